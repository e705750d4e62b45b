#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "nlscert/engine/dense.hpp"
#include "nlscert/engine/fourier.hpp"

using namespace nlscert;
using namespace nlscert::engine;

namespace {

Values wiggles(Index count, double seed) {
  Values values(count);
  for (Index i = 0; i < count; ++i) values[i] = std::sin(seed * (i + 1) * (i + 2));
  return values;
}

Complex at(const Values& values, Index i) { return {values[2 * i], values[2 * i + 1]}; }

void apply(const Operation& operation, Index threads = 1, Instant instant = {}) {
  run(std::array{Call{&operation, instant}}, threads);
}

// The entry of the unitary transform for a mode and a point.
Complex entry(AxisShape axis, Index mode, Index point) {
  const double n = axis.size;
  const double angle = std::numbers::pi * (point + 0.5) / n;
  if (axis.boundary == Boundary::kPeriodic) {
    return std::polar(1 / std::sqrt(n), -2 * std::numbers::pi * (mode * point % axis.size) / n);
  }
  if (axis.boundary == Boundary::kNeumann)
    return std::sqrt((mode == 0 ? 1 : 2) / n) * std::cos(mode * angle);
  return std::sqrt((mode + 1 == axis.size ? 1 : 2) / n) * std::sin((mode + 1) * angle);
}

void expect_the_sums(const std::vector<AxisShape>& axes, const Kernels& kernels) {
  Index points = 1;
  Index modes = 0;
  for (const AxisShape& axis : axes) points *= axis.size;
  for (const AxisShape& axis : axes) modes += axis.size;
  Values start = wiggles(2 * points, 0.7);
  Values u(start.size());
  const auto plan = Fourier::of(axes, kernels);
  apply(*plan->transform(start, u, false));
  for (Index mode = 0; mode < points; mode += 7) {
    Complex sum = 0;
    for (Index point = 0; point < points; ++point) {
      Complex term = at(start, point);
      Index stride = points;
      for (const AxisShape& axis : axes) {
        stride /= axis.size;
        term *= entry(axis, mode / stride % axis.size, point / stride % axis.size);
      }
      sum += term;
    }
    ASSERT_LT(std::abs(at(u, mode) - sum), 1e-12) << kernels.name;
  }
  Values factors(2 * modes);
  for (Index mode = 0; mode < modes; ++mode) factors[2 * mode] = 2;
  apply(*plan->transform(u, u, true));
  apply(*plan->filter(u, factors, nullptr));
  for (Index i = 0; i < 2 * points; ++i)
    ASSERT_NEAR(u[i], start[i] * std::pow(2, axes.size()), 1e-13);
}

}  // namespace

TEST(Engine, TransformsEqualTheirSums) {
  for (const Kernels& kernels : available_kernels()) {
    for (const Boundary boundary : {Boundary::kPeriodic, Boundary::kWall, Boundary::kNeumann}) {
      for (const Index size : {1, 2, 15, 77, 96, 320}) expect_the_sums({{size, boundary}}, kernels);
      expect_the_sums({{22, boundary}, {9, Boundary::kWall}}, kernels);
      expect_the_sums({{3, Boundary::kPeriodic}, {10, boundary}, {14, boundary}}, kernels);
    }
  }
}

TEST(Engine, AProgramTurnsByTheExactAngle) {
  constexpr Index kPoints = 1101;  // several chunks, and no multiple of a vector
  for (const Kernels& kernels : available_kernels()) {
    for (const double length : {1e-3, -0.7, 30.0}) {
      Values potential = wiggles(kPoints, 0.3);
      const Values start = wiggles(2 * kPoints, 0.7);
      Values u = start;
      const Slot instant{{}, false, true};
      const Pointwise program(kPoints, {instant, instant, {u, true}, {potential}, {}},
                              {{"density", 4, {2}},
                               {"subtract", 4, {4, 3}},
                               {"multiply", 4, {4, 1}},
                               {"turn", 2, {2, 4}}},
                              kernels);
      apply(program, 1, {0, length});
      for (Index i = 0; i < kPoints; ++i) {
        const Complex exact =
            at(start, i) * std::polar(1.0, length * (std::norm(at(start, i)) - potential[i]));
        ASSERT_LT(std::abs(at(u, i) - exact), 2e-15 * (1 + 4 * std::abs(length)));
      }
    }
  }
}

TEST(Engine, ThreadsChangeNoBit) {
  const std::vector<AxisShape> plane{{500, Boundary::kWall}, {400, Boundary::kPeriodic}};
  for (const auto& axes : {plane, {{200'000, Boundary::kNeumann}}}) {
    const auto plan = Fourier::of(axes);
    Values alone = wiggles(400'000, 0.1);
    Values shared = alone;
    apply(*plan->transform(alone, alone, false), 1);
    apply(*plan->transform(shared, shared, false), 3);
    EXPECT_EQ(alone, shared);
  }
}

TEST(Engine, RefusesWhatDoesNotFit) {
  Values u(6);
  const Slot instant{{}, false, true};
  EXPECT_THROW(Fourier::of({{13, Boundary::kPeriodic}}), std::invalid_argument);
  EXPECT_THROW(Pointwise(4, {instant, instant, {u, true}}, {}), std::invalid_argument);
  EXPECT_THROW(Pointwise(3, {instant, instant, {u, true}}, {{"exp", 2, {2}}}),
               std::invalid_argument);
  EXPECT_THROW(Pointwise(6, {instant, instant, {u}}, {{"copy", 2, {3}}}), std::invalid_argument);
}

TEST(Engine, ADenseMatrixActsAlongTheFirstAxis) {
  constexpr Index kInputs = 13;
  constexpr Index kOutputs = 22;
  const Values entries = wiggles(kInputs * kOutputs, 0.3);
  for (const Index lines : {1, 7, 40}) {
    Values from = wiggles(2 * kInputs * lines, 0.7);
    Values to(2 * kOutputs * lines);
    apply(*dense_product({entries, kInputs, kOutputs}, lines, from, to), 2);
    for (Index index = 0; index < kOutputs * lines; ++index) {
      Complex sum = 0;
      for (Index input = 0; input < kInputs; ++input) {
        sum += entries[input * kOutputs + index / lines] * at(from, input * lines + index % lines);
      }
      ASSERT_LT(std::abs(at(to, index) - sum), 1e-13);
    }
  }
}

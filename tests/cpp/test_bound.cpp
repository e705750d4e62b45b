#include <gtest/gtest.h>

#include "nlscert/bound/error_bound.hpp"
#include "nlscert/stepper/collocation.hpp"
#include "support.hpp"

using namespace nlscert;
using namespace nlscert::testing;

namespace {

Spline spline_of(const TensorSpacePointer& space, const Function& f) {
  return {space, projected(*elements(space), f)};
}

// v = (1 + τ) x(1 − x), over a step of length ½.
Slab growing_parabola() {
  const auto space = splines({Random(1).nodes(4)}, 3);
  const Spline v = spline_of(space, [](double x, double /*y*/) { return x * (1 - x); });
  Slab slab{space, 0.5, Planes(4, space->size())};
  std::copy_n(v.coefficients[0], space->size(), slab.differences[0]);
  std::copy_n(v.coefficients[0], space->size(), slab.differences[2]);
  return slab;
}

}  // namespace

TEST(SlabGauge, GivesTheIntegralsOfAPolynomial) {
  // With w = x(1 − x), a = 1 + τ and λ = 3: R = 2w + i(2a − 3a³w³), and ∫w^n = n!²/(2n + 1)!.
  const Slab slab = growing_parabola();
  const SlabMeasures measures = SlabGauge(slab.space, {1, 3, 1}, {}).measure(slab);
  const double square = 4.0 / 30 + 4 * 7.0 / 3 - 12 * (31.0 / 5) / 140 + 9 * (127.0 / 7) / 12012;
  EXPECT_TRUE(relatively_near(measures.residual, 0.5 * std::sqrt(square), 1e-10));
  EXPECT_TRUE(relatively_near(measures.energy, 1.0 / 3 - 1.5 / 630, 1e-12));
  EXPECT_GE(measures.maxima[1], 0.5);
  // On a cell of width h ≤ 5/8 the cubic Bernstein coefficients of 2w exceed it by 2h²/9 at most.
  EXPECT_LE(measures.maxima[1], 0.5 + 2 * std::pow(5.0 / 8, 2) / 9);
  // At the end F = −4 + 24w³.
  EXPECT_GE(measures.force, std::sqrt(16 - 192.0 / 140 + 576.0 / 12012));
}

TEST(SlabGauge, GivesNoBoundUntilWhatItsRuleMisreadsIsAdded) {
  const Slab slab = growing_parabola();
  const Equation equation{1, -3, 0.75};
  const SlabMeasures read = SlabGauge(slab.space, equation, {}, 40).measure(slab, 9);
  EXPECT_GE(read.points, 40);
  EXPECT_EQ(read.times, 9);
  SlabMeasures small = read;
  small.residual = 1e-9;
  EXPECT_FALSE(across_slab({equation, 1, read.energy}, {}, small));
  EXPECT_TRUE(across_slab({equation, 1, read.energy}, {}, with_misread_power(small, equation, 0)));
  const SlabMeasures settled = with_misread_power(read, equation, 0.1);
  EXPECT_TRUE(relatively_near(settled.residual, read.residual + 0.5 * 3 * 0.1, 1e-14));
  EXPECT_TRUE(relatively_near(settled.energy_error, 3 * 0.1 * read.norm / 1.75, 1e-10));
}

TEST(SlabGauge, RefusesWhatTheTheoremDoesNotCover) {
  EXPECT_THROW(SlabGauge(splines({even_nodes(4)}, 1), {}, {}), std::invalid_argument);
  EXPECT_THROW(SlabGauge(splines({{0, 0.5, 0.5, 1}}, 2), {}, {}), std::invalid_argument);
  Slab slab = growing_parabola();
  const SlabGauge gauge(slab.space, {}, {});
  EXPECT_FALSE(across_slab({{1, 1, 1.5}, 2}, {}, gauge.measure(slab)));
  slab.differences[0][0] = 1e-3;
  EXPECT_THROW(static_cast<void>(gauge.measure(slab)), std::invalid_argument);
}

TEST(ErrorBound, GrowsAtTheLinearisedRateWhileTiny) {
  const SlabMeasures slab{.length = 0.5, .residual = 1e-13, .maxima = {3, 3}, .force = 1};
  const ErrorBound bound = across_slab({{1, 2, 1}, 1}, {1e-13}, slab).value_or(ErrorBound{});
  EXPECT_TRUE(relatively_near(bound.value, 2e-13 * std::exp(2 * 9 * 0.5), 1e-4));
  EXPECT_FALSE(across_slab({{1, 2, 1}, 1}, {1.0}, slab));
}

TEST(Collocation, HasOrder2sAtTheNodesAndTheBoundHolds) {
  for (const Index dimension : {1, 2}) {
    for (const Index stages : {1, 2, 3}) {
      SCOPED_TRACE(::testing::Message() << "dimension " << dimension << ", stages " << stages);
      const auto space = splines(std::vector<Values>(dimension, even_nodes(5)), 9);
      const auto plain = elements(space);
      const ExactSolution exact{{1, 0, 1}, dimension};
      Collocation method(space, exact.equation, {}, stages);
      const SlabGauge gauge(space, exact.equation, {});
      const auto error = [&](Index steps) {
        Spline v = spline_of(space, box_mode(dimension));
        ErrorBound bound{error_of(*plain, v.coefficients, box_mode(dimension))};
        for (Index step = 0; step < steps; ++step) {
          const Slab slab = method.step(v, 0.1 / steps, nullptr, 0).value_or(Slab{});
          bound = across_slab(exact, bound, gauge.measure(slab)).value_or(ErrorBound{});
          v = slab.at(1);
        }
        const double true_error = error_of(*plain, v.coefficients, box_mode(dimension, 0.1));
        EXPECT_LE(true_error, bound.value);
        return true_error;
      };
      EXPECT_NEAR(std::log2(error(2) / error(4)), 2 * stages, 0.15);
    }
  }
}

TEST(Collocation, ConservesMassAndReportsSweepsThatDiverge) {
  for (const Index dimension : {1, 2}) {
    SCOPED_TRACE(::testing::Message() << "dimension " << dimension);
    const auto space = splines(std::vector<Values>(dimension, Random(2).nodes(6)), 5);
    const Potential tilt{[](const std::vector<Values>& axes) {
                           Values values;
                           for (const double x : axes.front()) {
                             values.insert(values.end(), axes.size() == 2 ? axes[1].size() : 1,
                                           9 * x);
                           }
                           return values;
                         },
                         {},
                         1};
    const Spline v = spline_of(space, box_mode(dimension));
    Collocation method(space, {1, 30, 0.75}, tilt, 4);
    const Slab first = method.step(v, 0.01, nullptr, 0).value_or(Slab{});
    const Slab second = method.step(first.at(1), 0.01, &first, 0).value_or(Slab{});
    EXPECT_TRUE(relatively_near(method.inspect(second, 1).invariants.mass,
                                std::pow(space->norm(v.coefficients[0], 2), 2), 1e-12));
    EXPECT_FALSE(Collocation(space, {1, 3000, 1}, {}, 4).step(v, 1, nullptr, 0));
  }
}

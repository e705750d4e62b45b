#include <gtest/gtest.h>

#include <complex>

#include "nlscert/series/flows.hpp"
#include "nlscert/series/mirrored.hpp"
#include "nlscert/series/residual.hpp"
#include "nlscert/series/sweep.hpp"

using namespace nlscert;
using Complex = std::complex<double>;

namespace {

constexpr Index kPoints = 1100;  // more than one run, and no multiple of a vector
constexpr Complex kI(0, 1);

Values wiggles(Index count, double seed) {
  Values values(count);
  for (Index i = 0; i < count; ++i) values[i] = std::sin(seed * (i + 1) * (i + 2));
  return values;
}

Complex at(const Values& values, Index i) { return {values[2 * i], values[2 * i + 1]}; }

}  // namespace

TEST(Series, FactorsMultiplyAlongTheirOwnAxes) {
  const Values x = wiggles(4, 0.2);
  const Values y = wiggles(6, 0.5);
  const Values z = wiggles(14, 0.9);
  const Values start = wiggles(84, 1.1);
  Values c = start;
  multiply_by_axes({x, y, z}, c);
  for (Index i = 0; i < 42; ++i) {
    const Complex exact = at(start, i) * at(x, i / 21) * at(y, i / 7 % 3) * at(z, i % 7);
    EXPECT_LT(std::abs(at(c, i) - exact), 1e-15);
  }
}

TEST(Series, ForceIsTheRateOfTheFlow) {
  const Equation equation{1, -2, 2};
  const Values potential = wiggles(kPoints, 0.3);
  const Values start = wiggles(2 * kPoints, 0.7);
  Values u = start;
  const PointSums sums = pointwise_force(equation, potential, {}, u);
  double power = 0;
  for (Index i = 0; i < kPoints; ++i) {
    const double density = std::norm(at(start, i));
    const Complex exact = kI * (-2 * density * density - potential[i]) * at(start, i);
    EXPECT_LT(std::abs(at(u, i) - exact), 1e-14);
    power += std::pow(density, 3);
  }
  EXPECT_NEAR(sums.power, power, 1e-10);
  EXPECT_EQ(sums.weighted, 0);
}

TEST(Series, ResidualAndItsRateMatchADifferenceQuotient) {
  const Equation equation{1, 1.5, 0.75};
  const Values v = wiggles(4 * kPoints, 0.4);
  const Values linear = wiggles(4 * kPoints, 0.6);
  const Values potential = wiggles(kPoints, 0.3);
  const auto residual = [&](Index i, double t) {
    const Complex value = at(v, i) + t * at(v, kPoints + i);
    return at(linear, i) + t * at(linear, kPoints + i) +
           kI * (potential[i] - 1.5 * std::pow(std::abs(value), 1.5)) * value;
  };
  const Values times{0.0, 0.1, 0.4, 0.7, 1.0};
  Values basis;
  for (const double t : times) basis.insert(basis.end(), {1, t, 0, 1});
  const auto sums = residual_sums(equation, {2, v, linear}, basis, potential, {});
  ASSERT_EQ(sums.size(), times.size());
  for (Index j = 0; j < std::ssize(times); ++j) {
    double squares = 0;
    double rates = 0;
    for (Index i = 0; i < kPoints; ++i) {
      squares += std::norm(residual(i, times[j]));
      rates += std::norm((residual(i, times[j] + 1e-6) - residual(i, times[j] - 1e-6)) / 2e-6);
    }
    EXPECT_NEAR(sums[j].residual / squares, 1, 1e-13);
    EXPECT_NEAR(sums[j].rate / rates, 1, 1e-8);
  }
}

// With F = 0, Radau collocation gives Padé's (s − 1, s) approximant to exp(iθ).
TEST(Series, ASweepWithoutForceIsPadesApproximant) {
  const Values kept(kPoints, 1.0);
  const Values start = wiggles(2 * kPoints, 0.7);
  Values phases = wiggles(kPoints, 0.3);
  for (Index i = 0; i < kPoints; ++i) phases[i] *= 0.1 * i;
  const Values identity{1, 0, 0, 0, 1, 0, 0, 0, 1};
  const Values to_end{1, 0, 0};
  Values values(6 * kPoints, 0.0);
  Values slopes(6 * kPoints, 0.0);
  collocation_sweep({phases, kept, start}, {3, identity, to_end}, values, slopes);
  for (Index i = 0; i < kPoints; ++i) {
    const Complex z = kI * phases[i];
    const Complex pade = (60.0 + z * (24.0 + 3.0 * z)) / (60.0 - z * (36.0 - z * (9.0 - z)));
    EXPECT_LT(std::abs(at(values, i) - pade * at(start, i)), 1e-14);
  }
  values.assign(values.size(), 0.0);
  EXPECT_EQ(collocation_sweep({phases, kept, start}, {3, identity, to_end}, values, slopes), 0);
}

TEST(Series, AMirroredMatrixAgreesWithPlainSums) {
  constexpr Index kInputs = 4;
  constexpr Index kOutputs = 6;
  constexpr Index kArrays = 2;
  const std::vector<Mixture> mixtures{{0, 3, 1, false}, {1, 1, 0, true}, {2, 0, -1, true}};
  const Values table = wiggles(9, 0.4);
  for (const Index evens : {0, 2, 3}) {
    for (const Index lines : {1, 16, 37}) {
      const Values in = wiggles(2 * kArrays * kInputs * lines, 0.7);
      Values out(2 * kArrays * lines * kOutputs);
      MirroredMatrix(kInputs, kOutputs, mixtures, evens, table).apply(in, lines, out, true);
      for (Index i = 0; i < kArrays * lines * kOutputs; ++i) {
        const Index j = i % kOutputs;
        const Index image = kOutputs - 1 - j;
        const Index line = i / (lines * kOutputs) * kInputs * lines + i / kOutputs % lines;
        Complex exact = 0;
        for (Index m = 0; m < 3; ++m) {
          const auto& [first, second, sign, turned] = mixtures[m];
          const Complex x = at(in, line + first * lines) + sign * at(in, line + second * lines);
          const double parity = j > image && m >= evens ? -1 : 1;
          exact += parity * table[3 * std::min(j, image) + m] * (turned ? kI * x : x);
        }
        EXPECT_LT(std::abs(at(out, i) - exact), 1e-14);
      }
    }
  }
}

TEST(Series, AMirroredMatrixRefusesWhatDoesNotFit) {
  const std::vector<Mixture> pair{{0, 1, 1, false}};
  EXPECT_THROW(MirroredMatrix(2, 4, pair, 1, Values(3)), std::invalid_argument);
  EXPECT_THROW(MirroredMatrix(1, 4, pair, 1, Values(2)), std::invalid_argument);
  EXPECT_THROW(MirroredMatrix(2, 4, pair, 2, Values(2)), std::invalid_argument);
  const MirroredMatrix matrix(2, 4, pair, 1, Values(2));
  Values out(8);
  EXPECT_THROW(matrix.apply(Values(6), 1, out, false), std::invalid_argument);
  EXPECT_THROW(matrix.apply(Values(8), 1, out, false), std::invalid_argument);
  EXPECT_THROW(matrix.apply(Values(4), 0, out, false), std::invalid_argument);
}

#include <gtest/gtest.h>

#include "nlscert/element/band_step_solver.hpp"
#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/polynomials.hpp"
#include "nlscert/numerics/quad.hpp"
#include "nlscert/stepper/gauss_tableau.hpp"
#include "support.hpp"

using namespace nlscert;
using namespace nlscert::testing;

namespace {

// The largest entry of (re + iθ·im) x − b, over the inner rows.
double residual(const BandMatrix& re, double theta, const BandMatrix& im, const Planes& x,
                const Planes& b) {
  double largest = 0;
  for (Index i = 1; i + 1 < re.size(); ++i) {
    Scalar sum(-b[0][i], -b[1][i]);
    for (Index j = 0; j < re.size(); ++j) {
      sum += Scalar(re.entry(i, j), theta * im.entry(i, j)) * Scalar(x[0][j], x[1][j]);
    }
    EXPECT_TRUE(std::isfinite(std::abs(sum)));
    largest = std::max(largest, std::abs(sum));
  }
  return largest;
}

}  // namespace

TEST(GaussRule, IntegratesTheHighestPowerThatItShould) {
  for (const Index n : {1, 2, 5, 16, 47, 120}) {
    const GaussRule& rule = gauss_rule(n);
    double sum = 0;
    for (Index q = 0; q < n; ++q) sum += rule.weights[q] * std::pow(rule.nodes[q], 2 * n - 1);
    EXPECT_TRUE(relatively_near(sum, 0.5 / n, 1e-13));
  }
}

// The values are from Newton's method in 60 digits.
TEST(GaussRule, IsRightToTheLastBit) {
  const auto point = [](Index n, Index q) {
    return std::pair(gauss_rule(n).nodes[q], gauss_rule(n).weights[q]);
  };
  EXPECT_EQ(point(3, 0), std::pair(1.127016653792583114820735e-1, 5.0 / 18));
  EXPECT_EQ(point(16, 0), std::pair(5.299532504175033701922913e-3, 1.357622970587704742589029e-2));
  EXPECT_EQ(point(47, 23), std::pair(0.5, 3.306756481182773982672018e-2));
  EXPECT_EQ(point(120, 0), std::pair(9.956717052053971408266675e-5, 2.555130318473060589864831e-4));
  EXPECT_EQ(point(120, 100),
            std::pair(9.351651867414720786011633e-1, 6.419418859062160772805124e-3));
}

TEST(Quad, IsLoadedAndStoredAtEveryAlignment) {
  for (Index offset = 0; offset < kQuad; ++offset) {
    AlignedValues values{0, 1, 2, 3, 4, 5, 6, 7};
    AlignedValues expected = values;
    for (Index i = offset; i < offset + kQuad; ++i) expected[i] *= 2;
    store_quad(&values[offset], 2 * load_quad(&values[offset]));
    EXPECT_EQ(values, expected);
  }
}

TEST(DenseProduct, AgreesWithThePlainLoopAtEveryEdgeOfItsTiles) {
  Random random(1);
  for (const Index m : {1, 2, 3, 7, 13}) {
    for (Index n = 1; n <= 35; ++n) {
      const Index k = 1 + n % 5;
      const Planes a = random.planes(k, m);
      const Planes b = random.planes(k, n);
      Planes c = random.planes(m, n);
      Planes expected = c;
      for (Index i = 0; i < m * n * k; ++i)
        expected[i % m][i / m % n] += a[i / (m * n)][i % m] * b[i / (m * n)][i / m % n];
      multiply({m, n, k, Strided{a[0], 1, m}, b[0], n, c[0], n, true});
      ASSERT_LT(largest_difference(c, expected), 1e-14);
    }
  }
}

TEST(GaussTableau, OfTwoStagesIsThatOfHammerAndHollingsworth) {
  const double root = std::numbers::sqrt3 / 6;
  const Values expected{0.25, 0.25 - root, 0.25 + root, 0.25};
  for (Index i = 0; i < 4; ++i)
    EXPECT_TRUE(relatively_near(gauss_tableau(2).butcher[i], expected[i], 1e-12));
}

// The values are from rational arithmetic on the rounded nodes.
TEST(GaussTableau, TurnsSlopesIntoDifferencesToTheLastBit) {
  const Values first_column{0.19758588287886944, -0.413096607138733,   0.579039733633594,
                            -0.5531292872075465, 0.356815527493155,    -0.14918161464793947,
                            0.03658318598951773, -0.004002552855729055};
  for (Index m = 0; m < 8; ++m) EXPECT_EQ(gauss_tableau(8).to_differences[8 * m], first_column[m]);
}

TEST(BandSystem, IsSolvedAlikeByLdltAndSparseLu) {
  Random random(2);
  for (Index degree = 1; degree <= 12; ++degree) {
    const SplineAxis axis(random.nodes(30), degree);
    const Planes b = random.planes(2, axis.size());
    Planes fast = b;
    Planes general = b;
    BandSystem system;
    EXPECT_FALSE(system.solve(axis.mass(), 0.01, axis.stiffness(), fast, SolverKind::kFastest));
    EXPECT_TRUE(system.solve(axis.mass(), 0.01, axis.stiffness(), general, SolverKind::kSparseLu));
    EXPECT_LT(residual(axis.mass(), 0.01, axis.stiffness(), fast, b), 1e-10);
    EXPECT_LT(largest_difference(fast, general), 1e-8 * largest_difference(fast, b));
  }
}

TEST(BandSystem, FallsBackToSparseLuAtATinyPivot) {
  const SplineAxis axis(even_nodes(21), 1);
  BandMatrix indefinite = axis.stiffness();
  std::fill_n(indefinite.diagonal(0), axis.size(), 0.0);
  const Planes b = Random(3).planes(2, axis.size());
  Planes x = b;
  EXPECT_TRUE(BandSystem().solve(axis.mass(), 1e12, indefinite, x, SolverKind::kFastest));
  EXPECT_LT(residual(axis.mass(), 1e12, indefinite, x, b), 1e-13);
}

#include <catch2/catch.hpp>

#include "nlscert/element/band_step_solver.hpp"
#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/polynomials.hpp"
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
    REQUIRE(std::isfinite(std::abs(sum)));
    largest = std::max(largest, std::abs(sum));
  }
  return largest;
}

}  // namespace

TEST_CASE("a Gauss rule integrates the highest power that it should") {
  for (const Index n : {1, 2, 5, 16, 47, 120}) {
    const GaussRule& rule = gauss_rule(n);
    double sum = 0;
    for (Index q = 0; q < n; ++q) sum += rule.weights[q] * std::pow(rule.nodes[q], 2 * n - 1);
    CHECK(sum == Approx(0.5 / n).epsilon(1e-13));
  }
}

TEST_CASE("the dense product agrees with the plain triple loop at every edge of its tiles") {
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
      REQUIRE(largest_difference(c, expected) < 1e-14);
    }
  }
}

TEST_CASE("the two-stage tableau is that of Hammer and Hollingsworth") {
  const double root = std::numbers::sqrt3 / 6;
  const Values expected{0.25, 0.25 - root, 0.25 + root, 0.25};
  for (Index i = 0; i < 4; ++i) CHECK(gauss_tableau(2).butcher[i] == Approx(expected[i]));
}

TEST_CASE("banded LDLT and SparseLU solve the step's system alike") {
  Random random(2);
  for (Index degree = 1; degree <= 12; ++degree) {
    const SplineAxis axis(random.nodes(30), degree);
    const Planes b = random.planes(2, axis.size());
    Planes fast = b;
    Planes general = b;
    BandSystem system;
    CHECK_FALSE(system.solve(axis.mass(), 0.01, axis.stiffness(), fast, SolverKind::kFastest));
    CHECK(system.solve(axis.mass(), 0.01, axis.stiffness(), general, SolverKind::kSparseLu));
    CHECK(residual(axis.mass(), 0.01, axis.stiffness(), fast, b) < 1e-10);
    CHECK(largest_difference(fast, general) < 1e-8 * largest_difference(fast, b));
  }
}

TEST_CASE("the banded solver falls back to SparseLU at a tiny pivot") {
  const SplineAxis axis(even_nodes(21), 1);
  BandMatrix indefinite = axis.stiffness();
  std::fill_n(indefinite.diagonal(0), axis.size(), 0.0);
  const Planes b = Random(3).planes(2, axis.size());
  Planes x = b;
  CHECK(BandSystem().solve(axis.mass(), 1e12, indefinite, x, SolverKind::kFastest));
  CHECK(residual(axis.mass(), 1e12, indefinite, x, b) < 1e-13);
}

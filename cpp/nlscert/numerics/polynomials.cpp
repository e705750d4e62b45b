#include "nlscert/numerics/polynomials.hpp"

#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <utility>

#include "nlscert/numerics/double_double.hpp"
#include "nlscert/numerics/platform.hpp"

namespace nlscert {
namespace {

template <class Real>
struct ValueAndSlope {
  Real value;
  Real slope;
};

// P_n and its derivative, for −1 < x < 1.
template <class Real>
ValueAndSlope<Real> legendre_at(Index n, Real x) {
  Real previous = 1;
  Real value = x;
  for (Index k = 2; k <= n; ++k) {
    previous = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * previous) / k);
  }
  return {value, n * (x * value - previous) / (x * x - 1)};
}

template <class Real>
Real newton_step(Index n, Real x) {
  const auto [value, slope] = legendre_at(n, x);
  return x - value / slope;
}

// Newton's method on P_n. It ends in extended precision, so that the rule is right to the last bit.
GaussRule compute_gauss_rule(Index n) {
  GaussRule rule{Values(n), Values(n)};
  for (Index i = 0; 2 * i < n; ++i) {
    double guess = -std::cos(std::numbers::pi * (i + 0.75) / (n + 0.5));
    for (int iteration = 0; iteration < 5; ++iteration) guess = newton_step(n, guess);
    const DoubleDouble x = newton_step(n, DoubleDouble(guess));
    const DoubleDouble slope = legendre_at(n, x).slope;
    const Index mirror = n - 1 - i;
    rule.nodes[i] = static_cast<double>((1 + x) / 2);
    rule.nodes[mirror] = static_cast<double>((1 - x) / 2);
    rule.weights[i] = rule.weights[mirror] = static_cast<double>(1 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

}  // namespace

const GaussRule& gauss_rule(Index points) {
  require(points >= 1, "a Gauss rule needs at least one point");
  static std::mutex mutex;
  static std::map<Index, GaussRule> rules;
  const std::scoped_lock lock(mutex);
  if (!rules.contains(points)) rules[points] = compute_gauss_rule(points);
  return rules[points];
}

// C(n, m) x^m (1 − x)^(n − m): products alone, so each value is right to a few roundings.
NLSCERT_VECTORISED void fill_bernstein(Index degree, const double* places, Index count,
                                       double* table) {
  std::fill_n(table, count, 1.0);
  for (Index m = 1; m <= degree; ++m) {
#pragma omp simd
    for (Index q = 0; q < count; ++q) table[m * count + q] = places[q] * table[(m - 1) * count + q];
  }
  constexpr Index kChunk = 16;
  for (Index first = 0; first < count; first += kChunk) {
    std::array<double, kChunk> falling;
    falling.fill(1.0);
    const Index width = std::min(kChunk, count - first);
    double binomial = 1;
    for (Index m = degree; m >= 0; --m) {
#pragma omp simd
      for (Index q = 0; q < width; ++q) {
        table[m * count + first + q] *= binomial * falling[q];
        falling[q] *= 1 - places[first + q];
      }
      binomial = binomial * m / (degree - m + 1);
    }
  }
}

Values bernstein_values(Index degree, const Values& places) {
  Values table((degree + 1) * places.size());
  fill_bernstein(degree, places.data(), std::ssize(places), table.data());
  return table;
}

Values legendre_values(Index degree, double x) {
  Values values(degree + 1, 1.0);
  for (Index k = 1; k <= degree; ++k) {
    const double before = k > 1 ? values[k - 2] : 0.0;
    values[k] = ((2 * k - 1) * (2 * x - 1) * values[k - 1] - (k - 1) * before) / k;
  }
  return values;
}

Values lagrange_values(const Values& nodes, double x) {
  Values values(nodes.size(), 1.0);
  for (Index j = 0; j < std::ssize(nodes); ++j) {
    for (Index m = 0; m < std::ssize(nodes); ++m) {
      if (m != j) values[j] *= (x - nodes[m]) / (nodes[j] - nodes[m]);
    }
  }
  return values;
}

}  // namespace nlscert

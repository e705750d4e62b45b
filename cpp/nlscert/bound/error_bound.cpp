#include "nlscert/bound/error_bound.hpp"

#include <cmath>
#include <limits>

#include "nlscert/spline/transfer.hpp"

namespace nlscert {
namespace {

constexpr int kMostGuesses = 200;
constexpr double kSafety = 1 + 1e-12;  // for the rounding of the scalar formulas

// μ, which bounds ‖e‖_(2p+2)^(2p+2) by μ^(2p) y² (Gagliardo–Nirenberg). In 1D it is a bound on
// max|e|; in 2D the constant is 2/‖Q‖², for the Townes profile Q.
double amplitude(const ExactSolution& exact, double y, double g) {
  return exact.dimension == 1 ? std::sqrt(g * y) : std::sqrt(0.17093) * g;
}

// A bound on ‖∇e‖ over the slab, if ‖e‖ ≤ y there, from the conservation of E(u):
//   g² ≤ δ + 2Hy + (well depth + max(0, λ/α)(2p + 1)(m + μ)^(2p)) y².
std::optional<double> gradient_bound(const ExactSolution& exact, const ErrorBound& start,
                                     const SlabMeasures& slab, double y) {
  const Equation& equation = exact.equation;
  const double delta = std::abs(slab.energy - exact.energy) + slab.energy_error +
                       exact.energy_error + 2 * slab.force * slab.residual;
  const double focusing = std::max(0.0, equation.lambda / equation.alpha) * (2 * equation.p + 1);
  const double m = std::ranges::max(slab.maxima);
  const auto right_side = [&](double g) {
    const double nonlinear =
        focusing == 0 ? 0 : focusing * std::pow(m + amplitude(exact, y, g), 2 * equation.p);
    return kSafety * std::sqrt(delta + 2 * slab.force * y + (exact.well_depth + nonlinear) * y * y);
  };
  // For pd ≤ 2 the right side grows no faster than g, so any g above it is a bound. Otherwise
  // it is a barrier that the gradient cannot cross, provided that it starts below.
  double g = 1.01 * std::max(right_side(0), exact.supercritical() ? start.gradient : 0.0);
  for (int guess = 0; guess < kMostGuesses && std::isfinite(g); ++guess) {
    const double bound = right_side(g);
    if (bound < g) return bound;
    g = 1.01 * bound;
  }
  return {};
}

// ∫L dt over the slab, with L = |λ| p ∫₀¹ (m + sμ)^(2p) ds. The integrand is convex in s and in m,
// so the trapezoidal rule in s and the mean over the Bernstein coefficients are upper bounds.
double exponent_of(const Equation& equation, const SlabMeasures& slab, double mu) {
  double sum = 0;
  for (const double m : slab.maxima) {
    sum += (std::pow(m, 2 * equation.p) + std::pow(m + mu, 2 * equation.p)) / 2;
  }
  return std::abs(equation.lambda) * equation.p * slab.length * sum / std::ssize(slab.maxima);
}

}  // namespace

ErrorBound across_jump(const ExactSolution& exact, const ErrorBound& before, const Spline& from,
                       const Spline& to) {
  const Planes& a = from.coefficients;
  if (from.space == to.space && std::equal(a[0], a[0] + a.total(), to.coefficients[0])) {
    return before;
  }
  const Distance jump = distance(from, to, exact.supercritical());
  const double rounding = (std::max(from.space->degree(), to.space->degree()) + 1) *
                          std::numeric_limits<double>::epsilon() *
                          to.space->norm(to.coefficients[0], 2);
  return {kSafety * (before.value + jump.value + rounding), before.gradient + jump.gradient,
          before.exponent};
}

std::optional<ErrorBound> across_slab(const ExactSolution& exact, const ErrorBound& start,
                                      const SlabMeasures& slab) {
  const double sum = kSafety * (start.value + slab.residual);
  if (!exact.covered() || !slab.settled || !std::isfinite(sum)) return {};
  if (exact.equation.lambda == 0) return ErrorBound{sum, 0, 0};
  // If y ≤ Y gives y ≤ y₁ < Y, then y can never reach Y.
  double ceiling = 1.02 * sum * std::exp(exponent_of(exact.equation, slab, 0));
  for (int guess = 0; guess < kMostGuesses && std::isfinite(ceiling); ++guess) {
    const std::optional<double> g = gradient_bound(exact, start, slab, ceiling);
    if (!g) return {};
    const double exponent = exponent_of(exact.equation, slab, amplitude(exact, ceiling, *g));
    const double y = kSafety * std::exp(exponent) * sum;
    if (y < ceiling) return ErrorBound{y, *g, start.exponent + exponent};
    ceiling = 1.02 * y;
  }
  return {};
}

}  // namespace nlscert

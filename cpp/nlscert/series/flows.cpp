#include "nlscert/series/flows.hpp"

#include <numbers>

#include "nlscert/numerics/parallel.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/series/chunks.hpp"

namespace nlscert {
namespace {

using Runs = Chunks<1024>;

// Σ (−x²)^j n!/(n + 2j)!: cos x for n = 0, and sin(x)/x for n = 1. Right to rounding up to π/2.
template <int kFirst, int kTerm = 0>
inline double taylor(double square) {
  constexpr int kTerms = 11;
  constexpr double kCoefficient = [] {
    double coefficient = 1;
    for (int n = kFirst + 1; n <= kFirst + 2 * kTerm; ++n) coefficient /= n;
    return kTerm % 2 == 0 ? coefficient : -coefficient;
  }();
  if constexpr (kTerm + 1 == kTerms) {
    return kCoefficient;
  } else {
    return kCoefficient + square * taylor<kFirst, kTerm + 1>(square);
  }
}

// The library's sine and cosine do not vectorise, and would take most of a step.
NLSCERT_VECTORISED void turn(const Equation& equation, const double* potential, double time,
                             Index n, double* u) {
  with_power(equation.lambda == 0 ? 1 : equation.p, [&](auto power) {
    constexpr double kRounder = 0x1.8p52;  // adding it rounds to a whole number
    constexpr double kPi = std::numbers::pi;
    const double lambda = equation.lambda;
#pragma omp simd
    for (Index i = 0; i < n; ++i) {
      const double re = u[2 * i];
      const double im = u[2 * i + 1];
      const double angle = time * (lambda * power(re * re + im * im) - potential[i]);
      const double turns = (angle * (0.5 / kPi) + kRounder) - kRounder;
      const double half = 0.5 * angle - turns * kPi;
      const double half_sine = half * taylor<1>(half * half);
      const double sine = 2 * half_sine * taylor<0>(half * half);
      const double versine = 2 * half_sine * half_sine;
      u[2 * i] = re - (versine * re + sine * im);
      u[2 * i + 1] = im - (versine * im - sine * re);
    }
  });
}

NLSCERT_VECTORISED void multiply_row(double re, double im, const double* factors, Index n,
                                     double* c) {
#pragma omp simd
  for (Index i = 0; i < n; ++i) {
    const double factor_re = re * factors[2 * i] - im * factors[2 * i + 1];
    const double factor_im = re * factors[2 * i + 1] + im * factors[2 * i];
    const double old = c[2 * i];
    c[2 * i] = factor_re * old - factor_im * c[2 * i + 1];
    c[2 * i + 1] = factor_re * c[2 * i + 1] + factor_im * old;
  }
}

NLSCERT_VECTORISED void force(const Equation& equation, const double* potential,
                              const double* weights, Index n, double* u, PointSums& sums) {
  with_power(equation.p, [&](auto power) {
    const double lambda = equation.lambda;
    double of_potential = 0;
    double of_power = 0;
    double weighted = 0;
    double peak = 0;
#pragma omp simd reduction(+ : of_potential, of_power, weighted) reduction(max : peak)
    for (Index i = 0; i < n; ++i) {
      const double re = u[2 * i];
      const double im = u[2 * i + 1];
      const double density = re * re + im * im;
      const double factor = power(density);
      of_potential += potential[i] * density;
      of_power += factor * density;
      weighted += weights[i] * density;
      peak = peak > density ? peak : density;
      u[2 * i] = (potential[i] - lambda * factor) * im;
      u[2 * i + 1] = (lambda * factor - potential[i]) * re;
    }
    sums = {of_potential, of_power, weighted, peak};
  });
}

NLSCERT_VECTORISED void square(const double* u, Index n, double* squares) {
#pragma omp simd
  for (Index i = 0; i < n; ++i) squares[i] = u[2 * i] * u[2 * i] + u[2 * i + 1] * u[2 * i + 1];
}

}  // namespace

void squared_moduli(std::span<const double> u, std::span<double> squares) {
  require(u.size() == 2 * squares.size(), "the arrays do not fit each other");
  square(u.data(), std::ssize(squares), squares.data());
}

void pointwise_flow(const Equation& equation, std::span<const double> potential, double time,
                    std::span<double> u) {
  const Runs runs{std::ssize(u) / 2};
  require(runs.fits(potential), "the potential does not fit the grid");
  parallel_ranges(runs.count(), 50.0 * runs.points, [&](Index begin, Index end) {
    for (Index run = begin; run < end; ++run) {
      turn(equation, Runs::of(potential, run), time, runs.length(run), &u[2 * Runs::first(run)]);
    }
  });
}

void multiply_by_axes(const std::array<std::span<const double>, 3>& factors, std::span<double> c) {
  const Index middle = std::ssize(factors[1]) / 2;
  const Index first = std::ssize(factors[0]) / 2;
  const Index length = std::ssize(factors[2]) / 2;
  const Index numbers = 2 * first * middle * length;
  require(numbers > 0 && std::ssize(c) % numbers == 0, "the factors do not fit the array");
  const Index rows = std::ssize(c) / (2 * length);
  parallel_ranges(rows, 10.0 * rows * length, [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      const double* a = &factors[0][2 * (row / middle % first)];
      const double* b = &factors[1][2 * (row % middle)];
      multiply_row(a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0], factors[2].data(), length,
                   &c[2 * row * length]);
    }
  });
}

PointSums pointwise_force(const Equation& equation, std::span<const double> potential,
                          std::span<const double> weights, std::span<double> u) {
  const Index points = std::ssize(u) / 2;
  const Runs runs{potential.empty() ? points : std::ssize(potential)};
  require(runs.points > 0 && points % runs.points == 0 && runs.fits(weights),
          "an array does not fit the grid");
  std::vector<PointSums> by_run(points / runs.points * runs.count());
  parallel_ranges(std::ssize(by_run), 20.0 * points, [&](Index begin, Index end) {
    for (Index task = begin; task < end; ++task) {
      const Index run = task % runs.count();
      const Index first = task / runs.count() * runs.points + Runs::first(run);
      force(equation, Runs::of(potential, run), Runs::of(weights, run), runs.length(run),
            &u[2 * first], by_run[task]);
    }
  });
  PointSums total;
  for (const PointSums& sums : by_run) {
    total = {total.potential + sums.potential, total.power + sums.power,
             total.weighted + sums.weighted, std::max(total.peak, sums.peak)};
  }
  return total;
}

}  // namespace nlscert

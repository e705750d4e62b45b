#include "nlscert/series/flows.hpp"

#include "nlscert/numerics/parallel.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/series/chunks.hpp"

namespace nlscert {
namespace {

using Runs = Chunks<1024>;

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

#include "nlscert/series/residual.hpp"

#include <limits>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/parallel.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/series/chunks.hpp"

namespace nlscert {
namespace {

constexpr Index kRun = 64;
constexpr Index kRow = 4 * kRun;  // Re v, Im v, Re A, Im A
constexpr Index kTimesAtOnce = 4;
constexpr Index kRunsInABlock = 64;  // which share their sums
using Runs = Chunks<kRun>;

NLSCERT_VECTORISED void split_parts(const double* values, Index n, double* planes) {
#pragma omp simd
  for (Index i = 0; i < n; ++i) {
    planes[i] = values[2 * i];
    planes[kRun + i] = values[2 * i + 1];
  }
}

// `at` has a row of values, and then one of their derivatives.
NLSCERT_VECTORISED void add_time(const Equation& equation, const double* at,
                                 const double* potential, const double* weights, Index n,
                                 ResidualSums& sums) {
  with_power(equation.lambda == 0 ? 1 : equation.p, [&](auto power) {
    const double lambda = equation.lambda;
    const double two_p = 2 * equation.p;
    double residual = 0;
    double rate = 0;
    double weighted = 0;
    double weighted_rate = 0;
    double peak = sums.peak;
#pragma omp simd reduction(+ : residual, rate, weighted, weighted_rate) reduction(max : peak)
    for (Index i = 0; i < n; ++i) {
      const double re = at[i];
      const double im = at[kRun + i];
      const double re_t = at[kRow + i];
      const double im_t = at[kRow + kRun + i];
      const double density = re * re + im * im;
      const double nonlinear = lambda * power(density);
      const double factor = potential[i] - nonlinear;
      const double factor_t = -two_p * nonlinear * (re * re_t + im * im_t) /
                              (density + std::numeric_limits<double>::min());
      const double r_re = at[2 * kRun + i] - factor * im;
      const double r_im = at[3 * kRun + i] + factor * re;
      const double r_re_t = at[kRow + 2 * kRun + i] - factor * im_t - factor_t * im;
      const double r_im_t = at[kRow + 3 * kRun + i] + factor * re_t + factor_t * re;
      residual += r_re * r_re + r_im * r_im;
      rate += r_re_t * r_re_t + r_im_t * r_im_t;
      weighted += weights[i] * density;
      weighted_rate += weights[i] * (re_t * re_t + im_t * im_t);
      peak = peak > density ? peak : density;
    }
    sums = {sums.residual + residual, sums.rate + rate, sums.weighted + weighted,
            sums.weighted_rate + weighted_rate, peak};
  });
}

}  // namespace

std::vector<ResidualSums> residual_sums(const Equation& equation, const GridSlab& slab,
                                        std::span<const double> basis,
                                        std::span<const double> potential,
                                        std::span<const double> weights) {
  const Index terms = slab.terms;
  require(terms > 0 && slab.v.size() == slab.linear.size() && std::ssize(basis) % (2 * terms) == 0,
          "the slab's arrays do not fit each other");
  const Runs runs{std::ssize(slab.v) / (2 * terms)};
  require(runs.fits(potential) && runs.fits(weights), "an array does not fit the grid");
  const Index times = std::ssize(basis) / (2 * terms);
  const Index blocks = (runs.count() + kRunsInABlock - 1) / kRunsInABlock;
  std::vector<ResidualSums> by_block(blocks * times);
  parallel_ranges(blocks, (16.0 * terms + 40) * times * runs.points, [&](Index begin, Index end) {
    Planes coefficients(terms, kRow);
    Planes values(2 * kTimesAtOnce, kRow);
    const Index last = std::min(end * kRunsInABlock, runs.count());
    for (Index run = begin * kRunsInABlock; run < last; ++run) {
      const Index n = runs.length(run);
      for (Index term = 0; term < terms; ++term) {
        const Index first = 2 * (term * runs.points + Runs::first(run));
        split_parts(&slab.v[first], n, coefficients[term]);
        split_parts(&slab.linear[first], n, coefficients[term] + 2 * kRun);
      }
      for (Index time = 0; time < times; ++time) {
        const Index place = time % kTimesAtOnce;
        if (place == 0) {
          const Index rows = 2 * std::min(kTimesAtOnce, times - time);
          multiply({rows, kRow, terms, Strided{&basis[2 * time * terms], terms, 1}, coefficients[0],
                    kRow, values[0], kRow});
        }
        add_time(equation, values[2 * place], Runs::of(potential, run), Runs::of(weights, run), n,
                 by_block[run / kRunsInABlock * times + time]);
      }
    }
  });
  std::vector<ResidualSums> totals(times);
  for (Index i = 0; i < std::ssize(by_block); ++i) {
    const ResidualSums& part = by_block[i];
    ResidualSums& total = totals[i % times];
    total = {total.residual + part.residual, total.rate + part.rate, total.weighted + part.weighted,
             total.weighted_rate + part.weighted_rate, std::max(total.peak, part.peak)};
  }
  return totals;
}

}  // namespace nlscert

#include "nlscert/series/sweep.hpp"

#include <numeric>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/parallel.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/series/chunks.hpp"

namespace nlscert {
namespace {

constexpr Index kRun = 64;
constexpr Index kRow = 2 * kRun;
using Runs = Chunks<kRun>;

// The terms of w are c_0 = start + (d_0 − d_1/3)/2 and c_n = (d_(n−1)/(2n − 1) − d_(n+1)/(2n +
// 3))/2, and P_s = P_(s−1) at the Radau points. So d_n − iθc_n = F_n is tridiagonal. Eliminating
// from n = 0 on meets no small pivot; from the other end it would.
//
// `terms` has the F_n and gets the d_n. `inverses` is for those of the pivots, as two planes.
NLSCERT_VECTORISED void solve_modes(Index s, Index count, const double* phases, const double* kept,
                                    const double* start, double* terms, double* inverses) {
  for (Index n = 0; n < s; ++n) {
    const double first = n == 0 ? 1 : 0;
    const double below = n == 0 ? 0 : 0.5 / (2 * n - 1);
    const double diagonal = first / 2 + (n == s - 1 ? 0.5 / (2 * n + 1) : 0);
    const double coupling = below * 0.5 / (2 * n + 1);
    double* row = terms + n * kRow;
    double* inverse = inverses + (n + 1) * kRow;  // after a row of zeros
    const double* earlier = n == 0 ? inverses : row - kRow;
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      const double theta = phases[i];
      const double pivot_re = 1 - theta * theta * coupling * inverse[i - kRow];
      const double pivot_im = -theta * (diagonal + theta * coupling * inverse[i - kRun]);
      const double scale = 1 / (pivot_re * pivot_re + pivot_im * pivot_im);
      const double re =
          kept[i] * row[2 * i] - theta * (first * start[2 * i + 1] + below * earlier[2 * i + 1]);
      const double im =
          kept[i] * row[2 * i + 1] + theta * (first * start[2 * i] + below * earlier[2 * i]);
      inverse[i] = scale * pivot_re;
      inverse[kRun + i] = -scale * pivot_im;
      row[2 * i] = scale * (pivot_re * re + pivot_im * im);
      row[2 * i + 1] = scale * (pivot_re * im - pivot_im * re);
    }
  }
  for (Index n = s - 2; n >= 0; --n) {
    const double above = 0.5 / (2 * n + 3);
    double* row = terms + n * kRow;
    const double* inverse = inverses + (n + 1) * kRow;
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      const double re = above * phases[i] * row[kRow + 2 * i + 1];
      const double im = -above * phases[i] * row[kRow + 2 * i];
      row[2 * i] += inverse[i] * re - inverse[kRun + i] * im;
      row[2 * i + 1] += inverse[i] * im + inverse[kRun + i] * re;
    }
  }
}

// Returns the squared distance of the old values from the new.
NLSCERT_VECTORISED double replace(const double* fresh, Index count, double* old) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) {
    sum += (fresh[i] - old[i]) * (fresh[i] - old[i]);
    old[i] = fresh[i];
  }
  return sum;
}

}  // namespace

double collocation_sweep(const Modes& modes, const SweepTables& tables, std::span<double> values,
                         std::span<double> slopes) {
  const Index s = tables.stages;
  require(s > 0 && std::ssize(tables.to_legendre) == s * s && std::ssize(tables.to_values) % s == 0,
          "the tables do not fit the stages");
  const Runs runs{std::ssize(modes.phases)};
  const Index width = 2 * runs.points;
  const Index times = std::ssize(tables.to_values) / s;
  require(std::ssize(modes.kept) == runs.points && std::ssize(modes.start) == width &&
              std::ssize(values) >= std::max(s, times) * width && std::ssize(slopes) >= s * width,
          "an array does not fit the modes");
  Values changes(runs.count(), 0.0);
  parallel_ranges(runs.count(), (8.0 * s + 60) * s * runs.points, [&](Index begin, Index end) {
    Values terms(s * kRow);
    Values inverses((s + 1) * kRow, 0.0);
    for (Index run = begin; run < end; ++run) {
      const Index first = Runs::first(run);
      const Index count = 2 * runs.length(run);
      const double* start = &modes.start[2 * first];
      double* rows = &values[2 * first];
      multiply(
          {s, count, s, Strided{tables.to_legendre.data(), s, 1}, rows, width, terms.data(), kRow});
      solve_modes(s, count / 2, &modes.phases[first], &modes.kept[first], start, terms.data(),
                  inverses.data());
      for (Index n = 0; n < s; ++n) {
        changes[run] +=
            replace(&terms[n * kRow], count, &slopes[n * width + 2 * first]) / (2 * n + 1);
      }
      for (Index time = 0; time < times; ++time) std::copy_n(start, count, rows + time * width);
      multiply({times, count, s, Strided{tables.to_values.data(), s, 1}, terms.data(), kRow, rows,
                width, true});
    }
  });
  return std::accumulate(changes.begin(), changes.end(), 0.0);
}

}  // namespace nlscert

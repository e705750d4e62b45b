#include "nlscert/series/kernel_pairs.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "nlscert/numerics/platform.hpp"

namespace nlscert {
namespace {

using Complex = std::complex<double>;

constexpr Index kTile = 16;  // blocks along each side; a tile and its mirror image stay in cache
constexpr Index kMostStages = 8;

/// x and then y, for the blocks of one row of a tile.
struct Run {
  std::array<double, 2 * kTile> re{};
  std::array<double, 2 * kTile> im{};

  void set(Index place, double p, double q, double r, double s) {
    re[place] = (p + s) / 2;
    im[place] = (r - q) / 2;
    re[kTile + place] = (p - s) / 2;
    im[kTile + place] = (r + q) / 2;
  }
  [[nodiscard]] std::array<double, 4> block(Index place) const {
    const Index other = kTile + place;
    return {re[place] + re[other], im[other] - im[place], im[place] + im[other],
            re[place] - re[other]};
  }
  void add(Complex factor, const Run& other) {
    for (Index i = 0; i < 2 * kTile; ++i) {
      re[i] += factor.real() * other.re[i] - factor.imag() * other.im[i];
      im[i] += factor.real() * other.im[i] + factor.imag() * other.re[i];
    }
  }
};
using Runs = std::array<Run, kMostStages + 1>;

/// From the terms at the stages, and then the start, to the values at the stages.
void solve_stages(const StageTables& tables, const Run& rates, Runs& runs) {
  const Index stages = std::ssize(tables.eigenvalues);
  Runs modal{};
  for (Index i = 0; i < stages; ++i) {
    Run& run = modal[i];
    for (Index j = 0; j <= stages; ++j) run.add(tables.to_eigen[i * (stages + 1) + j], runs[j]);
    const Complex value = tables.eigenvalues[i];
    for (Index at = 0; at < 2 * kTile; ++at) {
      const double re = 1 - value.real() * rates.re[at] + value.imag() * rates.im[at];
      const double im = -value.real() * rates.im[at] - value.imag() * rates.re[at];
      const double inverse = 1 / (re * re + im * im);
      const double old = run.re[at];
      run.re[at] = (old * re + run.im[at] * im) * inverse;
      run.im[at] = (run.im[at] * re - old * im) * inverse;
    }
  }
  for (Index i = 0; i < stages; ++i) {
    runs[i] = {};
    for (Index j = 0; j < stages; ++j) runs[i].add(tables.from_eigen[i * stages + j], modal[j]);
  }
}

/// The blocks (row, column) for so many columns from the first, and their mirror images.
NLSCERT_VECTORISED
double sweep_run(const LyapunovStages& equation, const StageTables& tables, Index row, Index first,
                 Index count, double* values) {
  const Index stages = std::ssize(tables.eigenvalues);
  const Index size = 2 * std::ssize(equation.frequencies);
  const Index here = 2 * (row * size + first);
  const Index mirrored = 2 * (first * size + row);
  Runs runs{};
  Run rates;
  rates.re.fill(-equation.decay);
  for (Index k = 0; k < count; ++k) {
    rates.im[k] = equation.frequencies[row] - equation.frequencies[first + k];
    rates.im[kTile + k] = equation.frequencies[row] + equation.frequencies[first + k];
    const double* m = &equation.start[here + 2 * k];
    runs[stages].set(k, m[0], m[1], m[size], m[size + 1]);
  }
  for (Index stage = 0; stage < stages; ++stage) {
    for (Index k = 0; k < count; ++k) {
      const double* g = &equation.products[stage * size * size + here + 2 * k];
      const double* t = &equation.products[stage * size * size + mirrored + 2 * k * size];
      const double* s = &equation.forcing[stage * size * size + here + 2 * k];
      runs[stage].set(k, g[0] + t[0] + s[0], g[1] + t[size] + s[1], g[size] + t[1] + s[size],
                      g[size + 1] + t[size + 1] + s[size + 1]);
    }
  }
  solve_stages(tables, rates, runs);
  double changes = 0;
  for (Index stage = 0; stage < stages; ++stage) {
    for (Index k = 0; k < count; ++k) {
      const auto [p, q, r, s] = runs[stage].block(k);
      double* m = values + stage * size * size + here + 2 * k;
      double* t = values + stage * size * size + mirrored + 2 * k * size;
      const double change = (m[0] - p) * (m[0] - p) + (m[1] - q) * (m[1] - q) +
                            (m[size] - r) * (m[size] - r) + (m[size + 1] - s) * (m[size + 1] - s);
      changes += m == t ? change : 2 * change;
      m[0] = t[0] = p;
      m[1] = t[size] = q;
      m[size] = t[1] = r;
      m[size + 1] = t[size + 1] = s;
    }
  }
  return changes;
}

}  // namespace

void multiplier_matrix(ModeNumbers modes, std::span<const double> a, std::span<const double> b,
                       std::span<const double> row_weights, std::span<const double> column_weights,
                       std::span<double> matrix) {
  const auto [numbers, fields, mirror] = modes;
  require(fields > 0 && a.size() == b.size(), "a and b must have one shape");
  const Index length = std::ssize(a) / (2 * fields * fields);
  const Index rows = std::ssize(row_weights);
  const Index columns = std::ssize(column_weights);
  require(std::ssize(matrix) == 4 * rows * columns &&
              std::max(rows, columns) <= fields * std::ssize(numbers) && columns % fields == 0,
          "the matrix does not fit its modes");
  require(std::ranges::all_of(numbers, [&](Index n) { return 4 * std::abs(n) < length; }),
          "the multipliers have too few waves");
  const auto norm = [&](Index n) {
    return modes.mirror > 0 && n == 0 ? 1 / std::numbers::sqrt2 : 1;
  };
  const double of_sum = mirror == 0 ? 1 : mirror;
  const double of_difference = mirror == 0 ? 0 : 1;
  for (Index row = 0; row < rows; ++row) {
    const Index j = numbers[row / fields];
    const double of_row = row_weights[row] * norm(j);
    for (Index field = 0; field < fields; ++field) {
      const Index middle = 2 * (((row % fields) * fields + field) * length + length / 2);
      double* block = &matrix[4 * row * columns + 2 * field];
      for (Index mode = 0; mode < columns / fields; ++mode, block += 2 * fields) {
        const Index k = numbers[mode];
        const double weight = of_row * column_weights[mode * fields + field] * norm(k);
        const Index less = middle + 2 * (j - k);
        const Index more = middle + 2 * (j + k);
        const double x_re = a[less] + mirror * a[more];
        const double x_im = a[less + 1] + mirror * a[more + 1];
        const double y_re = of_difference * b[less] + of_sum * b[more];
        const double y_im = of_difference * b[less + 1] + of_sum * b[more + 1];
        block[0] = weight * (x_re + y_re);
        block[1] = weight * (y_im - x_im);
        block[2 * columns] = weight * (x_im + y_im);
        block[2 * columns + 1] = weight * (x_re - y_re);
      }
    }
  }
}

double lyapunov_sweep(const LyapunovStages& equation, const StageTables& tables,
                      std::span<double> values) {
  const auto stages = tables.eigenvalues.size();
  const Index blocks = std::ssize(equation.frequencies);
  const auto entries = 4 * equation.frequencies.size() * equation.frequencies.size();
  require(stages > 0 && stages <= kMostStages && tables.from_eigen.size() == stages * stages &&
              tables.to_eigen.size() == stages * (stages + 1),
          "the tables do not fit each other");
  require(equation.start.size() == entries && values.size() == stages * entries &&
              equation.products.size() == values.size() && equation.forcing.size() == values.size(),
          "each stage needs a square matrix");
  const FlushDenormals flush;
  double changes = 0;
  for (Index top = 0; top < blocks; top += kTile) {
    for (Index left = top; left < blocks; left += kTile) {
      const Index right = std::min(left + kTile, blocks);
      for (Index row = top; row < std::min(top + kTile, blocks); ++row) {
        const Index first = std::max(left, row);
        changes += sweep_run(equation, tables, row, first, right - first, values.data());
      }
    }
  }
  return changes;
}

}  // namespace nlscert

#include "nlscert/spline/axis.hpp"

#include <array>
#include <cmath>
#include <limits>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/numerics/polynomials.hpp"

namespace nlscert {
namespace {

constexpr Index kRow = SplineAxis::kLargestDegree + 1;
using Knots = std::array<double, 2 * kRow>;
using Square = std::array<std::array<double, kRow + 1>, kRow>;  // [Bernstein index][1 + spline]

// One level of the Cox–de Boor recursion, on polynomials in Bernstein form on the cell. All its
// terms are positive, so nothing cancels.
void raise_degree(const double* t, Index level, Square& c) {
  // Spline j of the level below adds a falling linear multiple to spline j, and a rising to j + 1.
  std::array<double, kRow + 1> rise_left{};
  std::array<double, kRow + 1> rise_right{};
  std::array<double, kRow + 1> fall_left{};
  std::array<double, kRow + 1> fall_right{};
  for (Index j = 0; j < level; ++j) {
    const double start = t[j + 1 - level];
    const double scale = 1 / ((t[j + 1] - start) * level);
    rise_left[j + 1] = -start * scale;
    rise_right[j + 1] = (t[1] - start) * scale;
    fall_left[j] = t[j + 1] * scale;
    fall_right[j] = (t[j + 1] - t[1]) * scale;
  }
  for (Index m = level; m >= 0; --m) {
    const auto here = c[m];
    const auto& below = m > 0 ? c[m - 1] : here;
    const auto stay = static_cast<double>(level - m);
    const auto climb = static_cast<double>(m);
#pragma omp simd
    for (Index j = 0; j < (level + 4) / 4 * 4; ++j) {
      c[m][j + 1] = stay * (fall_left[j] * here[j + 1] + rise_left[j] * here[j]) +
                    climb * (fall_right[j] * below[j + 1] + rise_right[j] * below[j]);
    }
  }
}

// The derivatives of the splines of a level are differences of those one level below. `rows`
// holds one row of `terms` Bernstein coefficients per spline, n apart.
void differentiate(const double* t, Index level, Index terms, Index n, double* rows) {
  double own = 0;
  for (Index j = level; j >= 0; --j) {
    const double lower = j > 0 ? level / (t[j] - t[j - level]) : 0.0;
    double* row = rows + j * n;
    combine(lower, j > 0 ? row - n : row, -own, row, row, terms);
    own = lower;
  }
}

// out is [derivative][spline][Bernstein index], and zero on entry; the cell is [0, t[1]].
NLSCERT_VECTORISED void bernstein_form(const double* t, Index r, double* out) {
  const Index n = r + 1;
  Square c;
  std::fill_n(c.begin(), n, Square::value_type{});
  c[0][1] = 1;
  for (Index level = 0; level <= r; ++level) {
    if (level > 0) raise_degree(t, level, c);
    if (r - level > 2) continue;
    double* rows = out + (r - level) * n * n;
    for (Index j = 0; j <= level; ++j) {
      for (Index m = 0; m <= level; ++m) rows[j * n + m] = c[m][j + 1];
    }
    for (Index above = level + 1; above <= r; ++above) differentiate(t, above, level + 1, n, rows);
  }
}

bool evenly_spaced(const Values& nodes) {
  const Index cells = std::ssize(nodes) - 1;
  const double width = (nodes.back() - nodes.front()) / cells;
  const double slack = 4 * std::numeric_limits<double>::epsilon() *
                       std::max(std::abs(nodes.front()), std::abs(nodes.back()));
  for (Index i = 0; i <= cells; ++i) {
    if (std::abs(nodes[i] - (nodes.front() + i * width)) > slack) return false;
  }
  return slack < 1e-6 * width;
}

}  // namespace

SplineAxis::SplineAxis(Values nodes, Index degree, bool snap)
    : degree_(degree), nodes_(std::move(nodes)) {
  const Index n = std::ssize(nodes_) - 1;
  require(0 <= degree && degree <= kLargestDegree, "the degree of the splines is out of range");
  require(n >= 1 && std::ranges::all_of(nodes_, [](double x) { return std::isfinite(x); }),
          "the nodes must be at least two finite numbers");
  require(std::ranges::is_sorted(nodes_) && nodes_[0] < nodes_[1] && nodes_[n - 1] < nodes_[n],
          "the nodes must increase");
  widths_.resize(n);
  for (Index c = 0; c < n; ++c) widths_[c] = nodes_[c + 1] - nodes_[c];
  if (snap && evenly_spaced(nodes_)) std::ranges::fill(widths_, (nodes_[n] - nodes_[0]) / n);
  require(smoothness() >= -1, "a node is repeated more often than the degree allows");
  tabulate_cells();
  assemble();
}

const SplineAxis& SplineAxis::point() {
  static const SplineAxis axis({0.0, 1.0}, 0);
  return axis;
}

Index SplineAxis::smoothness() const {
  Index longest = 0;
  Index run = 0;
  for (const double width : widths_) {
    run = width == 0 ? run + 1 : 0;
    longest = std::max(longest, run);
  }
  return degree_ - 1 - longest;
}

Index SplineAxis::locate(double x) const {
  const Index above = std::ranges::upper_bound(nodes_, x) - nodes_.begin();
  return std::clamp<Index>(above - 1, 0, cells() - 1);
}

// knots[1 − r] … knots[r], measured from the cell's left node so that no digits are lost.
void SplineAxis::local_knots(Index cell, double* knots) const {
  knots[0] = 0;
  for (Index j = 1; j <= std::max<Index>(degree_, 1); ++j) {
    knots[j] = knots[j - 1] + (cell + j <= cells() ? widths_[cell + j - 1] : 0.0);
    if (j < degree_) knots[-j] = knots[1 - j] - (cell >= j ? widths_[cell - j] : 0.0);
  }
}

void SplineAxis::tabulate_cells() {
  const Index length = 3 * (degree_ + 1) * (degree_ + 1);
  pattern_of_.assign(cells(), -1);
  Knots previous{};
  for (Index cell = 0; cell < cells(); ++cell) {
    if (widths_[cell] == 0) continue;
    Knots knots{};
    local_knots(cell, &knots[kRow - 1]);
    if (knots != previous) {
      patterns_.resize(patterns_.size() + length);
      bernstein_form(&knots[kRow - 1], degree_, &patterns_[patterns_.size() - length]);
      previous = knots;
    }
    pattern_of_[cell] = std::ssize(patterns_) - length;
  }
}

Index SplineAxis::values_at(double x, double* values) const {
  const Index cell = locate(x);
  Knots knots{};
  double* t = &knots[kRow - 1];
  local_knots(cell, t);
  const double local = x - nodes_[cell];
  values[0] = 1;
  for (Index level = 1; level <= degree_; ++level) {
    double carried = 0;
    for (Index j = 0; j < level; ++j) {
      const double share = values[j] / (t[j + 1] - t[j + 1 - level]);
      values[j] = carried + (t[j + 1] - local) * share;
      carried = (local - t[j + 1 - level]) * share;
    }
    values[level] = carried;
  }
  return cell;
}

void SplineAxis::assemble() {
  const Index n = degree_ + 1;
  const GaussRule& rule = gauss_rule(n);
  mass_ = stiffness_ = BandMatrix(size(), degree_);
  Values table(n * n);
  Values weighted(n * n);
  Values local(n * n);
  for (Index derivative = 0; derivative <= std::min<Index>(1, degree_); ++derivative) {
    BandMatrix& matrix = derivative == 0 ? mass_ : stiffness_;
    const Values reference = bernstein_values(degree_ - derivative, rule.nodes);
    Index pattern = -1;
    for (Index cell = 0; cell < cells(); ++cell) {
      if (widths_[cell] == 0) continue;
      if (pattern_of_[cell] != pattern) {
        pattern = pattern_of_[cell];
        const Strided splines{&patterns_[pattern + derivative * n * n], n, 1};
        multiply({n, n, n - derivative, splines, reference.data(), n, table.data(), n});
        for (Index q = 0; q < n; ++q) {
          for (Index j = 0; j < n; ++j) {
            weighted[q * n + j] = widths_[cell] * rule.weights[q] * table[j * n + q];
          }
        }
        multiply({n, n, n, {table.data(), n, 1}, weighted.data(), n, local.data(), n});
      }
      for (Index j = 0; j < n; ++j) {
        for (Index l = j; l < n; ++l) matrix.diagonal(l - j)[cell + j] += local[j * n + l];
      }
    }
  }
  mass_factor_ = BandCholesky(mass_, walls());
}

Values merge_nodes(const Values& a, const Values& b) {
  Values merged(a.size() + b.size());
  std::ranges::merge(a, b, merged.begin());
  merged.erase(std::ranges::unique(merged).begin(), merged.end());
  return merged;
}

}  // namespace nlscert

#include "nlscert/element/spline_sampler.hpp"

#include <cmath>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

constexpr Index kLongestRun = kLanes + kMostSplines;

// On an interval, the rule of the paper's tables. On a rectangle, where points are dear, the
// smallest that is exact for ΦUφ.
Index points_for(const TensorSpace& space) {
  return space.dimension() == 1 ? 2 * space.degree() + 1 : (3 * space.degree() + 3) / 2;
}

// The orders of the derivative across (outer) and along (inner).
std::array<Index, 2> orders(Derivative derivative, Index dimension) {
  if (derivative == Derivative::kValue) return {0, 0};
  if (derivative == Derivative::kLaplacian) return {0, 2};
  if (derivative == Derivative::kX && dimension == 2) return {1, 0};
  return {0, 1};
}

}  // namespace

SplineSampler::SplineSampler(const TensorSpacePointer& space, const Cuts& cuts)
    : grid_(space, cuts, points_for(*space)) {
  require(space->inner().smoothness() == space->degree() - 1 &&
              (space->dimension() == 1 || space->outer().smoothness() == space->degree() - 1),
          "the relaxation scheme needs distinct nodes");
  for (const double across : grid_.outer().unit_weights()) {
    for (const double along : grid_.inner().unit_weights()) unit_weights_.push_back(across * along);
  }
  tabulate_runs();
  describe_slots();
  // On an interval the estimators leave the jumps out, and above degree 1 there are none.
  if (space->dimension() == 2 && space->degree() == 1) list_edges();
}

void SplineSampler::tabulate_runs() {
  const AxisTable& inner = grid_.inner();
  const Index square = inner.points() * inner.splines();
  Values scratch;
  for (Index first = 0; first < inner.panels(); first += kLanes) {
    const Index lanes = std::min(kLanes, inner.panels() - first);
    Run run{.splines = inner.splines(), .points = inner.points(), .first_cell = inner.cell(first)};
    AlignedValues tables(3 * square * kLanes, 0.0);
    for (Index lane = 0; lane < lanes; ++lane) {
      run.offsets[lane] = inner.cell(first + lane) - run.first_cell;
      for (Index derivative = 0; derivative < 3; ++derivative) {
        const double* basis = inner.basis(first + lane, derivative, scratch);
        for (Index q = 0; q < inner.points(); ++q) {
          double* row = &tables[(derivative * square + q * inner.splines()) * kLanes + lane];
          for (Index j = 0; j < inner.splines(); ++j)
            row[j * kLanes] = basis[j * inner.points() + q];
        }
      }
    }
    run.span = run.offsets[lanes - 1] + inner.splines();
    run.consecutive = run.offsets.back() == kLanes - 1;
    run.even = true;
    for (Index i = 0; i < std::ssize(tables); ++i)
      run.even &= tables[i] == tables[i / kLanes * kLanes];
    if (tables_.empty() || !std::equal(tables.rbegin(), tables.rend(), tables_.rbegin())) {
      tables_.insert(tables_.end(), tables.begin(), tables.end());
    }
    run.tables = std::ssize(tables_) - std::ssize(tables);
    runs_.push_back(run);
  }
}

void SplineSampler::describe_slots() {
  const AxisTable& outer = grid_.outer();
  const AxisTable& inner = grid_.inner();
  const Index slots = slot(outer.panels(), 0);
  measures_.assign(slots, 0.0);
  diameters_.assign(slots, 0.0);
  cells_.assign(slots, -1);
  for (Index i = 0; i < outer.panels(); ++i) {
    const double across = grid_.space().dimension() == 2 ? outer.axis().width(outer.cell(i)) : 0.0;
    for (Index j = 0; j < inner.panels(); ++j) {
      measures_[slot(i, j)] = outer.width(i) * inner.width(j);
      diameters_[slot(i, j)] = std::hypot(across, inner.axis().width(inner.cell(j)));
      cells_[slot(i, j)] = outer.cell(i) * inner.axis().cells() + inner.cell(j);
    }
  }
}

void SplineSampler::list_edges() {
  edges_.unit_weights = grid_.inner().unit_weights();
  const auto add = [&](Index left, Index right, double length) {
    edges_.left.push_back(left);
    edges_.right.push_back(right);
    edges_.lengths.push_back(length);
  };
  for (Index i = 0; i < grid_.outer().panels(); ++i) {
    for (Index j = 0; j < grid_.inner().panels(); ++j) {
      if (i > 0) add(slot(i - 1, j), slot(i, j), grid_.inner().width(j));
      if (j > 0) add(slot(i, j - 1), slot(i, j), grid_.outer().width(i));
    }
  }
}

// For bilinear functions, in the order of list_edges. The normal derivative is the difference
// of two neighbouring lines of coefficients, and is linear along the edge.
void SplineSampler::jumps(const double* coefficients, double* out) const {
  if (edges_.lengths.empty()) return;
  const AxisTable& outer = grid_.outer();
  const AxisTable& inner = grid_.inner();
  const Index row = inner.axis().size();
  Values scratch;
  const auto jump = [&](const AxisTable& normal, Index panel, Index normal_stride,
                        const AxisTable& tangent, Index along, Index tangent_stride) {
    const auto slope = [&](Index side, Index end) {
      const Index cell = normal.cell(side);
      const double* c =
          coefficients + cell * normal_stride + (tangent.cell(along) + end) * tangent_stride;
      return (c[normal_stride] - c[0]) / normal.axis().width(cell);
    };
    const double* basis = tangent.basis(along, 0, scratch);
    const Index n = tangent.points();
    combine(slope(panel, 0) - slope(panel - 1, 0), basis, slope(panel, 1) - slope(panel - 1, 1),
            basis + n, out, n);
    out += n;
  };
  for (Index i = 0; i < outer.panels(); ++i) {
    for (Index j = 0; j < inner.panels(); ++j) {
      if (i > 0) jump(outer, i, row, inner, j, 1);
      if (j > 0) jump(inner, j, 1, outer, i, row);
    }
  }
}

std::vector<Values> SplineSampler::coordinates() const {
  const std::vector<Values> axes = grid_.coordinates();
  const Index along = grid_.inner().points();
  std::vector<Values> all(axes.size(), Values(blocks() * block_size()));
  for (Index i = 0; i < blocks() * block_size(); ++i) {
    const Index block = i / block_size();
    const Index q = i % block_size() / kLanes;
    const Index panel =
        std::min(block % std::ssize(runs_) * kLanes + i % kLanes, grid_.inner().panels() - 1);
    all.back()[i] = axes.back()[panel * along + q % along];
    if (axes.size() == 2) all[0][i] = axes[0][block / std::ssize(runs_) * along + q / along];
  }
  return all;
}

const double* SplineSampler::table(const Run& run, Index derivative) const {
  return &tables_[run.tables + derivative * run.points * run.splines * kLanes];
}

void SplineSampler::evaluate_plane(Index block, Index across, Index along,
                                   const double* coefficients, double* out, bool add) const {
  const AxisTable& outer = grid_.outer();
  const Index n = outer.points();
  const Index row = grid_.inner().axis().size();
  const Index panel = block / std::ssize(runs_);
  const Run& run = runs_[block % std::ssize(runs_)];
  std::array<double, 2 * kMostSplines * kLongestRun> lines;
  Values unused;
  multiply({n, run.span, outer.splines(), Strided{outer.basis(panel, across, unused), 1, n},
            coefficients + outer.cell(panel) * row + run.first_cell, row, lines.data(),
            kLongestRun});
  evaluate_run(run, table(run, along), lines.data(), kLongestRun, n, out, add);
}

void SplineSampler::evaluate(Index block, Derivative derivative, const double* coefficients,
                             Index count, double* out) const {
  const TensorSpace& space = grid_.space();
  const auto [across, along] = orders(derivative, space.dimension());
  if (space.dimension() == 1) {
    const Run& run = runs_[block];
    evaluate_run(run, table(run, along), coefficients + run.first_cell, space.inner().size(), count,
                 out, false);
    return;
  }
  const Index size = space.size();
  for (Index plane = 0; plane < count; ++plane) {
    const double* in = coefficients + plane * size;
    double* values = out + plane * block_size();
    evaluate_plane(block, across, along, in, values, false);
    if (derivative == Derivative::kLaplacian) evaluate_plane(block, 2, 0, in, values, true);
  }
}

void SplineSampler::accumulate(Index block, Derivative derivative, const double* weighted,
                               Index count, double* loads) const {
  const TensorSpace& space = grid_.space();
  const AxisTable& outer = grid_.outer();
  const Index n = grid_.inner().points();
  const Index splines = space.degree() + 1;
  const Index size = space.size();
  const auto [across, along] = orders(derivative, space.dimension());
  if (space.dimension() == 1) {
    const Run& run = runs_[block];
    accumulate_run(run, table(run, along), weighted, count, loads + run.first_cell, size);
    return;
  }
  const Run& run = runs_[block % std::ssize(runs_)];
  for (Index plane = 0; plane < count; ++plane) {
    double* out = loads + plane * size + run.first_cell;
    std::array<double, 2 * kMostSplines * kLongestRun> lines;
    std::fill_n(lines.begin(), n * kLongestRun, 0.0);
    accumulate_run(run, table(run, along), weighted + plane * block_size(), n, lines.data(),
                   kLongestRun);
    const Index panel = block / std::ssize(runs_);
    const Index row = space.inner().size();
    Values unused;
    multiply({splines, run.span, n, Strided{outer.basis(panel, across, unused), n, 1}, lines.data(),
              kLongestRun, out + outer.cell(panel) * row, row, true});
  }
}

void SplineSampler::accumulate_products(Index block, const double* weighted,
                                        BandMatrix& matrix) const {
  const Run& run = runs_[block];
  accumulate_run_products(run, table(run, 0), weighted, matrix);
}

}  // namespace nlscert

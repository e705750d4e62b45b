#include "nlscert/spline/axis_table.hpp"

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/numerics/polynomials.hpp"

namespace nlscert {

AxisTable::AxisTable(const SplineAxis& axis, const Values& cuts, Index points)
    : axis_(&axis),
      points_(points == kBernstein ? axis.degree() + 1 : points),
      edges_(merge_nodes(axis.nodes(), cuts)) {
  const Values& nodes = axis.nodes();
  require(std::ranges::is_sorted(cuts) && edges_.front() == nodes.front() &&
              edges_.back() == nodes.back(),
          "two meshes must cover the same domain");
  Index cell = 0;
  for (Index panel = 0; panel + 1 < std::ssize(edges_); ++panel) {
    while (nodes[cell + 1] <= edges_[panel]) ++cell;
    cells_.push_back(cell);
    const double part = (edges_[panel + 1] - edges_[panel]) / (nodes[cell + 1] - nodes[cell]);
    widths_.push_back(part * axis.width(cell));
  }
  const GaussRule& rule = gauss_rule(points_);
  unit_weights_ = rule.weights;
  unit_nodes_ = rule.nodes;
  if (points == kBernstein) {
    require(cuts.empty(), "Bernstein coefficients are tabulated on whole cells only");
    reference_[0].assign(points_ * points_, 0.0);
    for (Index q = 0; q < points_; ++q) reference_[0][q * points_ + q] = 1;
    return;
  }
  for (Index derivative = 0; derivative <= std::min<Index>(2, axis.degree()); ++derivative) {
    reference_[derivative] = bernstein_values(axis.degree() - derivative, rule.nodes);
  }
}

void AxisTable::store(Index count) {
  const Index length = splines() * points_;
  for (Index derivative = 0; derivative < count; ++derivative) {
    stored_[derivative].resize(panels() * length);
  }
  if (count == 0) return;
  stored_transposed_.resize(panels() * length);
  for (Index panel = 0; panel < panels(); ++panel) {
    for (Index derivative = 0; derivative < count; ++derivative) {
      compute(panel, derivative, &stored_[derivative][panel * length]);
    }
    transpose(&stored_[0][panel * length], splines(), points_, &stored_transposed_[panel * length]);
  }
}

Values AxisTable::coordinates() const {
  Values all(panels() * points_);
  for (Index panel = 0; panel < panels(); ++panel) {
    for (Index q = 0; q < points_; ++q) {
      all[panel * points_ + q] =
          edges_[panel] + unit_nodes_[q] * (edges_[panel + 1] - edges_[panel]);
    }
  }
  return all;
}

void AxisTable::compute(Index panel, Index derivative, double* out) const {
  const Index cell = cells_[panel];
  const Index terms = std::ssize(reference_[derivative]) / points_;
  const double* bernstein = reference_[derivative].data();
  const double origin = axis_->nodes()[cell];
  const double length = axis_->nodes()[cell + 1] - origin;
  const double from = (edges_[panel] - origin) / length;
  const double part = (edges_[panel + 1] - edges_[panel]) / length;
  if (part < 1 && terms > 0) {
    thread_local Values work;
    work.resize((terms + 1) * points_);
    double* places = &work[terms * points_];
    for (Index q = 0; q < points_; ++q) places[q] = from + part * unit_nodes_[q];
    fill_bernstein(terms - 1, places, points_, work.data());
    bernstein = work.data();
  }
  multiply({splines(), points_, terms, Strided{axis_->polynomials(cell, derivative), splines(), 1},
            bernstein, points_, out, points_});
}

const double* AxisTable::basis(Index panel, Index derivative, Values& scratch) const {
  const Index length = splines() * points_;
  if (!stored_[derivative].empty()) return &stored_[derivative][panel * length];
  scratch.resize(length);
  compute(panel, derivative, scratch.data());
  return scratch.data();
}

const double* AxisTable::transposed_basis(Index panel, Values& scratch) const {
  const Index length = splines() * points_;
  if (!stored_transposed_.empty()) return &stored_transposed_[panel * length];
  scratch.resize(2 * length);
  compute(panel, 0, &scratch[length]);
  transpose(&scratch[length], splines(), points_, scratch.data());
  return scratch.data();
}

BandMatrix AxisTable::weighted_mass(const Values& w) const {
  BandMatrix matrix(axis_->size(), axis_->degree());
  Values scratch;
  Values weighted(points_);
  for (Index panel = 0; panel < panels(); ++panel) {
    const double* b = basis(panel, 0, scratch);
    for (Index j = 0; j < splines(); ++j) {
      for (Index q = 0; q < points_; ++q) {
        weighted[q] = weight(panel, q) * w[panel * points_ + q] * b[j * points_ + q];
      }
      for (Index l = j; l < splines(); ++l) {
        matrix.diagonal(l - j)[cell(panel) + j] += dot(weighted.data(), b + l * points_, points_);
      }
    }
  }
  return matrix;
}

}  // namespace nlscert

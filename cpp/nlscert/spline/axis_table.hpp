// The splines of an axis at the quadrature points of panels.
#pragma once

#include <array>

#include "nlscert/spline/axis.hpp"

namespace nlscert {

/// A panel is a cell, or a part of one where `cuts` divide it further: at the nodes of another
/// mesh, say, or where the potential needs finer quadrature.
class AxisTable {
 public:
  /// As a number of points: tabulate Bernstein coefficients on each cell instead of values.
  static constexpr Index kBernstein = 0;

  /// The axis must outlive the table.
  AxisTable(const SplineAxis& axis, const Values& cuts, Index points);

  /// Stores the derivatives below `count` for all panels, for a table that is read repeatedly.
  void store(Index count);

  [[nodiscard]] const SplineAxis& axis() const { return *axis_; }
  [[nodiscard]] Index panels() const { return std::ssize(cells_); }
  [[nodiscard]] Index points() const { return points_; }
  [[nodiscard]] Index splines() const { return axis_->degree() + 1; }
  [[nodiscard]] Index cell(Index panel) const { return cells_[panel]; }
  [[nodiscard]] double left(Index panel) const { return edges_[panel]; }
  [[nodiscard]] double width(Index panel) const { return widths_[panel]; }
  [[nodiscard]] const Values& unit_weights() const { return unit_weights_; }
  [[nodiscard]] double weight(Index panel, Index q) const {
    return widths_[panel] * unit_weights_[q];
  }
  /// All quadrature points, in increasing order.
  [[nodiscard]] Values coordinates() const;

  /// Derivative 0, 1 or 2 of the panel's splines, as [spline][point]; it may lie in `scratch`.
  const double* basis(Index panel, Index derivative, Values& scratch) const;
  /// The values as [point][spline].
  const double* transposed_basis(Index panel, Values& scratch) const;

  /// The band matrix ∫ w B_i B_j, for w given at all the points.
  [[nodiscard]] BandMatrix weighted_mass(const Values& w) const;

 private:
  void compute(Index panel, Index derivative, double* out) const;

  const SplineAxis* axis_;
  Index points_;
  Values edges_;
  Values widths_;
  std::vector<Index> cells_;
  Values unit_nodes_;
  Values unit_weights_;
  std::array<Values, 3> reference_;  // Bernstein polynomials of degree r − derivative
  std::array<Values, 3> stored_;
  Values stored_transposed_;
};

}  // namespace nlscert

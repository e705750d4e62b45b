// B-splines of one variable.
#pragma once

#include "nlscert/numerics/band_matrix.hpp"

namespace nlscert {

/// The B-splines of a degree r on nodes x_0 ≤ … ≤ x_n, with the ends repeated r + 1 times.
///
/// Cell c carries the splines c … c + r. A node given m times leaves r − m continuous derivatives
/// there, and m − 1 empty cells. Coefficient vectors include the first and the last spline, the
/// only ones that are not zero at the walls; solvers hold those two coefficients at zero.
class SplineAxis {
 public:
  static constexpr Index kLargestDegree = 15;

  /// With `snap`, nodes that are evenly spaced but for rounding count as exactly so, and all
  /// inner cells share their tables.
  SplineAxis(Values nodes, Index degree, bool snap = false);

  /// The axis with the one function 1, on [0, 1], without walls. An interval is point() × axis.
  static const SplineAxis& point();

  [[nodiscard]] Index degree() const { return degree_; }
  [[nodiscard]] Index cells() const { return std::ssize(widths_); }
  [[nodiscard]] Index size() const { return cells() + degree_; }
  [[nodiscard]] Index walls() const { return degree_ > 0 ? 1 : 0; }
  [[nodiscard]] Index unknowns() const { return size() - 2 * walls(); }
  [[nodiscard]] const Values& nodes() const { return nodes_; }
  [[nodiscard]] double width(Index cell) const { return widths_[cell]; }
  /// The number of derivatives that are continuous everywhere; −1 if the splines jump.
  [[nodiscard]] Index smoothness() const;
  /// The cell, never an empty one, that holds x.
  [[nodiscard]] Index locate(double x) const;

  /// Derivative 0, 1 or 2 of a cell's splines, in the Bernstein basis of degree r − derivative
  /// on the cell. The result is [spline][Bernstein index], with rows of r + 1 entries.
  [[nodiscard]] const double* polynomials(Index cell, Index derivative) const {
    return &patterns_[pattern_of_[cell] + derivative * (degree_ + 1) * (degree_ + 1)];
  }
  /// The values at x of the splines of the cell locate(x), which is returned.
  Index values_at(double x, double* values) const;

  [[nodiscard]] const BandMatrix& mass() const { return mass_; }
  [[nodiscard]] const BandMatrix& stiffness() const { return stiffness_; }
  [[nodiscard]] const BandCholesky& mass_factor() const { return mass_factor_; }

 private:
  void local_knots(Index cell, double* knots) const;
  void tabulate_cells();
  void assemble();

  Index degree_;
  Values nodes_;
  Values widths_;
  std::vector<Index> pattern_of_;  // runs of cells with equal knot distances share a pattern
  Values patterns_;                // [pattern][derivative][spline][Bernstein index]
  BandMatrix mass_;
  BandMatrix stiffness_;
  BandCholesky mass_factor_;
};

/// The distinct values of two sorted lists, in order.
Values merge_nodes(const Values& a, const Values& b);

}  // namespace nlscert

// Solves (M + c_j H) x_j = b_j on a tensor space, for a few complex shifts c_j at once.
// H = αK + V holds the linear part of the equation.
#pragma once

#include <complex>
#include <memory>

#include "nlscert/spline/panel_grid.hpp"

namespace nlscert {

using Shifts = std::vector<std::complex<double>>;

class ShiftedSolver {
 public:
  static constexpr int kMostShifts = 8;

  virtual ~ShiftedSolver() = default;
  virtual void set_shifts(const Shifts& shifts) = 0;
  /// In place, for the first `count` shifts; each has two planes.
  virtual void solve(double* planes, Index count) = 0;
};

/// On an interval: band factors, of all the shifts side by side in vector registers.
/// `potential` is grid.sample(V).
std::unique_ptr<ShiftedSolver> banded_shifted_solver(const PanelGrid& grid, double alpha,
                                                     const Values& potential);

/// On a rectangle: the eigenvectors of each direction diagonalise M and H together. Only the
/// part V₁(x) + V₂(y) of the potential fits that form, so callers iterate on the rest.
std::unique_ptr<ShiftedSolver> diagonalising_solver(const PanelGrid& grid, double alpha,
                                                    const Values& potential);

}  // namespace nlscert

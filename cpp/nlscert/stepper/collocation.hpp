// Gauss collocation in time for the Galerkin equations M v' = −iHv + iλ (f(v), φ), H = αK + V.
//
// The unknowns are the slopes K_j at the s nodes. A sweep computes their defect and corrects
// them with (M ⊗ I + ik H ⊗ A)⁻¹, which the eigenvectors of A split into s shifted solves. The
// defect is computed afresh each time, so the poor condition of those eigenvectors, and a part
// of V that the solver leaves out, slow the sweeps but do not change their limit.
#pragma once

#include <optional>

#include "nlscert/solver/shifted_solver.hpp"
#include "nlscert/spline/potential.hpp"
#include "nlscert/spline/slab.hpp"
#include "nlscert/stepper/gauss_tableau.hpp"

namespace nlscert {

/// What the residual R = v_t − iF(v) at one time says about the mesh and the step.
struct Inspection {
  double residual = 0;  ///< ‖R‖
  double in_time = 0;   ///< ‖PR‖, the part that a shorter step would reduce
  /// The error that PR causes within the step. Frequencies that the step cannot follow have a
  /// large residual, but an error no larger than their amplitude.
  double time_error = 0;
  /// Per dimension and cell, the part of R that a finer mesh in that direction would reduce.
  std::vector<Values> in_space;
  double max = 0;  ///< max|v| over the quadrature points
  Invariants invariants;
};

/// The method on one space. It factors once per step size.
class Collocation {
 public:
  Collocation(const TensorSpacePointer& space, const Equation& equation, const Potential& potential,
              Index stages);

  /// A step from `start`, or nothing if the sweeps do not converge. They stop when the slopes
  /// are right to `tolerance` in L², or to rounding. `previous`, if it is a slab on the same space,
  /// predicts them.
  std::optional<Slab> step(const Spline& start, double k, const Slab* previous, double tolerance);
  /// The number of sweeps that the last step took.
  [[nodiscard]] Index sweeps() const { return sweeps_; }

  /// The Gauss points per cell and direction at which V is sampled.
  [[nodiscard]] Index quadrature_points() const { return grid_.inner().points(); }

  /// For any slab on this space.
  Inspection inspect(const Slab& slab, double tau);

 private:
  void set_step(double step);
  void predict(const Slab* previous, double k);
  void find_defect(const Spline& start, double k, bool precise);
  double correct();

  TensorSpacePointer space_;
  Equation equation_;
  const GaussTableau& tableau_;
  Index stages_;
  PanelGrid grid_;
  Values potential_;
  std::unique_ptr<ShiftedSolver> solver_;
  PanelLoads loads_;
  double factored_step_ = 0;
  Index sweeps_ = 0;
  Planes slopes_, mass_slopes_, stage_values_, defect_, work_;
};

}  // namespace nlscert

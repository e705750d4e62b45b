// The norms from which Katsaounis and Kyza's estimators of one relaxation step are made.
//
// U(t) is the linear interpolant of the step, and W(t) the linear function whose integral is the
// time reconstruction. Its slope is ∂W = iα∂Θ + iλ∂N − iP(V∂U), with ∂Θ = (Δ_h Uⁿ⁺¹ − PΔ_h Uⁿ)/k.
// As printed ∂N = P(Φ∂U), which leaves the data estimator of first order; the corrected variant
// has ∂N = P(f(Uⁿ⁺¹) − f(Uⁿ))/k.
#pragma once

#include <array>

#include "nlscert/estimator/elliptic_residual.hpp"
#include "nlscert/stepper/relaxation.hpp"

namespace nlscert {

struct LevelNorms : EllipticNorms {
  double smallest_diameter = 0;
};

struct StepNorms {
  std::optional<LevelNorms> moved;  ///< of Ũ, if the step began with a move to another space
  Invariants moved_invariants;
  double move_cost = 0;        ///< ‖h²(I − P)Δ_h Uⁿ‖ of that move
  LevelNorms after;            ///< of Uⁿ⁺¹
  EllipticNorms slope;         ///< of ∂W
  double eta_change = 0;       ///< η₂(Uⁿ⁺¹, Uⁿ), on the finest common coarsening
  double coarsening = 0;       ///< ∫‖(I − P)(Uⁿ/k + iαℓ₀(t) Δ_h Uⁿ)‖ dt
  double data = 0;             ///< ∫‖f(U) − P(ΦU^(n+½)) − (t − t_(n+½)) ∂N‖ dt
  double potential = 0;        ///< ∫‖(I − P)(VU)‖ dt
  double potential_max = 0;    ///< max|V|
  double middle_norm = 0;      ///< ‖U‖ at the middle of the step
  double middle_max = 0;       ///< ‖U‖_L∞ there
  double middle_gradient = 0;  ///< ‖∇Z‖ there, where Z = U − ½(t − t_n)(t_(n+1) − t) ∂W
  /// ‖ĥM‖ at the start, middle and end, where M is Z with Δ_h applied to each of its terms.
  std::array<double, 3> scaled_laplacian{};
};

/// Follows a Relaxation: start(), estimate() and accept() go with its start, attempt and accept.
class StepEstimator {
 public:
  StepEstimator(const Equation& equation, Variant variant);

  LevelNorms start(const Level& level);
  StepNorms estimate(const RelaxationStep& step);
  void accept() { std::swap(laplacian_before_, laplacian_after_); }

  /// Each cell's share of η₂(U), for the level last seen.
  [[nodiscard]] Values indicators() const;
  /// ∂W of the last step.
  [[nodiscard]] const Planes& slope() const { return slope_; }

 private:
  LevelNorms measure_level(const Level& level, Planes& laplacian);
  void find_slope(const RelaxationStep& step);

  Equation equation_;
  Variant variant_;
  EllipticResidual level_residual_;
  EllipticResidual slope_residual_;
  std::shared_ptr<Discretisation> last_seen_;
  double smallest_diameter_ = 0;
  Planes laplacian_before_, laplacian_moved_, laplacian_after_, slope_, slope_laplacian_, middle_,
      lost_;
  Planes projections_, block_;
};

}  // namespace nlscert

// The relaxation Crank–Nicolson scheme with changing spaces, for any ElementSpace.
//
// With P the L² projection onto the new space, Δ_h the discrete Laplacian and κ = k_n/k_(n−1):
//
//   Φ^(n+½) = (1 + κ) P|Uⁿ|^(2p) − κ PΦ^(n−½)
//   (Uⁿ⁺¹ − PUⁿ)/k = (iα/2)(Δ_h Uⁿ⁺¹ + PΔ_h Uⁿ) + i P((λΦ^(n+½) − V)(Uⁿ + Uⁿ⁺¹)/2)
//
// On a change of space that leaves fast waves in U and Φ, which are never damped, and which cost
// the estimator T1 two orders in h. So the corrected variant first moves to the Ũ with
// Δ_h Ũ = PΔ_h Uⁿ, and then steps within the new space. Ũ has the same elliptic reconstruction as
// Uⁿ, unless the mesh is coarsened.
//
// The step is solved for the increment Uⁿ⁺¹ − PUⁿ. The estimators apply Δ_h to it twice, which
// would amplify the rounding error of a difference of two solutions by h⁻⁴/k.
#pragma once

#include <optional>

#include "nlscert/element/element_space.hpp"

namespace nlscert {

enum class Variant : std::uint8_t { kCorrected, kPaper };

/// A space, with what the scheme keeps for it.
struct Discretisation {
  ElementSpacePointer space;
  Values potential;  ///< at the points of the space's sampler
  std::unique_ptr<StepSolver> solver;
  Overlay with_itself;
};

/// The solution at one time.
struct Level {
  std::shared_ptr<Discretisation> on;
  Planes u;
  Planes phi;       ///< Φ of the step that led here
  double step = 0;  ///< the length of that step; 0 at the start
  Planes density;   ///< the loads of |U|^(2p)
  Invariants invariants;
};

/// One step, as the estimators need it.
struct RelaxationStep {
  const Level& before;
  const Level& after;
  const Overlay& overlay;
  const Values& potential;  ///< at the overlay's points
  const Planes& increment;  ///< Uⁿ⁺¹ − PUⁿ
  /// K PUⁿ + the loads of Δ_h Uⁿ, which vanishes while the space stays; null then.
  const Planes* laplacian_defect;
  /// If `before` is a moved Ũ: ‖h²(I − P)Δ_h Uⁿ‖, which bounds the jump of the reconstruction.
  std::optional<double> move_cost;
};

class Relaxation {
 public:
  Relaxation(const Equation& equation, Variant variant, PointFunction potential, SolverKind kind);

  /// Sets the solution, Φ half a step earlier, and the length of that step: 0 at the start.
  void start(const ElementSpacePointer& space, const Planes& u, const Planes& phi, double step);
  /// Computes a step onto a space. The current level stays until accept().
  RelaxationStep attempt(double k, const ElementSpacePointer& space);
  void accept();

  [[nodiscard]] const Equation& equation() const { return equation_; }
  [[nodiscard]] Variant variant() const { return variant_; }
  [[nodiscard]] const Level& current() const { return current_; }
  [[nodiscard]] const Level& trial() const { return trial_; }
  /// Uⁿ⁺¹ − PUⁿ of the last attempt.
  [[nodiscard]] const Planes& increment() const { return increment_; }

 private:
  [[nodiscard]] std::shared_ptr<Discretisation> discretise(const ElementSpacePointer& space) const;
  void prepare_change(const ElementSpacePointer& space);
  void move_elliptically(const Planes& laplacian, const Planes& laplacian_loads);
  [[nodiscard]] bool changing() const { return trial_.on != current_.on; }
  /// Whether the step itself spans two spaces, as in the paper.
  [[nodiscard]] bool spanning() const { return changing() && variant_ == Variant::kPaper; }
  [[nodiscard]] const Level& origin() const { return changing() ? change_.level : current_; }
  void relax(double ratio);
  void advance(double k, double whole_step);
  void add_change_terms(Planes& right_side);
  void measure(Level& level);

  Equation equation_;
  Variant variant_;
  PointFunction potential_;
  SolverKind kind_;
  Level current_;
  Level trial_;
  bool attempted_ = false;
  Planes increment_, applied_, block_;

  // The current level seen from the trial's space, when that is another.
  struct Change {
    Overlay overlay;
    Values potential;
    Level level;
    Planes laplacian_defect;
    double move_cost = 0;
  } change_;
};

/// out = Δ_h in = −M⁻¹K in.
void discrete_laplacian(const ElementSpace& space, const Planes& in, Planes& out);

}  // namespace nlscert

// Upper bounds on the quantities of a slab that the error bound needs.
// See docs/theory/guarantee.md.
//
// F(v) = αΔv − Vv + λf(v) and R = v_t − iF(v). Nothing here knows how the slab was computed.
#pragma once

#include "nlscert/spline/potential.hpp"
#include "nlscert/spline/slab.hpp"

namespace nlscert {

struct SlabMeasures {
  double length = 0;
  /// ρ ≥ ∫‖R‖ dt, with `rounding` included.
  double residual = 0;
  double rounding = 0;
  /// m_j ≥ max|b_j| for each Bernstein coefficient, so that max|v(τ)| ≤ Σ m_j B_j(τ).
  Values maxima;
  double norm = 0;  ///< ≥ max‖v‖
  /// H ≥ max‖F(v)‖/|α|.
  double force = 0;
  /// E(v) at the start of the slab, and a bound on its quadrature and rounding errors.
  double energy = 0;
  double energy_error = 0;
  Index points = 0;  ///< of the Gauss rule, along each axis of a panel
  Index times = 0;   ///< and in time
  /// False while the error of that rule is not included; ρ is then no bound.
  bool settled = true;
};

/// The measures for V + r, from those for V, if ‖rv‖ ≤ `product` throughout the slab.
SlabMeasures with_unresolved_potential(SlabMeasures measures, const Equation& equation,
                                       double product);

/// Settles the measures, if their rule misreads f(v) by at most `misread` in L² at any time.
SlabMeasures with_misread_power(SlabMeasures measures, const Equation& equation, double misread);

/// Measures slabs on one space.
class SlabGauge {
 public:
  /// The splines must be C¹, so that Δv is a function.
  SlabGauge(const TensorSpacePointer& space, const Equation& equation, const Potential& potential,
            Index least_points = 0);

  [[nodiscard]] const TensorSpacePointer& space() const { return space_; }
  /// The slab must vanish on the walls.
  [[nodiscard]] SlabMeasures measure(const Slab& slab, Index least_times = 0) const;

 private:
  struct Integrals;

  [[nodiscard]] Integrals integrate(const Slab& slab, Index times) const;
  [[nodiscard]] Values maxima(const Slab& slab) const;
  void allow_for_rounding(const Slab& slab, double largest_factor, SlabMeasures& measures) const;

  TensorSpacePointer space_;
  Equation equation_;
  PanelGrid grid_;
  Values potential_;  // at its points
  PanelGrid bernstein_;
  Values spline_sizes_;     // ∫B_i
  Values laplacian_sizes_;  // ≥ ‖ΔB_i‖²
};

}  // namespace nlscert

// The guaranteed bound on ‖u − v‖, slab by slab. docs/theory/guarantee.md has the proof.
#pragma once

#include <optional>

#include "nlscert/bound/slab_gauge.hpp"

namespace nlscert {

/// What the bound knows of the exact solution u.
struct ExactSolution {
  Equation equation;
  Index dimension = 1;
  double energy = 0;        ///< E(u0)
  double energy_error = 0;  ///< ≥ the error of that figure
  double well_depth = 0;    ///< ≥ max(0, max(−V/α))

  /// Whether the theorem covers the equation: any p in 1D, p ≤ 1 in 2D, and linear ones there.
  [[nodiscard]] bool covered() const {
    return dimension == 1 || (dimension == 2 && (equation.p <= 1 || equation.lambda == 0));
  }
  /// Whether pd > 2, where the bound on the gradient has to be carried from slab to slab.
  [[nodiscard]] bool supercritical() const {
    return equation.lambda != 0 && equation.p * dimension > 2;
  }
};

struct ErrorBound {
  double value = 0;     ///< y ≥ ‖u − v‖
  double gradient = 0;  ///< g ≥ ‖∇(u − v)‖; only kept up if supercritical
  double exponent = 0;  ///< ∫L dt so far
};

/// The bound after v jumps from one function to another.
ErrorBound across_jump(const ExactSolution& exact, const ErrorBound& before, const Spline& from,
                       const Spline& to);

/// From the bound at the start of a slab, one that holds all over it; nothing if none closes.
std::optional<ErrorBound> across_slab(const ExactSolution& exact, const ErrorBound& start,
                                      const SlabMeasures& slab);

}  // namespace nlscert

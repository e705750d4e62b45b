// Functions on different meshes, compared and moved by exact quadrature on the common refinement.
#pragma once

#include "nlscert/spline/potential.hpp"

namespace nlscert {

/// The L² projection onto the functions of `target` that are zero on the walls.
Spline project(const Spline& source, const TensorSpacePointer& target);

struct Distance {
  double value = 0;     ///< ‖a − b‖
  double gradient = 0;  ///< ‖∇(a − b)‖, panel by panel; only if asked for
};

Distance distance(const Spline& a, const Spline& b, bool with_gradient = false);

/// For each dimension and each of `target`'s cells along it, the L² norm over that row of cells
/// of what a projection in that direction alone would lose.
std::vector<Values> projection_losses(const Spline& source, const TensorSpacePointer& target);

/// The same for two planes of values over the whole of a grid, [outer point][inner point].
std::vector<Values> projection_losses(const PanelGrid& grid, const Planes& values);

/// By a rule that is exact for p = 1, with `more_points` added to it.
Invariants invariants(const Spline& v, double p, const Potential& potential, Index more_points = 0);

}  // namespace nlscert

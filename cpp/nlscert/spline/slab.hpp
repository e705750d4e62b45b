// A function that is a spline in space and a polynomial in time, over one step.
#pragma once

#include "nlscert/spline/tensor_space.hpp"

namespace nlscert {

/// v(t_n + τk) = Σ_m b_m B_m(τ), in the Bernstein basis of degree s on [0, 1].
///
/// What is stored is d_0 = b_0 and d_m = b_m − b_(m−1), each as two planes. The time derivative
/// is then free of the rounding error of v itself, which would be amplified by s/k.
struct Slab {
  TensorSpacePointer space;
  double length = 0;
  Planes differences;

  [[nodiscard]] Index degree() const { return differences.count() / 2 - 1; }
  [[nodiscard]] const double* difference(Index m) const { return differences[2 * m]; }
  [[nodiscard]] Spline at(double tau) const;
  /// v_t.
  [[nodiscard]] Spline rate_at(double tau) const;
};

/// Turns the differences d_m into the sums b_m, in place. Each has `length` entries.
void accumulate_differences(double* differences, Index degree, Index length);

}  // namespace nlscert

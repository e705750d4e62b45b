// What the search for stationary states needs of a space. All vectors are real.
#pragma once

#include "nlscert/element/triangle_elements.hpp"

namespace nlscert {

/// The quadrature weights of all of the sampler's points.
Values point_weights(const ElementSpace& space);

/// One plane of coefficients, at those points.
Values point_values(const ElementSpace& space, const Planes& coefficients);

/// Within a factor of 2, it is (M + θA)⁻¹ for A = K + (W φ_i, φ_j), with W ≥ 0 at the points.
///
/// The factors are those of a step, M + iθA: the real part of 1/(1 + ia) less its imaginary part
/// is (1 + a)/(1 + a²), which lies between 1 and 2 times 1/(1 + a).
class EllipticPreconditioner {
 public:
  EllipticPreconditioner(const TriangleElements& space, double theta, const Values& potential);

  /// From loads to coefficients.
  [[nodiscard]] Planes applied(const Planes& loads) const;

 private:
  Index size_;
  std::unique_ptr<SparseFactors> factors_;
};

}  // namespace nlscert

// Tensor products of B-splines, on an interval or a rectangle.
#pragma once

#include <array>
#include <memory>

#include "nlscert/spline/axis.hpp"

namespace nlscert {

/// Coefficients are [outer][inner]. On a rectangle the outer axis is x and the inner one y.
/// On an interval the outer axis is SplineAxis::point(), so that one code serves both.
/// Matrices are Kronecker products of band matrices, and are never formed.
class TensorSpace {
 public:
  /// `nodes` holds one list per dimension.
  TensorSpace(const std::vector<Values>& nodes, Index degree, bool snap = false);

  [[nodiscard]] Index dimension() const { return std::ssize(axes_); }
  [[nodiscard]] Index degree() const { return inner().degree(); }
  [[nodiscard]] Index size() const { return outer().size() * inner().size(); }
  [[nodiscard]] Index unknowns() const { return outer().unknowns() * inner().unknowns(); }
  [[nodiscard]] const SplineAxis& inner() const { return axes_.back(); }
  [[nodiscard]] const SplineAxis& outer() const {
    return dimension() == 2 ? axes_.front() : SplineAxis::point();
  }
  [[nodiscard]] std::vector<Values> nodes() const;
  [[nodiscard]] double smallest_width() const;

  /// out += (a ⊗ b) in, for `count` planes.
  void add_product(const BandMatrix& a, const BandMatrix& b, const double* in, double* out,
                   Index count) const;
  void add_mass(const double* in, double* out, Index count) const;
  void add_stiffness(const double* in, double* out, Index count) const;
  /// Turns the loads ∫ w B_i, in place, into the projection of w that is zero on the walls.
  void solve_mass(double* loads, Index count) const;
  /// Sets the coefficients on the walls to zero.
  void clear_walls(double* planes, Index count) const;
  /// The L² norm of the function, or the root of the sum of squares of several.
  [[nodiscard]] double norm(const double* planes, Index count) const;

 private:
  std::vector<SplineAxis> axes_;
};

using TensorSpacePointer = std::shared_ptr<const TensorSpace>;

/// A complex function in a tensor space.
struct Spline {
  TensorSpacePointer space;
  Planes coefficients;

  /// The values at scattered points, which must lie in the domain.
  [[nodiscard]] Planes at(const std::vector<Values>& coordinates) const;
};

}  // namespace nlscert

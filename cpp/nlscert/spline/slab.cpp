#include "nlscert/spline/slab.hpp"

#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/numerics/polynomials.hpp"

namespace nlscert {

Spline Slab::at(double tau) const {
  const Values basis = bernstein_values(degree(), {tau});
  Spline v{space, Planes(2, space->size())};
  double tail = 0;  // Σ_(j ≥ m) B_j; the small terms are added first
  for (Index m = degree(); m >= 0; --m) {
    tail = m == 0 ? 1 : tail + basis[m];
    add_scaled(tail, difference(m), v.coefficients[0], v.coefficients.total());
  }
  return v;
}

Spline Slab::rate_at(double tau) const {
  const Values basis = bernstein_values(degree() - 1, {tau});
  Spline rate{space, Planes(2, space->size())};
  for (Index m = 1; m <= degree(); ++m) {
    add_scaled(degree() / length * basis[m - 1], difference(m), rate.coefficients[0],
               rate.coefficients.total());
  }
  return rate;
}

NLSCERT_VECTORISED void accumulate_differences(double* differences, Index degree, Index length) {
  for (Index m = 1; m <= degree; ++m) {
    add_scaled(1, differences + (m - 1) * length, differences + m * length, length);
  }
}

}  // namespace nlscert

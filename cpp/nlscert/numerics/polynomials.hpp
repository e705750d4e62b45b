// Polynomials and quadrature on [0, 1].
#pragma once

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

struct GaussRule {
  Values nodes;
  Values weights;
};

/// The Gauss–Legendre rule of that many points, exact to degree 2·points − 1.
const GaussRule& gauss_rule(Index points);

/// The Bernstein polynomials of a degree at the given places, as [polynomial][place].
Values bernstein_values(Index degree, const Values& places);
void fill_bernstein(Index degree, const double* places, Index count, double* table);

/// The Legendre polynomials P_0 … P_degree, shifted to [0, 1], at x.
Values legendre_values(Index degree, double x);

/// The Lagrange polynomials of the nodes, at x.
Values lagrange_values(const Values& nodes, double x);

}  // namespace nlscert

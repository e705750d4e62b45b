// The residual of a slab on a grid, at several times within it. See docs/theory/spectral.md.
//
// v and A = v_t − Lv are polynomials in time, and R = A + i(V − λ|v|^(2p))v.
#pragma once

#include <span>

#include "nlscert/numerics/equation.hpp"

namespace nlscert {

/// The coefficients in time of v and A, each [term][point][real, imaginary].
struct GridSlab {
  Index terms = 0;
  std::span<const double> v;
  std::span<const double> linear;
};

/// Sums and a maximum over the points, at one time.
struct ResidualSums {
  double residual = 0;       ///< Σ|R|²
  double rate = 0;           ///< Σ|R_t|²
  double weighted = 0;       ///< Σw|v|²
  double weighted_rate = 0;  ///< Σw|v_t|²
  double peak = 0;           ///< max|v|²
};

/// `basis` is [time][value, derivative][term]. An empty potential or weight is zero.
std::vector<ResidualSums> residual_sums(const Equation& equation, const GridSlab& slab,
                                        std::span<const double> basis,
                                        std::span<const double> potential,
                                        std::span<const double> weights);

}  // namespace nlscert

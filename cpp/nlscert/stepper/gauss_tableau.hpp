// The constants of Gauss collocation with s stages.
#pragma once

#include <complex>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// Matrices are stored by rows. K_j is the slope at node c_j.
struct GaussTableau {
  static constexpr Index kMostStages = 8;

  Values nodes;
  /// The Butcher matrix A: v(c_i) = v(0) + k Σ_j A_ij K_j.
  Values butcher;
  /// A = T diag(μ) T⁻¹.
  std::vector<std::complex<double>> eigenvalues;
  /// T⁻¹ and T as real 2s × 2s matrices, which act on the planes of s complex vectors.
  Values to_modes;
  Values from_modes;
  /// A slab's differences are d_m = k Σ_j to_differences(m − 1, j) K_j.
  Values to_differences;
  /// The Legendre coefficients of the slope are a_l = Σ_m to_legendre(l, m − 1) d_m / k.
  Values to_legendre;
};

const GaussTableau& gauss_tableau(Index stages);

}  // namespace nlscert

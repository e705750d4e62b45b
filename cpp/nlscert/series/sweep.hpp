// One sweep of collocation in time, mode by mode. See docs/theory/spectral.md.
//
// On a slab of length 1, w = start + ∫d dτ and d = Σ d_n P_n(2τ − 1), for n < s. A sweep solves
// d = iθw + F at the s Radau points, for given values of F there.
#pragma once

#include <span>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// Complex arrays are as NumPy has them.
struct Modes {
  std::span<const double> phases;  ///< θ
  std::span<const double> kept;    ///< 1, or 0 for a mode that gets no force
  std::span<const double> start;   ///< complex
};

struct SweepTables {
  Index stages = 0;                     ///< s
  std::span<const double> to_legendre;  ///< [term][point]: from values of F to its terms
  std::span<const double> to_values;    ///< [time][term]: from the d_n to w − start
};

/// `values` is [row][mode]. It has F in its first s rows, and gets w at the times of `to_values`.
/// `slopes` is [term][mode], and gets the d_n. Returns ∫‖the change of d‖² dτ.
double collocation_sweep(const Modes& modes, const SweepTables& tables, std::span<double> values,
                         std::span<double> slopes);

}  // namespace nlscert

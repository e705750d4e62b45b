// Pointwise work on a grid, fused so that each array is read once.
// A complex array here is as NumPy has it: the real and the imaginary part of each value in turn.
#pragma once

#include <array>
#include <span>

#include "nlscert/numerics/equation.hpp"

namespace nlscert {

/// c(i, j, k) *= factors[0](i) factors[1](j) factors[2](k), with k running fastest.
/// There may be several such arrays, one after another.
void multiply_by_axes(const std::array<std::span<const double>, 3>& factors, std::span<double> c);

/// |u|² at each point.
void squared_moduli(std::span<const double> u, std::span<double> squares);

/// Sums and a maximum over the points of a grid.
struct PointSums {
  double potential = 0;  ///< ΣV|u|²
  double power = 0;      ///< Σ|u|^(2p+2)
  double weighted = 0;   ///< Σw|u|²
  double peak = 0;       ///< max|u|²
};

/// Replaces u by i(λ|u|^(2p) − V)u, and returns the sums of the old u. Empty arrays are zero.
/// u may hold several arrays of the length of the potential.
PointSums pointwise_force(const Equation& equation, std::span<const double> potential,
                          std::span<const double> weights, std::span<double> u);

}  // namespace nlscert

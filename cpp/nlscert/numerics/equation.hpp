// The equation u_t = iαΔu − iVu + iλ|u|^(2p) u, and the quantities that it conserves.
#pragma once

#include <functional>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

struct Equation {
  double alpha = 1;
  double lambda = 0;
  double p = 1;
};

/// A real function at the points (coordinates[0][i], coordinates[1][i]). Empty stands for zero.
using PointFunction = std::function<Values(const std::vector<Values>& coordinates)>;

/// A real function on the grid axes[0] × axes[1], the last index fastest. Empty stands for zero.
using GridFunction = std::function<Values(const std::vector<Values>& axes)>;

/// The integrals of a function v that make up its mass and energy.
struct Invariants {
  double mass = 0;       ///< ‖v‖²
  double gradient = 0;   ///< ‖∇v‖²
  double potential = 0;  ///< ∫V|v|²
  double power = 0;      ///< ∫|v|^(2p+2)

  /// E(v) = ‖∇v‖² + (1/α)∫V|v|² − λ/(α(p+1)) ∫|v|^(2p+2).
  [[nodiscard]] double energy(const Equation& equation) const {
    return gradient + (potential - equation.lambda / (equation.p + 1) * power) / equation.alpha;
  }

  friend Invariants operator+(const Invariants& a, const Invariants& b) {
    return {a.mass + b.mass, a.gradient + b.gradient, a.potential + b.potential, a.power + b.power};
  }
};

}  // namespace nlscert

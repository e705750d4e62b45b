// The step's system in 2D, where a factorisation per step would cost too much.
#pragma once

#include "nlscert/element/element_space.hpp"

namespace nlscert {

/// An approximate inverse of M + iθA that is itself complex symmetric.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;
  /// For the part of A without Φ; or, if it is able, for all of A when `phi` is given.
  virtual void prepare(double theta, const double* phi) = 0;
  virtual void solve(Planes& vector) = 0;
};

/// Conjugate orthogonal conjugate gradients, with A applied by quadrature. The preconditioner is
/// prepared once per θ, and again, with Φ, only when the iteration has become slow; or at every
/// step if `always_exact`.
std::unique_ptr<StepSolver> iterative_step_solver(const ElementSpace& space,
                                                  const Equation& equation, const Values& potential,
                                                  std::unique_ptr<Preconditioner> preconditioner,
                                                  bool always_exact);

}  // namespace nlscert

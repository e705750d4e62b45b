// The step's system on an interval.
#pragma once

#include "nlscert/element/element_space.hpp"
#include "nlscert/element/spline_sampler.hpp"
#include "nlscert/solver/complex_band.hpp"

namespace nlscert {

/// Solves (re + i·θ·im) x = b for the inner unknowns of a band matrix, by LDLᵀ without pivoting.
/// Where that is unsafe, and on request, it uses Eigen::SparseLU.
class BandSystem {
 public:
  /// Returns whether SparseLU was used.
  bool solve(const BandMatrix& re, double theta, const BandMatrix& im, Planes& vector,
             SolverKind kind);

 private:
  std::vector<Complex<double>> rows_;
  std::vector<Complex<double>> x_;
};

/// Assembles and factors at every step.
std::unique_ptr<StepSolver> band_step_solver(const SplineSampler& sampler, const Equation& equation,
                                             const Values& potential, SolverKind kind);

}  // namespace nlscert

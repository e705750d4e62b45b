#include "nlscert/element/iterative_step_solver.hpp"

#include <cmath>
#include <complex>

#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

using Scalar = std::complex<double>;

// Σ a_i b_i, without conjugation.
Scalar bilinear(const Planes& a, const Planes& b) {
  const Index n = a.size();
  return {dot(a[0], b[0], n) - dot(a[1], b[1], n), dot(a[0], b[1], n) + dot(a[1], b[0], n)};
}

void add_multiple(Scalar factor, const Planes& a, Planes& out) {
  add_scaled(factor.real(), a[0], out[0], a.total());
  add_rotated(factor.imag(), a[0], out[0], a.size());
}

class IterativeStepSolver final : public StepSolver {
 public:
  IterativeStepSolver(const ElementSpace& space, const Equation& equation, const Values& potential,
                      std::unique_ptr<Preconditioner> preconditioner, bool always_exact)
      : space_(space),
        sampler_(space.sampler()),
        equation_(equation),
        potential_(potential),
        preconditioner_(std::move(preconditioner)),
        always_exact_(always_exact),
        block_(3, sampler_->block_size()) {}

  void prepare(double theta, double usual_theta, const double* phi) override {
    if (always_exact_) {
      preconditioner_->prepare(theta, phi);
    } else if (std::abs(usual_theta - prepared_theta_) > 1e-6 * usual_theta) {
      // Steps that are equal but for rounding share the factors; the iteration absorbs the rest.
      preconditioner_->prepare(usual_theta, nullptr);
      prepared_theta_ = usual_theta;
    }
    slow_ = theta == usual_theta ? 14 : 40;
    theta_ = theta;
    phi_ = phi;
  }

  void apply(const Planes& in, Planes& out) override {
    out.reset(2, space_.size());
    space_.add_stiffness(in[0], out[0], 2);
    scale(equation_.alpha, out[0], out[0], out.total());
    if (equation_.lambda == 0 && potential_.empty()) return;
    const Index n = sampler_->block_size();
    for (Index block = 0; block < sampler_->blocks(); ++block) {
      weigh_potential(*sampler_, block, potential_, equation_.lambda, phi_, block_[2]);
      sampler_->evaluate(block, Derivative::kValue, in[0], 2, block_[0]);
      weigh(block_[2], block_[0], block_[0], n);
      sampler_->accumulate(block, Derivative::kValue, block_[0], 2, out[0]);
    }
  }

  void solve(Planes& vector, const Planes& beside) override {
    constexpr Index kMostIterations = 5000;
    right_side_ = residual_ = vector;
    vector.reset(2, space_.size());
    const double tolerance = 1e-14 * std::sqrt(dot(beside, beside));
    if (iterate(vector, tolerance, slow_)) return;
    preconditioner_->prepare(theta_, phi_);
    prepared_theta_ = theta_;
    // Over a long iteration the updated residual drifts from the true one, so it is run twice.
    for (int round = 0; round < 2; ++round) {
      multiply(vector);
      combine(1, right_side_[0], -1, product_[0], residual_[0], residual_.total());
      if (!iterate(vector, tolerance, kMostIterations)) {
        throw SolverFailure("the linear system of the step did not converge");
      }
    }
  }

 private:
  // product_ = (M + iθA) in.
  void multiply(const Planes& in) {
    apply(in, applied_);
    product_.reset(2, space_.size());
    space_.add_mass(in[0], product_[0], 2);
    add_rotated(theta_, applied_[0], product_[0], space_.size());
  }

  bool iterate(Planes& x, double tolerance, Index most) {
    Scalar previous_rho = 0;
    double previous_size = 0;
    for (Index iteration = 0; iteration < most; ++iteration) {
      correction_ = residual_;
      preconditioner_->solve(correction_);
      const double size = std::sqrt(dot(correction_, correction_));
      if (!std::isfinite(size)) return false;
      // Adding the correction as it is leaves about size × the rate of convergence.
      const double rate = iteration == 0 ? 1 : std::min(1.0, 2 * size / previous_size);
      if (size * rate <= tolerance) {
        add_multiple(1, correction_, x);
        return true;
      }
      const Scalar rho = bilinear(residual_, correction_);
      if (iteration > 0) add_multiple(rho / previous_rho, direction_, correction_);
      std::swap(direction_, correction_);
      multiply(direction_);
      const Scalar step = rho / bilinear(direction_, product_);
      if (!std::isfinite(std::abs(step))) return false;
      add_multiple(step, direction_, x);
      add_multiple(-step, product_, residual_);
      previous_rho = rho;
      previous_size = size;
    }
    return false;
  }

  const ElementSpace& space_;
  std::shared_ptr<const Sampler> sampler_;
  Equation equation_;
  const Values& potential_;
  std::unique_ptr<Preconditioner> preconditioner_;
  bool always_exact_;
  Index slow_ = 0;  // iterations
  double theta_ = 0;
  double prepared_theta_ = 0;
  const double* phi_ = nullptr;
  Planes block_, right_side_, residual_, correction_, direction_, applied_, product_;
};

}  // namespace

std::unique_ptr<StepSolver> iterative_step_solver(const ElementSpace& space,
                                                  const Equation& equation, const Values& potential,
                                                  std::unique_ptr<Preconditioner> preconditioner,
                                                  bool always_exact) {
  return std::make_unique<IterativeStepSolver>(space, equation, potential,
                                               std::move(preconditioner), always_exact);
}

}  // namespace nlscert

#include "nlscert/element/band_step_solver.hpp"

#include <cmath>
#include <numeric>

#include "nlscert/numerics/platform.hpp"
#include "nlscert/solver/sparse.hpp"

namespace nlscert {
namespace {

using Number = Complex<double>;

struct Elimination {
  const BandMatrix& re;
  double theta;
  const BandMatrix& im;
  const Planes& right_side;
  Number* rows;
  Number* x;
};

// Factors and solves. Returns the largest |multiplier|², by which rounding errors may grow.
template <int Band>
double eliminate_with(const Elimination& e) {
  const Index size = e.re.size();
  const ComplexBand<double, Band> factors{e.rows, size - 2, e.re.band()};
  const double* re = e.re.diagonal(0) + 1;
  const double* im = e.im.diagonal(0) + 1;
  const double theta = e.theta;
  double largest = 0;
  for (Index i = 0; i < factors.size; ++i) {
    factors.factor_row(
        i, [&](Index d) { return Number{re[d * (size - 1) + i], theta * im[d * (size - 1) + i]}; });
    for (Index d = 1; d <= factors.band(); ++d) {
      const Number& l = factors.row(i)[d];
      largest = std::max(largest, l.re * l.re + l.im * l.im);
    }
    e.x[i] = {e.right_side[0][i + 1], e.right_side[1][i + 1]};
    factors.forward_row(i, e.x);
  }
  factors.backward(e.x);
  return largest;
}

NLSCERT_VECTORISED double eliminate(const Elimination& e) {
  switch (e.re.band()) {
    case 1:
      return eliminate_with<1>(e);
    case 2:
      return eliminate_with<2>(e);
    case 3:
      return eliminate_with<3>(e);
    default:
      return eliminate_with<0>(e);
  }
}

void solve_by_sparse_lu(const BandMatrix& re, double theta, const BandMatrix& im, Planes& vector) {
  SparsePattern pattern{{0}, {}};
  Values real_parts;
  Values imaginary_parts;
  for (Index j = 0; j < re.size(); ++j) {
    for (Index i = std::max<Index>(0, j - re.band()); i <= std::min(re.size() - 1, j + re.band());
         ++i) {
      pattern.rows.push_back(static_cast<int>(i));
      real_parts.push_back(re.entry(i, j));
      imaginary_parts.push_back(theta * im.entry(i, j));
    }
    pattern.starts.push_back(static_cast<int>(pattern.entries()));
  }
  Ordering unknowns(re.size() - 2);
  std::iota(unknowns.begin(), unknowns.end(), 1);
  factor_lu(pattern, unknowns, real_parts, imaginary_parts)->solve(vector[0], 2);
}

class BandStepSolver final : public StepSolver {
 public:
  BandStepSolver(const SplineSampler& sampler, const Equation& equation, const Values& potential,
                 SolverKind kind)
      : sampler_(sampler),
        axis_(sampler.grid().space().inner()),
        equation_(equation),
        potential_(potential),
        kind_(kind),
        block_(1, sampler.block_size()) {}

  void prepare(double theta, double /*usual_theta*/, const double* phi) override {
    theta_ = theta;
    a_.assign(equation_.alpha, axis_.stiffness());
    if (equation_.lambda == 0 && potential_.empty()) return;
    for (Index block = 0; block < sampler_.blocks(); ++block) {
      weigh_potential(sampler_, block, potential_, equation_.lambda, phi, block_[0]);
      sampler_.accumulate_products(block, block_[0], a_);
    }
  }

  void apply(const Planes& in, Planes& out) override {
    out.reset(2, axis_.size());
    a_.add_product(in[0], out[0]);
    a_.add_product(in[1], out[1]);
  }

  void solve(Planes& vector, const Planes& /*beside*/) override {
    system_.solve(axis_.mass(), theta_, a_, vector, kind_);
  }

 private:
  const SplineSampler& sampler_;
  const SplineAxis& axis_;
  Equation equation_;
  const Values& potential_;
  SolverKind kind_;
  double theta_ = 0;
  BandMatrix a_;
  BandSystem system_;
  Planes block_;
};

}  // namespace

bool BandSystem::solve(const BandMatrix& re, double theta, const BandMatrix& im, Planes& vector,
                       SolverKind kind) {
  constexpr double kLargestSafeMultiplierSquared = 1e3;
  const Index n = re.size() - 2;
  const Index band = re.band();
  if (kind == SolverKind::kFastest) {
    const Index storage = ComplexBand<double, 0>::storage(n, band);
    if (std::ssize(rows_) != storage || std::ssize(x_) != n + 2 * band) {
      rows_.assign(storage, {});
      x_.assign(n + 2 * band, {});
    }
    Number* x = &x_[band];
    const double growth = eliminate({re, theta, im, vector, rows_.data(), x});
    if (growth <= kLargestSafeMultiplierSquared && std::isfinite(x[0].re + x[0].im)) {
      for (Index i = 0; i < n + 2; ++i) {  // x is padded with zeros, which fall on the walls
        vector[0][i] = x[i - 1].re;
        vector[1][i] = x[i - 1].im;
      }
      return false;
    }
  }
  solve_by_sparse_lu(re, theta, im, vector);
  return true;
}

std::unique_ptr<StepSolver> band_step_solver(const SplineSampler& sampler, const Equation& equation,
                                             const Values& potential, SolverKind kind) {
  return std::make_unique<BandStepSolver>(sampler, equation, potential, kind);
}

}  // namespace nlscert

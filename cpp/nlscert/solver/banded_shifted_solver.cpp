#include "nlscert/numerics/platform.hpp"
#include "nlscert/solver/complex_band.hpp"
#include "nlscert/solver/shifted_solver.hpp"

namespace nlscert {
namespace {

using Pack = Lanes<ShiftedSolver::kMostShifts>;
using Factors = ComplexBand<Pack, 0>;

NLSCERT_VECTORISED void factor(const Factors& factors, const BandMatrix& mass, const BandMatrix& h,
                               const Complex<Pack>& shift) {
  for (Index i = 0; i < factors.size; ++i) {
    factors.factor_row(i, [&](Index d) {
      Pack m;
      Pack a;
      m.lane.fill(mass.diagonal(d)[i + 1 - d]);
      a.lane.fill(h.diagonal(d)[i + 1 - d]);
      return Complex<Pack>{m + shift.re * a, shift.im * a};
    });
  }
}

NLSCERT_VECTORISED void substitute(const Factors& factors, Complex<Pack>* x) {
  for (Index i = 0; i < factors.size; ++i) factors.forward_row(i, x);
  factors.backward(x);
}

// No pivot can vanish while Im c ≠ 0: the matrix over c has a definite imaginary part.
class BandedShiftedSolver final : public ShiftedSolver {
 public:
  BandedShiftedSolver(const PanelGrid& grid, double alpha, const Values& potential)
      : axis_(grid.inner().axis()),
        rows_(Factors::storage(axis_.unknowns(), axis_.degree())),
        x_(axis_.unknowns() + 2 * axis_.degree()),
        factors_{rows_.data(), axis_.unknowns(), axis_.degree()} {
    h_.assign(alpha, axis_.stiffness());
    if (!potential.empty()) h_.add(grid.inner().weighted_mass(potential));
  }

  void set_shifts(const Shifts& shifts) override {
    Complex<Pack> shift;
    for (Index j = 0; j < std::ssize(shifts); ++j) {
      shift.re.lane[j] = shifts[j].real();
      shift.im.lane[j] = shifts[j].imag();
    }
    factor(factors_, axis_.mass(), h_, shift);
  }

  void solve(double* planes, Index count) override {
    const Index n = axis_.size();
    Complex<Pack>* x = &x_[axis_.degree()];
    for (Index i = 0; i < factors_.size; ++i) {
      x[i] = {};
      for (Index j = 0; j < count; ++j) {
        x[i].re.lane[j] = planes[2 * j * n + i + 1];
        x[i].im.lane[j] = planes[(2 * j + 1) * n + i + 1];
      }
    }
    substitute(factors_, x);
    for (Index i = 0; i < n; ++i) {  // x is padded with zeros, which fall on the walls
      for (Index j = 0; j < count; ++j) {
        planes[2 * j * n + i] = x[i - 1].re.lane[j];
        planes[(2 * j + 1) * n + i] = x[i - 1].im.lane[j];
      }
    }
  }

 private:
  const SplineAxis& axis_;
  BandMatrix h_;
  std::vector<Complex<Pack>> rows_;
  std::vector<Complex<Pack>> x_;
  Factors factors_;
};

}  // namespace

std::unique_ptr<ShiftedSolver> banded_shifted_solver(const PanelGrid& grid, double alpha,
                                                     const Values& potential) {
  return std::make_unique<BandedShiftedSolver>(grid, alpha, potential);
}

}  // namespace nlscert

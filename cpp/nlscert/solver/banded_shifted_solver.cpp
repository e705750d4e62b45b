#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/quad.hpp"
#include "nlscert/solver/complex_band.hpp"
#include "nlscert/solver/shifted_solver.hpp"

namespace nlscert {
namespace {

// The same entry of the matrices of all the shifts.
struct alignas(Quad) Pack {
  static_assert(ShiftedSolver::kMostShifts == 2 * kQuad);
  Quad::Vector low{};
  Quad::Vector high{};

  [[nodiscard]] double get(Index j) const { return j < kQuad ? low[j] : high[j - kQuad]; }
  void set(Index j, double value) {
    if (j < kQuad) {
      low[j] = value;
    } else {
      high[j - kQuad] = value;
    }
  }
  friend Pack operator+(const Pack& a, const Pack& b) { return {a.low + b.low, a.high + b.high}; }
  friend Pack operator-(const Pack& a, const Pack& b) { return {a.low - b.low, a.high - b.high}; }
  friend Pack operator*(const Pack& a, const Pack& b) { return {a.low * b.low, a.high * b.high}; }
  friend Pack operator/(const Pack& a, const Pack& b) { return {a.low / b.low, a.high / b.high}; }
};
using Factors = ComplexBand<Pack, 0>;

NLSCERT_VECTORISED void factor(const Factors& factors, const BandMatrix& mass, const BandMatrix& h,
                               const Complex<Pack>& shift) {
  for (Index i = 0; i < factors.size; ++i) {
    factors.factor_row(i, [&](Index d) {
      const double m = mass.diagonal(d)[i + 1 - d];
      const double a = h.diagonal(d)[i + 1 - d];
      return Complex<Pack>{{m + a * shift.re.low, m + a * shift.re.high},
                           {a * shift.im.low, a * shift.im.high}};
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
      shift.re.set(j, shifts[j].real());
      shift.im.set(j, shifts[j].imag());
    }
    factor(factors_, axis_.mass(), h_, shift);
  }

  void solve(double* planes, Index count) override {
    const Index n = axis_.size();
    Complex<Pack>* x = &x_[axis_.degree()];
    for (Index i = 0; i < factors_.size; ++i) {
      x[i] = {};
      for (Index j = 0; j < count; ++j) {
        x[i].re.set(j, planes[2 * j * n + i + 1]);
        x[i].im.set(j, planes[(2 * j + 1) * n + i + 1]);
      }
    }
    substitute(factors_, x);
    for (Index i = 0; i < n; ++i) {  // x is padded with zeros, which fall on the walls
      for (Index j = 0; j < count; ++j) {
        planes[2 * j * n + i] = x[i - 1].re.get(j);
        planes[(2 * j + 1) * n + i] = x[i - 1].im.get(j);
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

#include <Eigen/Eigenvalues>
#include <limits>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/parallel.hpp"
#include "nlscert/solver/complex_band.hpp"
#include "nlscert/solver/shifted_solver.hpp"

namespace nlscert {
namespace {

// H s = ω M s with sᵀ M s = 1. The vectors are [spline][mode], and zero on the walls.
struct Modes {
  Index size = 0;
  Index count = 0;
  Values frequencies;
  Values vectors;
  Values transposed;
};

Modes find_modes(const AxisTable& table, double alpha, const Values& potential) {
  const SplineAxis& axis = table.axis();
  BandMatrix h;
  h.assign(alpha, axis.stiffness());
  if (!potential.empty()) h.add(table.weighted_mass(potential));
  const Index n = axis.unknowns();
  const Index size = axis.size();
  Modes modes{size, n, Values(n), Values(size * n), Values(size * n)};
  if (n == 0) return modes;
  const auto dense = [n](const BandMatrix& band) {
    Eigen::MatrixXd matrix(n, n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) matrix(i, j) = band.entry(i + 1, j + 1);
    }
    return matrix;
  };
  const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd> eigen(dense(h),
                                                                        dense(axis.mass()));
  if (eigen.info() != Eigen::Success) throw SolverFailure("the modes of an axis were not found");
  for (Index j = 0; j < n; ++j) {
    modes.frequencies[j] = eigen.eigenvalues()[j];
    std::copy_n(&eigen.eigenvectors()(0, j), n, &modes.transposed[j * size + 1]);
  }
  transpose(modes.transposed.data(), n, size, modes.vectors.data());
  return modes;
}

// V₁ and V₂ are the means of V along each direction, less a constant that centres the rest.
std::array<Values, 2> separable_part(const PanelGrid& grid, const Values& potential) {
  if (potential.empty()) return {};
  const AxisTable& outer = grid.outer();
  const AxisTable& inner = grid.inner();
  const Index rows = outer.panels() * outer.points();
  const Index columns = inner.panels() * inner.points();
  Values whole(rows * columns);
  grid.sweep(1, [&](std::span<const Panel> panels) {
    for (const Panel& panel : panels) {
      grid.scatter(panel, &potential[panel.number * grid.points()], whole.data());
    }
  });
  std::array<Values, 2> parts{Values(rows, 0.0), Values(columns, 0.0)};
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) {
      parts[0][i] += whole[i * columns + j] / columns;
      parts[1][j] += whole[i * columns + j] / rows;
    }
  }
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) {
      const double rest = whole[i * columns + j] - parts[0][i] - parts[1][j];
      low = std::min(low, rest);
      high = std::max(high, rest);
    }
  }
  for (double& value : parts[0]) value += (low + high) / 2;
  return parts;
}

class DiagonalisingSolver final : public ShiftedSolver {
 public:
  DiagonalisingSolver(const PanelGrid& grid, double alpha, const Values& potential) {
    const auto parts = separable_part(grid, potential);
    const double operations = 50.0 * grid.space().size() * grid.inner().axis().size();
    parallel_ranges(2, operations, [&](Index begin, Index end) {
      if (begin == 0) x_ = find_modes(grid.outer(), alpha, parts[0]);
      if (end == 2) y_ = find_modes(grid.inner(), alpha, parts[1]);
    });
  }

  void set_shifts(const Shifts& shifts) override { shifts_ = shifts; }

  void solve(double* planes, Index count) override {
    const Index size = x_.size * y_.size;
    const Index modes = x_.count * y_.count;
    parallel_ranges(count, 4.0 * count * size * (x_.size + y_.size), [&](Index begin, Index end) {
      Values half(size);
      Values spectrum(2 * modes + 1);
      for (Index j = begin; j < end; ++j) {
        for (Index part = 0; part < 2; ++part) {
          analyse(planes + (2 * j + part) * size, half.data(), &spectrum[part * modes]);
        }
        divide(shifts_[j], spectrum.data(), &spectrum[modes]);
        for (Index part = 0; part < 2; ++part) {
          synthesise(&spectrum[part * modes], half.data(), planes + (2 * j + part) * size);
        }
      }
    });
  }

 private:
  // out = Sxᵀ in Sy.
  void analyse(const double* in, double* half, double* out) const {
    multiply({x_.count, y_.size, x_.size, Strided{x_.transposed.data(), x_.size, 1}, in, y_.size,
              half, y_.size});
    multiply({x_.count, y_.count, y_.size, Strided{half, y_.size, 1}, y_.vectors.data(), y_.count,
              out, y_.count});
  }

  // out = Sx in Syᵀ.
  void synthesise(const double* in, double* half, double* out) const {
    multiply({x_.count, y_.size, y_.count, Strided{in, y_.count, 1}, y_.transposed.data(), y_.size,
              half, y_.size});
    multiply({x_.size, y_.size, x_.count, Strided{x_.vectors.data(), x_.count, 1}, half, y_.size,
              out, y_.size});
  }

  void divide(std::complex<double> shift, double* re, double* im) const {
    for (Index a = 0; a < x_.count; ++a) {
      for (Index b = 0; b < y_.count; ++b) {
        const Index i = a * y_.count + b;
        const double frequency = x_.frequencies[a] + y_.frequencies[b];
        const Complex<double> divisor{1 + shift.real() * frequency, shift.imag() * frequency};
        const auto quotient = Complex<double>{re[i], im[i]} * divisor.reciprocal();
        re[i] = quotient.re;
        im[i] = quotient.im;
      }
    }
  }

  Modes x_;
  Modes y_;
  Shifts shifts_;
};

}  // namespace

std::unique_ptr<ShiftedSolver> diagonalising_solver(const PanelGrid& grid, double alpha,
                                                    const Values& potential) {
  return std::make_unique<DiagonalisingSolver>(grid, alpha, potential);
}

}  // namespace nlscert

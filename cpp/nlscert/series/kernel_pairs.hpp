// Real-linear maps e ↦ xe + yē on a few hundred modes, as real matrices.
//
// A vector has the real and the imaginary part of each mode and field in turn. So a matrix has a
// 2 × 2 block for each pair of them, which holds two complex numbers, x and y.
#pragma once

#include <complex>
#include <cstdint>
#include <span>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// The number n of each mode, which is exp(inθ) if `mirror` is 0, cos nθ for 1 and sin nθ for −1.
struct ModeNumbers {
  std::span<const std::int64_t> numbers;
  Index fields;
  int mirror;
};

/// The matrix of e ↦ ae + bē between the first modes, with each row and column times its weight.
/// a and b are [field][field][n], complex: the factors of exp(inθ), with n = 0 in the middle.
void multiplier_matrix(ModeNumbers modes, std::span<const double> a, std::span<const double> b,
                       std::span<const double> row_weights, std::span<const double> column_weights,
                       std::span<double> matrix);

/// A Runge–Kutta matrix, times the step, is from_eigen · diag(eigenvalues) · its inverse. Each row
/// of `to_eigen` is that of the inverse times its eigenvalue, and then the sum of the row itself.
struct StageTables {
  std::span<const std::complex<double>> eigenvalues;
  std::span<const std::complex<double>> to_eigen;
  std::span<const std::complex<double>> from_eigen;
};

/// Of M′ = MΩ + ΩᵀM − decay · M + G + Gᵀ + S, where Ω multiplies each mode by −i · its frequency.
struct LyapunovStages {
  std::span<const double> frequencies;
  double decay;
  std::span<const double> start;     ///< M, which is symmetric
  std::span<const double> products;  ///< G at each stage
  std::span<const double> forcing;   ///< S at each stage, symmetric
};

/// Solves for M at the stages, given G. Returns the sum of the squares of the changes in `values`.
double lyapunov_sweep(const LyapunovStages& equation, const StageTables& tables,
                      std::span<double> values);

}  // namespace nlscert

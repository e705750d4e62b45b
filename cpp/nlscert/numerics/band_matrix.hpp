// Real symmetric band matrices, and the LDLᵀ factors of definite ones.
#pragma once

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// Stored by diagonals: diagonal(d)[i] is entry (i, i + d).
class BandMatrix {
 public:
  BandMatrix() = default;
  BandMatrix(Index size, Index band) : diagonals_(band + 1, size) {}

  [[nodiscard]] Index size() const { return diagonals_.size(); }
  [[nodiscard]] Index band() const { return diagonals_.count() - 1; }
  double* diagonal(Index d) { return diagonals_[d]; }
  [[nodiscard]] const double* diagonal(Index d) const { return diagonals_[d]; }
  [[nodiscard]] double entry(Index i, Index j) const;

  /// this = factor · other.
  void assign(double factor, const BandMatrix& other);
  /// this += other, which has the same shape.
  void add(const BandMatrix& other);
  /// out += A in, for vectors of length size().
  void add_product(const double* in, double* out) const;
  /// out += A in, for matrices of size() rows and `width` columns.
  void add_product(const double* in, Index width, double* out) const;

 private:
  Planes diagonals_;
};

/// LDLᵀ of a positive definite band matrix without its first and last `walls` rows and columns.
/// Solutions are zero there.
class BandCholesky {
 public:
  BandCholesky() = default;
  BandCholesky(const BandMatrix& matrix, Index walls);

  /// Solves in place for `count` vectors that are stored one after another.
  void solve_vectors(double* vectors, Index count) const;
  /// Solves in place for the columns of a matrix with `width` columns.
  void solve_columns(double* rows, Index width) const;

 private:
  Index size_ = 0;
  Index band_ = 0;
  Values rows_;  // row i: 1/D_i, then L(i, i − 1) … L(i, i − band); zero on the walls
};

}  // namespace nlscert

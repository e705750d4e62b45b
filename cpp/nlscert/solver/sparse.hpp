// Eigen's sparse factorisations, behind an interface that keeps its headers out of other files.
#pragma once

#include <complex>
#include <memory>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// The places of the entries of a symmetric matrix, both triangles, column by column.
struct SparsePattern {
  std::vector<int> starts;
  std::vector<int> rows;

  [[nodiscard]] Index size() const { return std::ssize(starts) - 1; }
  [[nodiscard]] Index entries() const { return std::ssize(rows); }
  [[nodiscard]] Index find(Index row, Index column) const;
  /// out += A in, for `count` planes.
  void add_product(const Values& entries, const double* in, double* out, Index count) const;
};

/// The indices of the unknowns, in the order of elimination. All others are held at zero.
using Ordering = std::vector<int>;

/// Reorders the unknowns by approximate minimum degree, to keep the factors sparse.
Ordering minimum_degree(const SparsePattern& pattern, const Ordering& unknowns);

class SparseFactors {
 public:
  virtual ~SparseFactors() = default;
  /// Solves in place for `count` planes; with complex factors, for count/2 complex vectors.
  virtual void solve(double* planes, Index count) const = 0;
};

/// Eigen::SparseLU of re + i·im, which pivots and so takes any regular matrix.
std::unique_ptr<SparseFactors> factor_lu(const SparsePattern& pattern, const Ordering& unknowns,
                                         const Values& re, const Values& im);
/// LDLᵀ of a real definite matrix.
std::unique_ptr<SparseFactors> factor_ldlt(const SparsePattern& pattern, const Ordering& unknowns,
                                           const Values& entries);
/// LDLᵀ of the complex symmetric matrix re + i·im, with re definite.
std::unique_ptr<SparseFactors> factor_ldlt(const SparsePattern& pattern, const Ordering& unknowns,
                                           const Values& re, const Values& im);

}  // namespace nlscert

// From the core's sparse pattern to Eigen's matrix.
#pragma once

#include <Eigen/SparseCore>

#include "nlscert/solver/sparse.hpp"

namespace nlscert {

/// The rows and columns of the unknowns, in their order. entry(e) is the pattern's e-th entry.
template <class Scalar, class Entry>
Eigen::SparseMatrix<Scalar> restricted(const SparsePattern& pattern, const Ordering& unknowns,
                                       bool upper_only, const Entry& entry) {
  const auto n = static_cast<int>(unknowns.size());
  std::vector<int> position(pattern.size(), -1);
  for (int i = 0; i < n; ++i) position[unknowns[i]] = i;
  Eigen::SparseMatrix<Scalar> matrix(n, n);
  matrix.reserve(pattern.entries());
  std::vector<std::pair<int, int>> column;
  for (int j = 0; j < n; ++j) {
    column.clear();
    for (int e = pattern.starts[unknowns[j]]; e < pattern.starts[unknowns[j] + 1]; ++e) {
      const int i = position[pattern.rows[e]];
      if (i >= 0 && (i <= j || !upper_only)) column.emplace_back(i, e);
    }
    std::ranges::sort(column);
    matrix.startVec(j);
    for (const auto& [i, e] : column) matrix.insertBack(i, j) = entry(e);
  }
  matrix.finalize();
  return matrix;
}

}  // namespace nlscert

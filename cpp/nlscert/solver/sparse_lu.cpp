#include <Eigen/SparseLU>

#include "nlscert/solver/sparse_matrix.hpp"

namespace nlscert {
namespace {

using Scalar = std::complex<double>;

class LuFactors final : public SparseFactors {
 public:
  LuFactors(const Eigen::SparseMatrix<Scalar>& matrix, Ordering unknowns, Index size)
      : unknowns_(std::move(unknowns)), size_(size) {
    if (unknowns_.empty()) return;
    lu_.compute(matrix);
    if (lu_.info() != Eigen::Success) throw SolverFailure("the step's matrix is singular");
  }

  void solve(double* planes, Index count) const override {
    const Index n = std::ssize(unknowns_);
    Eigen::VectorXcd vector(n);
    for (double* re = planes; re < planes + count * size_; re += 2 * size_) {
      double* im = re + size_;
      for (Index i = 0; i < n; ++i) vector[i] = {re[unknowns_[i]], im[unknowns_[i]]};
      if (n > 0) vector = lu_.solve(vector).eval();
      std::fill_n(re, 2 * size_, 0.0);
      for (Index i = 0; i < n; ++i) {
        re[unknowns_[i]] = vector[i].real();
        im[unknowns_[i]] = vector[i].imag();
      }
    }
  }

 private:
  Ordering unknowns_;
  Index size_;
  Eigen::SparseLU<Eigen::SparseMatrix<Scalar>> lu_;
};

}  // namespace

std::unique_ptr<SparseFactors> factor_lu(const SparsePattern& pattern, const Ordering& unknowns,
                                         const Values& re, const Values& im) {
  const auto entry = [&](int e) { return Scalar(re[e], im[e]); };
  return std::make_unique<LuFactors>(restricted<Scalar>(pattern, unknowns, false, entry), unknowns,
                                     pattern.size());
}

}  // namespace nlscert

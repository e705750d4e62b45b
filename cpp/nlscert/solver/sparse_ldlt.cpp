#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <array>

#include "nlscert/numerics/parallel.hpp"
#include "nlscert/solver/sparse_matrix.hpp"

namespace nlscert {

// Eigen's SimplicialLDLT conjugates, so it is for Hermitian matrices. This is a complex number
// that Eigen takes to be real, which turns the same code into LDLᵀ for symmetric ones.
struct Unconjugated {
  double re = 0;
  double im = 0;

  Unconjugated() = default;
  Unconjugated(double real, double imaginary = 0) : re(real), im(imaginary) {}

  using Self = const Unconjugated&;
  friend Unconjugated operator+(Self a, Self b) { return {a.re + b.re, a.im + b.im}; }
  friend Unconjugated operator-(Self a, Self b) { return {a.re - b.re, a.im - b.im}; }
  friend Unconjugated operator*(Self a, Self b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend Unconjugated operator/(Self a, Self b) {
    const double scale = 1 / (b.re * b.re + b.im * b.im);
    return a * Unconjugated(b.re * scale, -b.im * scale);
  }
  Unconjugated& operator+=(Self b) { return *this = *this + b; }
  Unconjugated& operator-=(Self b) { return *this = *this - b; }
  friend bool operator==(Self a, Self b) = default;
  // Eigen compiles its LLᵀ branch too, which needs these two; LDLᵀ never takes it.
  friend bool operator<=(Self a, Self b) { return a.re <= b.re; }
  friend Unconjugated sqrt(Self a) {
    const std::complex<double> root = std::sqrt(std::complex(a.re, a.im));
    return {root.real(), root.imag()};
  }
};

}  // namespace nlscert

template <>
struct Eigen::NumTraits<nlscert::Unconjugated> : Eigen::NumTraits<double> {
  using Real = nlscert::Unconjugated;
  using NonInteger = nlscert::Unconjugated;
  using Nested = nlscert::Unconjugated;
  using Literal = nlscert::Unconjugated;
};

namespace nlscert {
namespace {

// Eigen's own substitution reads the factor once per real vector; this reads it once per
// complex one, and reading it is the whole cost.
template <class Scalar>
void substitute(const Eigen::SparseMatrix<Scalar>& lower, const Scalar* pivots, Unconjugated* x) {
  const auto times = [](const Scalar& a, const Unconjugated& b) {
    if constexpr (std::is_same_v<Scalar, double>) {
      return Unconjugated(a * b.re, a * b.im);
    } else {
      return a * b;
    }
  };
  const int* starts = lower.outerIndexPtr();
  const int* rows = lower.innerIndexPtr();
  const Scalar* entries = lower.valuePtr();
  for (Index j = 0; j < lower.cols(); ++j) {
    const Unconjugated known = x[j];
    for (int e = starts[j]; e < starts[j + 1]; ++e) x[rows[e]] -= times(entries[e], known);
  }
  for (Index j = lower.cols() - 1; j >= 0; --j) {
    std::array<Unconjugated, 2> sums{times(Scalar(1) / pivots[j], x[j])};
    int e = starts[j];
    for (; e + 1 < starts[j + 1]; e += 2) {
      sums[0] -= times(entries[e], x[rows[e]]);
      sums[1] -= times(entries[e + 1], x[rows[e + 1]]);
    }
    if (e < starts[j + 1]) sums[0] -= times(entries[e], x[rows[e]]);
    x[j] = sums[0] + sums[1];
  }
}

template <class Scalar>
class LdltFactors final : public SparseFactors {
 public:
  LdltFactors(const Eigen::SparseMatrix<Scalar>& upper, Ordering unknowns, Index size)
      : unknowns_(std::move(unknowns)), size_(size) {
    if (unknowns_.empty()) return;
    ldlt_.compute(upper);
    if (ldlt_.info() != Eigen::Success) throw SolverFailure("a matrix of the mesh is singular");
    pivots_ = ldlt_.vectorD();
  }

  void solve(double* planes, Index count) const override {
    if (unknowns_.empty()) {
      std::fill_n(planes, count * size_, 0.0);
      return;
    }
    const auto& lower = ldlt_.matrixL().nestedExpression();
    parallel_ranges((count + 1) / 2, 20.0 * count * lower.nonZeros(), [&](Index begin, Index end) {
      std::vector<Unconjugated> x(unknowns_.size());
      for (Index pair = begin; pair < end; ++pair) {
        double* re = planes + 2 * pair * size_;
        double* im = 2 * pair + 1 < count ? re + size_ : re;
        for (Index i = 0; i < std::ssize(x); ++i) x[i] = {re[unknowns_[i]], im[unknowns_[i]]};
        substitute(lower, pivots_.data(), x.data());
        std::fill(re, im + size_, 0.0);
        for (Index i = 0; i < std::ssize(x); ++i) {
          re[unknowns_[i]] = x[i].re;
          im[unknowns_[i]] = x[i].im;
        }
      }
    });
  }

 private:
  Ordering unknowns_;
  Index size_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<Scalar>, Eigen::Upper, Eigen::NaturalOrdering<int>>
      ldlt_;
  Eigen::Matrix<Scalar, Eigen::Dynamic, 1> pivots_;
};

}  // namespace

Index SparsePattern::find(Index row, Index column) const {
  return std::lower_bound(rows.begin() + starts[column], rows.begin() + starts[column + 1], row) -
         rows.begin();
}

void SparsePattern::add_product(const Values& entries, const double* in, double* out) const {
  for (Index j = 0; j < size(); ++j) {
    double sum = 0;
    for (int e = starts[j]; e < starts[j + 1]; ++e) sum += entries[e] * in[rows[e]];
    out[j] += sum;
  }
}

Ordering minimum_degree(const SparsePattern& pattern, const Ordering& unknowns) {
  if (unknowns.empty()) return {};
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Eigen::AMDOrdering<int>()(restricted<double>(pattern, unknowns, false, [](int) { return 1.0; }),
                            permutation);
  Ordering ordered(unknowns.size());
  for (Index i = 0; i < std::ssize(ordered); ++i) ordered[i] = unknowns[permutation.indices()[i]];
  return ordered;
}

std::unique_ptr<SparseFactors> factor_ldlt(const SparsePattern& pattern, const Ordering& unknowns,
                                           const Values& entries) {
  const auto entry = [&](int e) { return entries[e]; };
  return std::make_unique<LdltFactors<double>>(restricted<double>(pattern, unknowns, true, entry),
                                               unknowns, pattern.size());
}

std::unique_ptr<SparseFactors> factor_ldlt(const SparsePattern& pattern, const Ordering& unknowns,
                                           const Values& re, const Values& im) {
  const auto entry = [&](int e) { return Unconjugated(re[e], im[e]); };
  return std::make_unique<LdltFactors<Unconjugated>>(
      restricted<Unconjugated>(pattern, unknowns, true, entry), unknowns, pattern.size());
}

}  // namespace nlscert

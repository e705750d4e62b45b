#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>

#include "nlscert/numerics/parallel.hpp"
#include "nlscert/numerics/platform.hpp"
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

// (re, im) in one register.
using Pair = double __attribute__((vector_size(16)));
struct Number {
  Pair parts;
};

inline Pair times(double a, Pair x) { return a * x; }
inline Pair times(const Unconjugated& a, Pair x) { return a.re * x + a.im * Pair{-x[1], x[0]}; }

// The unit lower triangle, column by column. A solve takes as long as reading it, so it is kept
// compact: a column whose rows are those of the last, less the first, shares its list of rows.
template <class Entry>
struct Triangular {
  std::vector<int> starts;
  std::vector<int> row_starts;
  std::vector<int> rows;
  std::vector<Entry> entries;
  std::vector<Entry> inverse_pivots;

  Triangular() = default;
  Triangular(const Eigen::SparseMatrix<Entry>& lower, const Entry* pivots)
      : starts(lower.outerIndexPtr(), lower.outerIndexPtr() + lower.cols() + 1),
        entries(lower.valuePtr(), lower.valuePtr() + lower.nonZeros()) {
    const int* all = lower.innerIndexPtr();
    for (Index j = 0; j < lower.cols(); ++j) {
      inverse_pivots.push_back(Entry(1) / pivots[j]);
      if (j > 0 && starts[j] > starts[j - 1] &&
          std::equal(all + starts[j - 1] + 1, all + starts[j], all + starts[j],
                     all + starts[j + 1])) {
        row_starts.push_back(row_starts.back() + 1);
      } else {
        row_starts.push_back(static_cast<int>(rows.size()));
        rows.insert(rows.end(), all + starts[j], all + starts[j + 1]);
      }
    }
  }

  // Eigen's own substitution would read a real factor twice for a complex vector.
  void substitute(Number* x) const {
    const Index n = std::ssize(row_starts);
    for (Index j = 0; j < n; ++j) {
      const Pair known = x[j].parts;
      const int* row = rows.data() + row_starts[j];
      for (Index e = starts[j]; e < starts[j + 1]; ++e) x[*row++].parts -= times(entries[e], known);
    }
    for (Index j = n - 1; j >= 0; --j) {
      const int* row = rows.data() + row_starts[j];
      Pair even = times(inverse_pivots[j], x[j].parts);
      Pair odd{};
      Index e = starts[j];
      for (; e + 1 < starts[j + 1]; e += 2, row += 2) {
        even -= times(entries[e], x[row[0]].parts);
        odd -= times(entries[e + 1], x[row[1]].parts);
      }
      if (e < starts[j + 1]) even -= times(entries[e], x[*row].parts);
      x[j].parts = even + odd;
    }
  }
};

NLSCERT_VECTORISED void substitute(const Triangular<double>& lower, Number* x) {
  lower.substitute(x);
}
NLSCERT_VECTORISED void substitute(const Triangular<Unconjugated>& lower, Number* x) {
  lower.substitute(x);
}

template <class Entry>
class LdltFactors final : public SparseFactors {
 public:
  LdltFactors(const Eigen::SparseMatrix<Entry>& upper, Ordering unknowns, Index size)
      : unknowns_(std::move(unknowns)), size_(size) {
    if (unknowns_.empty()) return;
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<Entry>, Eigen::Upper,
                                Eigen::NaturalOrdering<int>>
        ldlt(upper);
    if (ldlt.info() != Eigen::Success) throw SolverFailure("a matrix of the mesh is singular");
    lower_ = {ldlt.matrixL().nestedExpression(), ldlt.vectorD().data()};
  }

  void solve(double* planes, Index count) const override {
    const double operations = 20.0 * count * std::ssize(lower_.entries);
    parallel_ranges((count + 1) / 2, operations, [&](Index begin, Index end) {
      std::vector<Number> x(unknowns_.size());
      for (Index pair = begin; pair < end; ++pair) {
        double* re = planes + 2 * pair * size_;
        double* im = 2 * pair + 1 < count ? re + size_ : re;
        for (Index i = 0; i < std::ssize(x); ++i)
          x[i].parts = Pair{re[unknowns_[i]], im[unknowns_[i]]};
        substitute(lower_, x.data());
        std::fill(re, im + size_, 0.0);
        for (Index i = 0; i < std::ssize(x); ++i) {
          re[unknowns_[i]] = x[i].parts[0];
          im[unknowns_[i]] = x[i].parts[1];
        }
      }
    });
  }

 private:
  Ordering unknowns_;
  Index size_;
  Triangular<Entry> lower_;
};

}  // namespace

Index SparsePattern::find(Index row, Index column) const {
  return std::lower_bound(rows.begin() + starts[column], rows.begin() + starts[column + 1], row) -
         rows.begin();
}

void SparsePattern::add_product(const Values& entries, const double* in, double* out,
                                Index count) const {
  const Index n = size();
  for (Index plane = 0; plane < count; plane += 2) {
    const Index second = std::min(plane + 1, count - 1);
    for (Index j = 0; j < n; ++j) {
      Pair sum{};
      for (int e = starts[j]; e < starts[j + 1]; ++e)
        sum += entries[e] * Pair{in[plane * n + rows[e]], in[second * n + rows[e]]};
      out[plane * n + j] += sum[0];
      if (second > plane) out[second * n + j] += sum[1];
    }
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

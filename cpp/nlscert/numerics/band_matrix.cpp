#include "nlscert/numerics/band_matrix.hpp"

#include <array>
#include <cstdlib>
#include <type_traits>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

// Substitution for Count vectors at once, with the last Band values of each in registers.
// One vector alone would wait for each result before it could start the next.
template <int Band, int Count>
void substitute(const double* factors, Index size, double* x) {
  std::array<std::array<double, Count>, Band> recent{};
  for (Index i = 0; i < size; ++i) {
    const double* row = factors + i * (Band + 1);
    for (int c = 0; c < Count; ++c) {
      double value = x[c * size + i];
      for (int d = Band; d >= 1; --d) value -= row[d] * recent[d - 1][c];
      for (int d = Band - 1; d >= 1; --d) recent[d][c] = recent[d - 1][c];
      recent[0][c] = value;
      x[c * size + i] = value * row[0];
    }
  }
  recent = {};
  for (Index i = size - 1; i >= 0; --i) {
    for (int c = 0; c < Count; ++c) {
      double value = x[c * size + i];
      for (int d = Band; d >= 1; --d) value -= factors[(i + d) * (Band + 1) + d] * recent[d - 1][c];
      for (int d = Band - 1; d >= 1; --d) recent[d][c] = recent[d - 1][c];
      recent[0][c] = value;
      x[c * size + i] = value;
    }
  }
}

template <int Band>
void substitute_all(const double* factors, Index size, double* x, Index count) {
  Index done = 0;
  for (; done + 4 <= count && Band < 3; done += 4)
    substitute<Band, 4>(factors, size, x + done * size);
  for (; done + 2 <= count; done += 2) substitute<Band, 2>(factors, size, x + done * size);
  if (done < count) substitute<Band, 1>(factors, size, x + done * size);
}

NLSCERT_VECTORISED bool substitute_narrow(const double* factors, Index band, Index size, double* x,
                                          Index count) {
  if (band == 1) substitute_all<1>(factors, size, x, count);
  if (band == 2) substitute_all<2>(factors, size, x, count);
  if (band == 3) substitute_all<3>(factors, size, x, count);
  return 1 <= band && band <= 3;
}

NLSCERT_VECTORISED void substitute_columns(const double* factors, Index band, Index size, double* x,
                                           Index width) {
  for (Index i = 0; i < size; ++i) {
    for (Index d = std::min(band, i); d >= 1; --d) {
      add_scaled(-factors[i * (band + 1) + d], x + (i - d) * width, x + i * width, width);
    }
  }
  for (Index i = size - 1; i >= 0; --i) {
    double* row = x + i * width;
    for (Index c = 0; c < width; ++c) row[c] *= factors[i * (band + 1)];
    for (Index d = std::min(band, size - 1 - i); d >= 1; --d) {
      add_scaled(-factors[(i + d) * (band + 1) + d], row + d * width, row, width);
    }
  }
}

// Rows from `begin` to `end`, which have all their 2·band + 1 entries.
template <class Band>
void add_full_rows(const BandMatrix& a, Band band, Index begin, Index end, const double* in,
                   double* out) {
  const double* entries = a.diagonal(0);
  const Index n = a.size();
  if constexpr (std::is_integral_v<Band>) {
    for (Index d = 0; d <= band; ++d) {
      const double* diagonal = entries + d * n;
      const double share = d == 0 ? 0.5 : 1.0;
#pragma omp simd
      for (Index i = begin; i < end; ++i)
        out[i] += share * (diagonal[i] * in[i + d] + diagonal[i - d] * in[i - d]);
    }
  } else {
#pragma omp simd
    for (Index i = begin; i < end; ++i) {
      double sum = entries[i] * in[i];
#pragma GCC unroll 3
      for (Index d = 1; d <= Band::value; ++d)
        sum += entries[d * n + i] * in[i + d] + entries[d * n + i - d] * in[i - d];
      out[i] += sum;
    }
  }
}

NLSCERT_VECTORISED void add_vector_product(const BandMatrix& a, const double* in, double* out) {
  const Index n = a.size();
  const Index begin = std::min(a.band(), n);
  const Index end = std::max(begin, n - a.band());
  if (a.band() == 1) {
    add_full_rows(a, std::integral_constant<Index, 1>(), begin, end, in, out);
  } else if (a.band() == 2) {
    add_full_rows(a, std::integral_constant<Index, 2>(), begin, end, in, out);
  } else if (a.band() == 3) {
    add_full_rows(a, std::integral_constant<Index, 3>(), begin, end, in, out);
  } else {
    add_full_rows(a, a.band(), begin, end, in, out);
  }
  for (Index d = 0; d <= a.band(); ++d) {
    const double* diagonal = a.diagonal(d);
    for (const auto& [first, last] : {std::pair<Index, Index>(0, begin), std::pair(end, n)}) {
      for (Index i = first; i < std::min(last, n - d); ++i) out[i] += diagonal[i] * in[i + d];
      for (Index i = std::max(first, d); d > 0 && i < last; ++i)
        out[i] += diagonal[i - d] * in[i - d];
    }
  }
}

NLSCERT_VECTORISED void add_matrix_product(const BandMatrix& a, const double* in, Index width,
                                           double* out) {
  for (Index i = 0; i < a.size(); ++i) {
    const Index last = std::min(a.size() - 1, i + a.band());
    for (Index j = std::max<Index>(0, i - a.band()); j <= last; ++j) {
      add_scaled(a.entry(i, j), in + j * width, out + i * width, width);
    }
  }
}

}  // namespace

double BandMatrix::entry(Index i, Index j) const {
  return std::abs(i - j) > band() ? 0.0 : diagonal(std::abs(i - j))[std::min(i, j)];
}

void BandMatrix::assign(double factor, const BandMatrix& other) {
  diagonals_.reshape(other.band() + 1, other.size());
  scale(factor, other.diagonal(0), diagonal(0), diagonals_.total());
}

void BandMatrix::add(const BandMatrix& other) {
  add_scaled(1, other.diagonal(0), diagonal(0), diagonals_.total());
}

void BandMatrix::add_product(const double* in, double* out) const {
  add_vector_product(*this, in, out);
}

void BandMatrix::add_product(const double* in, Index width, double* out) const {
  add_matrix_product(*this, in, width, out);
}

BandCholesky::BandCholesky(const BandMatrix& matrix, Index walls)
    : size_(matrix.size()), band_(matrix.band()), rows_((size_ + band_) * (band_ + 1), 0.0) {
  Values scaled(band_ + 1);  // L(i, i − d) D_(i − d)
  for (Index i = walls; i < size_ - walls; ++i) {
    double* row = &rows_[i * (band_ + 1)];
    const Index reach = std::min(band_, i - walls);
    double pivot = matrix.diagonal(0)[i];
    for (Index d = reach; d >= 1; --d) {
      const double* above = &rows_[(i - d) * (band_ + 1)];
      scaled[d] = matrix.diagonal(d)[i - d];
      for (Index e = reach; e > d; --e) scaled[d] -= scaled[e] * above[e - d];
      row[d] = scaled[d] * above[0];
      pivot -= scaled[d] * row[d];
    }
    if (!(pivot > 0)) throw SolverFailure("the mass matrix is singular to working precision");
    row[0] = 1 / pivot;
  }
}

void BandCholesky::solve_vectors(double* vectors, Index count) const {
  if (substitute_narrow(rows_.data(), band_, size_, vectors, count)) return;
  thread_local Values columns;
  columns.resize(count * size_);
  transpose(vectors, count, size_, columns.data());
  solve_columns(columns.data(), count);
  transpose(columns.data(), size_, count, vectors);
}

void BandCholesky::solve_columns(double* rows, Index width) const {
  substitute_columns(rows_.data(), band_, size_, rows, width);
}

}  // namespace nlscert

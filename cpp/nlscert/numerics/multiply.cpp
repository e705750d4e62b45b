#include "nlscert/numerics/multiply.hpp"

#include <cstring>

namespace nlscert {
namespace {

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vector attribute.
using Two = double __attribute__((vector_size(16)));
using Four = double __attribute__((vector_size(32)));
using Eight = double __attribute__((vector_size(64)));

template <class Vector>
constexpr Index kWidth = sizeof(Vector) / 8;

// A tile of C, Rows by Count vectors, summed in registers.
template <class Vector, int Rows, int Count>
[[gnu::always_inline]] inline void tile(const Product& p, Index row, Index column) {
  Vector sum[Rows][Count] = {};
  const double* a = p.a.data + row * p.a.row;
  const double* b = p.b + column;
  for (Index l = 0; l < p.k; ++l) {
    Vector right[Count];
#pragma GCC unroll 4
    for (int v = 0; v < Count; ++v) {
      std::memcpy(&right[v], b + l * p.b_row + v * kWidth<Vector>, sizeof(Vector));
    }
#pragma GCC unroll 8
    for (int i = 0; i < Rows; ++i) {
      const double left = a[i * p.a.row + l * p.a.column];
#pragma GCC unroll 4
      for (int v = 0; v < Count; ++v) sum[i][v] += left * right[v];
    }
  }
#pragma GCC unroll 8
  for (int i = 0; i < Rows; ++i) {
#pragma GCC unroll 4
    for (int v = 0; v < Count; ++v) {
      double* c = p.c + (row + i) * p.c_row + column + v * kWidth<Vector>;
      Vector result = sum[i][v];
      if (p.add) {
        Vector old;
        std::memcpy(&old, c, sizeof(Vector));
        result += old;
      }
      std::memcpy(c, &result, sizeof(Vector));
    }
  }
}
// NOLINTEND(modernize-avoid-c-arrays)

// Fills columns from `column` on, as long as a whole tile fits. Returns the first one left.
template <class Vector, int Count>
[[gnu::always_inline]] inline Index columns(const Product& p, Index column) {
  constexpr int kRows = Count == 1 ? 8 : 4;
  for (; column + Count * kWidth<Vector> <= p.n; column += Count * kWidth<Vector>) {
    Index row = 0;
    for (; row + kRows <= p.m; row += kRows) tile<Vector, kRows, Count>(p, row, column);
    for (; row + 2 <= p.m; row += 2) tile<Vector, 2, Count>(p, row, column);
    if (row < p.m) tile<Vector, 1, Count>(p, row, column);
  }
  return column;
}

template <class Widest>
[[gnu::always_inline]] inline void multiply_with(const Product& product) {
  const Product p = product;  // a copy, which stores to C cannot alias
  Index column = columns<Widest, 1>(p, columns<Widest, 2>(p, 0));
  if constexpr (kWidth<Widest> > 4) column = columns<Four, 1>(p, column);
  if constexpr (kWidth<Widest> > 2) column = columns<Two, 1>(p, column);
  columns<double, 1>(p, column);
}

void multiply_baseline(const Product& p) { multiply_with<Two>(p); }

#if defined(__x86_64__)
[[gnu::target("avx2,fma")]] void multiply_avx2(const Product& p) { multiply_with<Four>(p); }
[[gnu::target("avx512f,avx2,fma")]] void multiply_avx512(const Product& p) {
  multiply_with<Eight>(p);
}
#endif

auto fastest_kernel() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) return &multiply_avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return &multiply_avx2;
#endif
  return &multiply_baseline;
}

}  // namespace

void multiply(const Product& product) {
  static const auto kernel = fastest_kernel();
  kernel(product);
}

void transpose(const double* in, Index rows, Index columns, double* out) {
  constexpr Index kTile = 16;
  for (Index top = 0; top < rows; top += kTile) {
    const Index bottom = std::min(rows, top + kTile);
    for (Index j = 0; j < columns; ++j) {
      for (Index i = top; i < bottom; ++i) out[j * rows + i] = in[i * columns + j];
    }
  }
}

}  // namespace nlscert

// Arithmetic on packs. All is inlined, so that it takes on the instruction set of its caller.
#pragma once

#include <cstring>
#include <utility>

#include "nlscert/engine/line.hpp"

#define NLSCERT_INLINE [[gnu::always_inline]] inline

namespace nlscert::engine {

template <class Vector>
constexpr Index kWidth = sizeof(Vector) / sizeof(double);  // NOLINT(bugprone-sizeof-expression)

template <class Vector>
struct Pack {
  Vector re;
  Vector im;
};

template <class Vector>
NLSCERT_INLINE Vector load_real(const double* data) {
  Vector vector;
  std::memcpy(&vector, data, sizeof vector);
  return vector;
}

template <class Vector>
NLSCERT_INLINE void store_real(const Vector& vector, double* data) {
  std::memcpy(data, &vector, sizeof vector);
}

template <class Vector>
NLSCERT_INLINE Pack<Vector> load(const double* data) {
  return {load_real<Vector>(data), load_real<Vector>(data + kWidth<Vector>)};
}

template <class Vector>
NLSCERT_INLINE void store(const Pack<Vector>& pack, double* data) {
  store_real(pack.re, data);
  store_real(pack.im, data + kWidth<Vector>);
}

template <class Vector>
NLSCERT_INLINE Pack<Vector> operator+(const Pack<Vector>& a, const Pack<Vector>& b) {
  return {a.re + b.re, a.im + b.im};
}

template <class Vector>
NLSCERT_INLINE Pack<Vector> operator-(const Pack<Vector>& a, const Pack<Vector>& b) {
  return {a.re - b.re, a.im - b.im};
}

template <class Vector>
NLSCERT_INLINE Pack<Vector> operator*(double factor, const Pack<Vector>& a) {
  return {factor * a.re, factor * a.im};
}

/// The parts of the factor are numbers or vectors.
template <class Vector, class Part>
NLSCERT_INLINE Pack<Vector> times(const Pack<Vector>& a, const Part& re, const Part& im) {
  return {a.re * re - a.im * im, a.re * im + a.im * re};
}

template <class Vector>
NLSCERT_INLINE Pack<Vector> operator*(const Complex& factor, const Pack<Vector>& a) {
  return times(a, factor.real(), factor.imag());
}

template <class Vector>
NLSCERT_INLINE Pack<Vector> times_i(const Pack<Vector>& a) {
  return {-a.im, a.re};
}

/// Lane n takes the lane `Source::of(n, width)` of a and b together.
template <class Source, class Vector, int... kLanes>
NLSCERT_INLINE Vector shuffled(const Vector& a, const Vector& b,
                               std::integer_sequence<int, kLanes...> /*all*/) {
  constexpr int kCount = sizeof...(kLanes);
#if defined(__clang__) || __GNUC__ >= 12
  return __builtin_shufflevector(a, b, Source::of(kLanes, kCount)...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Source::of(kLanes, kCount)...});
#endif
}

template <template <int, int> class Source, int kBit = 0, class Vector>
NLSCERT_INLINE void shuffle(Vector& a, Vector& b) {
  constexpr auto kLanes = std::make_integer_sequence<int, kWidth<Vector>>{};
  const Vector first = shuffled<Source<0, kBit>>(a, b, kLanes);
  b = shuffled<Source<1, kBit>>(a, b, kLanes);
  a = first;
}

template <int kHalf, int kBit>
struct Separating {
  static constexpr int of(int lane, int /*width*/) { return 2 * lane + kHalf; }
};

template <int kHalf, int kBit>
struct Interleaving {
  static constexpr int of(int lane, int width) {
    return lane % 2 * width + (kHalf * width + lane) / 2;
  }
};

/// The lanes of a that have this bit change places with those of b that lack it.
template <int kHalf, int kBit>
struct Exchanging {
  static constexpr int of(int lane, int width) {
    return (lane / kBit % 2 != 0 ? width + lane - kBit : lane) + kHalf * kBit;
  }
};

/// From complex numbers as NumPy has them, one for each lane.
template <class Vector>
NLSCERT_INLINE Pack<Vector> load_points(const double* data) {
  Pack<Vector> pack = load<Vector>(data);
  shuffle<Separating>(pack.re, pack.im);
  return pack;
}

template <class Vector>
NLSCERT_INLINE void store_points(Pack<Vector> pack, double* data) {
  shuffle<Interleaving>(pack.re, pack.im);
  store(pack, data);
}

/// Of a square of as many vectors as each has lanes.
template <class Vector, int kBit = 1>
NLSCERT_INLINE void transpose(Vector* rows) {
  if constexpr (kBit < kWidth<Vector>) {
#pragma GCC unroll 8
    for (int row = 0; row < kWidth<Vector>; ++row) {
      if (row / kBit % 2 == 0) shuffle<Exchanging, kBit>(rows[row], rows[row + kBit]);
    }
    transpose<Vector, 2 * kBit>(rows);
  }
}

}  // namespace nlscert::engine

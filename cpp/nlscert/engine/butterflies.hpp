// The passes of a transform, on a tile.
#pragma once

#include <cstdint>
#include <numbers>

#include "nlscert/engine/packs.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vector attribute.
namespace nlscert::engine {

/// The transform of a few packs. Those of an odd radix are taken in pairs, q and radix − q.
template <int kRadix, bool kInverse, class Vector>
NLSCERT_INLINE void butterfly(const Complex* roots, Pack<Vector>* x) {
  if constexpr (kRadix == 2) {
    const Pack<Vector> first = x[0];
    x[0] = first + x[1];
    x[1] = first - x[1];
  } else if constexpr (kRadix == 4) {
    const Pack<Vector> even_sum = x[0] + x[2];
    const Pack<Vector> even = x[0] - x[2];
    const Pack<Vector> odd_sum = x[1] + x[3];
    const Pack<Vector> odd = x[1] - x[3];
    x[0] = even_sum + odd_sum;
    x[2] = even_sum - odd_sum;
    x[kInverse ? 1 : 3] = {even.re - odd.im, even.im + odd.re};
    x[kInverse ? 3 : 1] = {even.re + odd.im, even.im - odd.re};
  } else if constexpr (kRadix == 8) {
    constexpr double kRoot = std::numbers::sqrt2 / 2;
    constexpr double kSign = kInverse ? 1 : -1;
    Pack<Vector> even[4];
    Pack<Vector> odd[4];
#pragma GCC unroll 4
    for (Index q = 0; q < 4; ++q) {
      even[q] = x[q] + x[q + 4];
      odd[q] = x[q] - x[q + 4];
    }
    odd[1] = kRoot * (odd[1] + kSign * times_i(odd[1]));
    odd[2] = kSign * times_i(odd[2]);
    odd[3] = kRoot * (kSign * times_i(odd[3]) - odd[3]);
    butterfly<4, kInverse>(roots, even);
    butterfly<4, kInverse>(roots, odd);
#pragma GCC unroll 4
    for (Index q = 0; q < 4; ++q) {
      x[2 * q] = even[q];
      x[2 * q + 1] = odd[q];
    }
  } else {
    constexpr Index kPairs = kRadix / 2;
    const Pack<Vector> first = x[0];
    Pack<Vector> sums[kPairs];
    Pack<Vector> differences[kPairs];
#pragma GCC unroll 5
    for (Index q = 0; q < kPairs; ++q) {
      sums[q] = x[q + 1] + x[kRadix - 1 - q];
      differences[q] = x[q + 1] - x[kRadix - 1 - q];
      x[0] = x[0] + sums[q];
    }
#pragma GCC unroll 5
    for (Index k = 1; k <= kPairs; ++k) {
      Pack<Vector> cosines = first + roots[k].real() * sums[0];
      Pack<Vector> sines = roots[k].imag() * differences[0];
#pragma GCC unroll 5
      for (Index q = 1; q < kPairs; ++q) {
        const Complex& root = roots[k * (q + 1) % kRadix];
        cosines = cosines + root.real() * sums[q];
        sines = sines + root.imag() * differences[q];
      }
      x[kInverse ? kRadix - k : k] = cosines + times_i(sines);
      x[kInverse ? k : kRadix - k] = cosines - times_i(sines);
    }
  }
}

/// A pass of either transform; or the last forward one, factors for its modes, and its inverse.
enum class Way : std::uint8_t { kForward, kInverse, kThereAndBack };

/// On the packs at `data`, `data + stride`, and so on.
template <class Vector, int kRadix, Way kWay, bool kTwiddled>
NLSCERT_INLINE void combine(const Complex* roots, const Complex* factors, Index stride,
                            double* data) {
  Pack<Vector> x[kRadix];
#pragma GCC unroll 11
  for (Index q = 0; q < kRadix; ++q) {
    x[q] = load<Vector>(data + q * stride);
    if (kTwiddled && kWay == Way::kInverse && q > 0) {
      x[q] = times(x[q], factors[q - 1].real(), -factors[q - 1].imag());
    }
  }
  butterfly<kRadix, kWay == Way::kInverse>(roots, x);
  if constexpr (kWay == Way::kThereAndBack) {
#pragma GCC unroll 11
    for (Index q = 0; q < kRadix; ++q) x[q] = factors[q] * x[q];
    butterfly<kRadix, true>(roots, x);
  }
#pragma GCC unroll 11
  for (Index q = 0; q < kRadix; ++q) {
    const bool twiddled = kTwiddled && kWay == Way::kForward && q > 0;
    store(twiddled ? factors[q - 1] * x[q] : x[q], data + q * stride);
  }
}

template <class Vector, int kRadix, Way kWay>
NLSCERT_INLINE void apply_radix(const Pass& pass, const Complex* factors, Index size,
                                double* tile) {
  constexpr Index kPack = 2 * kWidth<Vector>;
  const Index length = pass.length;
  const Index part = kWay == Way::kThereAndBack ? 1 : length / kRadix;
  Complex roots[kRadix];  // a copy, which the stores to the tile cannot change
  std::copy_n(pass.roots.begin(), kRadix, roots);
  for (double* block = tile; block < tile + size * kPack; block += length * kPack) {
    combine<Vector, kRadix, kWay, false>(roots, factors, part * kPack, block);
    for (Index j = 1; j < part; ++j) {
      combine<Vector, kRadix, kWay, true>(roots, factors + j * (kRadix - 1), part * kPack,
                                          block + j * kPack);
    }
    if (kWay == Way::kThereAndBack) factors += kRadix;
  }
}

/// To `size` packs. `factors` are the twiddles of the pass, or else one for each pack.
template <class Vector, Way kWay>
NLSCERT_INLINE void apply_pass(const Pass& pass, const Complex* factors, Index size, double* tile) {
  if (pass.radix == 8) apply_radix<Vector, 8, kWay>(pass, factors, size, tile);
  if (pass.radix == 4) apply_radix<Vector, 4, kWay>(pass, factors, size, tile);
  if (pass.radix == 2) apply_radix<Vector, 2, kWay>(pass, factors, size, tile);
  if (pass.radix == 3) apply_radix<Vector, 3, kWay>(pass, factors, size, tile);
  if (pass.radix == 5) apply_radix<Vector, 5, kWay>(pass, factors, size, tile);
  if (pass.radix == 7) apply_radix<Vector, 7, kWay>(pass, factors, size, tile);
  if (pass.radix == 11) apply_radix<Vector, 11, kWay>(pass, factors, size, tile);
}

}  // namespace nlscert::engine
// NOLINTEND(modernize-avoid-c-arrays)

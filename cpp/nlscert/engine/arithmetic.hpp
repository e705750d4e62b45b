// The loops of a pointwise program.
#pragma once

#include <bit>
#include <cmath>

#include "nlscert/engine/kernels.hpp"
#include "nlscert/engine/packs.hpp"
#include "nlscert/engine/turning.hpp"

namespace nlscert::engine {

/// Σ xⁿ kTerm!/(kTerm + n)!, which from kTerm = 0 is exp x. Right to rounding up to ln(2)/2.
template <int kTerm = 0>
NLSCERT_INLINE double exponential_series(double x) {
  constexpr int kLastTerm = 13;
  if constexpr (kTerm == kLastTerm) {
    return 1;
  } else {
    return 1 + x * (1.0 / (kTerm + 1)) * exponential_series<kTerm + 1>(x);
  }
}

/// The library's does not vectorise. As the square of exp(x/2) it overflows and underflows rightly.
NLSCERT_INLINE double exponential(double x) {
  constexpr double kFar = 800;
  constexpr double kRounder = 0x1.8p52 + 1023;  // leaves a biased exponent in the last bits
  constexpr double kLn2High = 0x1.62e42feep-1;  // NOLINT(modernize-use-std-numbers): its first bits
  constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
  const double half = 0.5 * (std::abs(x) > kFar ? std::copysign(kFar, x) : x);
  const double rounded = half * std::numbers::log2e + kRounder;
  const double doublings = rounded - kRounder;
  const double root = exponential_series((half - doublings * kLn2High) - doublings * kLn2Low) *
                      std::bit_cast<double>(std::bit_cast<std::uint64_t>(rounded) << 52U);
  return root * root;
}

template <Opcode kCode>
NLSCERT_INLINE double of_reals(double a, double b, double c) {
  if constexpr (kCode == Opcode::kSquareRoot) return std::sqrt(a);
  if constexpr (kCode == Opcode::kAbsolute) return std::abs(a);
  if constexpr (kCode == Opcode::kExponential) return exponential(a);
  if constexpr (kCode == Opcode::kLess) return a < b ? 1.0 : 0.0;
  if constexpr (kCode == Opcode::kEqual) return a == b ? 1.0 : 0.0;
  return a != 0 ? b : c;
}

template <class Vector, Opcode kCode>
NLSCERT_INLINE void compute_reals(const double* a, const double* b, const double* c, double* out) {
  if constexpr (kCode <= Opcode::kMultiplyAdd) {
    auto x = load_real<Vector>(a);
    if constexpr (kCode == Opcode::kAdd) x += load_real<Vector>(b);
    if constexpr (kCode == Opcode::kSubtract) x -= load_real<Vector>(b);
    if constexpr (kCode == Opcode::kMultiply) x *= load_real<Vector>(b);
    if constexpr (kCode == Opcode::kDivide) x /= load_real<Vector>(b);
    if constexpr (kCode == Opcode::kMultiplyAdd)
      x = x * load_real<Vector>(b) + load_real<Vector>(c);
    store_real(x, out);
  } else {
#pragma omp simd
    for (Index lane = 0; lane < kWidth<Vector>; ++lane) {
      out[lane] = of_reals<kCode>(a[lane], b[lane], c[lane]);
    }
  }
}

/// The points from `at` on. An operand that is uniform is read at 0.
template <class Vector, Opcode kCode>
NLSCERT_INLINE void compute_pack(const Operands& operands, Index at, double* out) {
  const auto [a, b, c] = operands;
  if constexpr (kCode < Opcode::kProduct) {
    compute_reals<Vector, kCode>(a.data + at * a.step, b.data + at * b.step, c.data + at * c.step,
                                 out + at);
  } else if constexpr (kCode == Opcode::kJoin) {
    store_points<Vector>(
        {load_real<Vector>(a.data + at * a.step), load_real<Vector>(b.data + at * b.step)},
        out + 2 * at);
  } else {
    Pack<Vector> u = load_points<Vector>(a.data + 2 * at * a.step);
    if constexpr (kCode == Opcode::kRealPart) return store_real(u.re, out + at);
    if constexpr (kCode == Opcode::kImaginaryPart) return store_real(u.im, out + at);
    if constexpr (kCode == Opcode::kDensity)
      return store_real<Vector>(u.re * u.re + u.im * u.im, out + at);
    if constexpr (kCode == Opcode::kTurn)
      turn_by(load_real<Vector>(b.data + at * b.step), u.re, u.im);
    if constexpr (kCode == Opcode::kProduct || kCode == Opcode::kProductAdd) {
      const Pack<Vector> factor = load_points<Vector>(b.data + 2 * at * b.step);
      u = times(u, factor.re, factor.im);
    }
    if constexpr (kCode == Opcode::kProductAdd)
      u = u + load_points<Vector>(c.data + 2 * at * c.step);
    store_points(u, out + 2 * at);
  }
}

template <class Vector, Opcode kCode = Opcode::kCopy>
NLSCERT_INLINE void compute(Opcode code, const Operands& given, Index count, double* out) {
  if (code == kCode) {
    const Operands operands = given;  // a copy, which the stores cannot change
    for (Index at = 0; at < count; at += kWidth<Vector>)
      compute_pack<Vector, kCode>(operands, at, out);
  } else if constexpr (kCode != Opcode::kTurn) {
    compute<Vector, static_cast<Opcode>(static_cast<int>(kCode) + 1)>(code, given, count, out);
  }
}

}  // namespace nlscert::engine

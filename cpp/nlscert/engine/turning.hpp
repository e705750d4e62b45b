// Turning a complex number by an angle. The library's sine and cosine do not vectorise, and would
// take most of a step. A `Number` is a double, or a vector of them.
#pragma once

#include <numbers>

namespace nlscert::engine {

/// Σ (−x²)^j n!/(n + 2j)!: cos x for n = 0, and sin(x)/x for n = 1. Right to rounding up to π/2.
template <int kFirst, int kTerm = 0, class Number>
[[gnu::always_inline]] inline Number taylor(const Number& square) {
  constexpr int kTerms = 11;
  constexpr double kCoefficient = [] {
    double coefficient = 1;
    for (int n = kFirst + 1; n <= kFirst + 2 * kTerm; ++n) coefficient /= n;
    return kTerm % 2 == 0 ? coefficient : -coefficient;
  }();
  if constexpr (kTerm + 1 == kTerms) {
    return Number{} + kCoefficient;
  } else {
    return kCoefficient + square * taylor<kFirst, kTerm + 1>(square);
  }
}

/// Multiplies by exp(i · angle). The change is found by itself, so a small one keeps the modulus.
template <class Number>
[[gnu::always_inline]] inline void turn_by(const Number& angle, Number& re, Number& im) {
  constexpr double kRounder = 0x1.8p52;  // adding it rounds to a whole number
  constexpr double kPi = std::numbers::pi;
  const Number turns = (angle * (0.5 / kPi) + kRounder) - kRounder;
  const Number half = 0.5 * angle - turns * kPi;
  const Number square = half * half;
  const Number half_sine = half * taylor<1>(square);
  const Number sine = 2.0 * half_sine * taylor<0>(square);
  const Number versine = 2.0 * half_sine * half_sine;
  const Number old = re;
  re = old - (versine * old + sine * im);
  im = im - (versine * im - sine * old);
}

}  // namespace nlscert::engine

// Loops over arrays that the kernels share. They are inline so that they take on the
// instruction set of their caller. A complex array of n values is n real, then n imaginary parts.
#pragma once

#include <cmath>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

inline double dot(const double* a, const double* b, Index n) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < n; ++i) sum += a[i] * b[i];
  return sum;
}

inline double dot(const Planes& a, const Planes& b) { return dot(a[0], b[0], a.total()); }

/// Re Σ w a conj(b), for complex a and b.
inline double inner(const double* w, const double* a, const double* b, Index n) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < n; ++i) sum += w[i] * (a[i] * b[i] + a[n + i] * b[n + i]);
  return sum;
}

/// max |a|², for complex a.
inline double largest_density(const double* a, Index n) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (Index i = 0; i < n; ++i) {
    const double density = a[i] * a[i] + a[n + i] * a[n + i];
    largest = largest > density ? largest : density;
  }
  return largest;
}

/// out = s a + t b. `out` may be `a` or `b`.
inline void combine(double s, const double* a, double t, const double* b, double* out, Index n) {
#pragma omp simd
  for (Index i = 0; i < n; ++i) out[i] = s * a[i] + t * b[i];
}

inline void add_scaled(double s, const double* a, double* out, Index n) {
#pragma omp simd
  for (Index i = 0; i < n; ++i) out[i] += s * a[i];
}

/// out += i s a, for complex a and out.
inline void add_rotated(double s, const double* a, double* out, Index n) {
  add_scaled(-s, a + n, out, n);
  add_scaled(s, a, out + n, n);
}

/// out = w a, for real w and complex a. `out` may be `a`.
inline void weigh(const double* w, const double* a, double* out, Index n) {
#pragma omp simd
  for (Index i = 0; i < n; ++i) {
    out[i] = w[i] * a[i];
    out[n + i] = w[i] * a[n + i];
  }
}

/// out = |a|^(2p), for complex a.
inline void modulus_power(const double* a, double p, double* out, Index n) {
  const auto fill = [&](auto power) {
#pragma omp simd
    for (Index i = 0; i < n; ++i) out[i] = power(a[i] * a[i] + a[n + i] * a[n + i]);
  };
  if (p == 1) {
    fill([](double d) { return d; });
  } else if (p == 2) {
    fill([](double d) { return d * d; });
  } else if (p == 3) {
    fill([](double d) { return d * d * d; });
  } else if (p == 0.5) {
    fill([](double d) { return std::sqrt(d); });
  } else if (p == 1.5) {
    fill([](double d) { return d * std::sqrt(d); });
  } else {
    fill([p](double d) { return std::pow(d, p); });
  }
}

}  // namespace nlscert

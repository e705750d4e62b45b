// Loops over arrays that the kernels share. They are inline so that they take on the
// instruction set of their caller. A complex array of n values is n real, then n imaginary parts.
#pragma once

#include <array>
#include <cmath>

#include "nlscert/numerics/quad.hpp"

namespace nlscert {

/// Σ term(i), where term(i, load) reads its arrays through load(pointer), a number or a Quad at a
/// time. A long sum is kept in several registers, so that no addition waits for the last.
template <class Term>
double sum_over(Index n, const Term& term) {
  const auto quad = [](const double* data) { return load_quad(data); };
  std::array<Quad, 4> sums{};
  Index i = 0;
  for (; i + 4 * kQuad <= n; i += 4 * kQuad) {
    for (Index s = 0; s < 4; ++s) sums[s].lanes += term(i + s * kQuad, quad);
  }
  for (; i + kQuad <= n; i += kQuad) sums[0].lanes += term(i, quad);
  double sum = Quad{(sums[0].lanes + sums[1].lanes) + (sums[2].lanes + sums[3].lanes)}.sum();
  for (; i < n; ++i) sum += term(i, [](const double* data) { return *data; });
  return sum;
}

inline double dot(const double* a, const double* b, Index n) {
  return sum_over(n, [&](Index i, auto load) { return load(a + i) * load(b + i); });
}

inline double dot(const Planes& a, const Planes& b) { return dot(a[0], b[0], a.total()); }

/// Re Σ w a conj(b), for complex a and b.
inline double inner(const double* w, const double* a, const double* b, Index n) {
  return sum_over(n, [&](Index i, auto load) {
    return load(w + i) * (load(a + i) * load(b + i) + load(a + n + i) * load(b + n + i));
  });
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

/// out = s a. `out` may be `a`.
inline void scale(double s, const double* a, double* out, Index n) {
#pragma omp simd
  for (Index i = 0; i < n; ++i) out[i] = s * a[i];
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

/// Calls work(power), where power(d) = d^p. For the usual p it is a function that vectorises.
template <class Work>
void with_power(double p, const Work& work) {
  if (p == 1) {
    work([](double d) { return d; });
  } else if (p == 2 || p == 3) {
    work([p](double d) { return d * d * (p == 3 ? d : 1.0); });
  } else if (p == 0.5 || p == 1.5) {
    work([p](double d) { return std::sqrt(d) * (p == 1.5 ? d : 1.0); });
  } else {
    work([p](double d) { return std::pow(d, p); });
  }
}

/// out = |a|^(2p), for complex a.
inline void modulus_power(const double* a, double p, double* out, Index n) {
  with_power(p, [&](auto power) {
#pragma omp simd
    for (Index i = 0; i < n; ++i) out[i] = power(a[i] * a[i] + a[n + i] * a[n + i]);
  });
}

}  // namespace nlscert

// LDLᵀ, without pivoting or conjugation, of a complex symmetric band matrix.
#pragma once

#include <array>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// Unlike std::complex, it takes vectors of lanes, and its product does not test for infinities.
template <class T>
struct Complex {
  T re{};
  T im{};

  friend Complex operator*(const Complex& a, const Complex& b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  void subtract_product(const Complex& a, const Complex& b) {
    re = re - a.re * b.re + a.im * b.im;
    im = im - a.re * b.im - a.im * b.re;
  }
  [[nodiscard]] Complex reciprocal() const {
    const T square = re * re + im * im;
    return {re / square, (T{} - im) / square};
  }
};

/// The rows are [1/D_i, L(i, i − 1) … L(i, i − band)], after and before `band` rows of zeros,
/// which spare the loops their edge cases. So are the vectors that it solves for.
/// Band is the half-width if it is known at compile time, and otherwise 0.
template <class T, int Band>
struct ComplexBand {
  static constexpr Index kWidest = 15;
  using Number = Complex<T>;

  Number* rows;
  Index size;
  Index runtime_band;

  [[nodiscard]] Index band() const { return Band > 0 ? Band : runtime_band; }
  [[nodiscard]] Number* row(Index i) const { return rows + (i + band()) * (band() + 1); }
  static Index storage(Index size, Index band) { return (size + 2 * band) * (band + 1); }

  /// Factors row i, given the rows above it. entry(d) is the matrix entry (i, i − d).
  template <class Entry>
  void factor_row(Index i, const Entry& entry) const {
    std::array<Number, (Band > 0 ? Band : kWidest) + 1> scaled;  // L(i, i − d) D_(i − d)
    Number* own = row(i);
    Number pivot = entry(0);
    for (Index d = band(); d >= 1; --d) {
      const Number* above = row(i - d);
      Number sum = d <= i ? entry(d) : Number{};
      for (Index e = band(); e > d; --e) sum.subtract_product(scaled[e], above[e - d]);
      scaled[d] = sum;
      own[d] = sum * above[0];
      pivot.subtract_product(sum, own[d]);
    }
    own[0] = pivot.reciprocal();
  }

  /// x points at the first unknown, and has `band` zeros before and after.
  void forward_row(Index i, Number* x) const {
    Number sum = x[i];
    for (Index d = band(); d >= 1; --d) sum.subtract_product(row(i)[d], x[i - d]);
    x[i] = sum;
  }

  void backward(Number* x) const {
    for (Index i = size - 1; i >= 0; --i) {
      Number sum = x[i] * row(i)[0];
      for (Index d = band(); d >= 1; --d) sum.subtract_product(row(i + d)[d], x[i + d]);
      x[i] = sum;
    }
  }
};

}  // namespace nlscert

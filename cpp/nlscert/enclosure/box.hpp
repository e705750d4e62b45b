// Rectangles of complex numbers. Each function encloses its values on one.
#pragma once

#include "nlscert/enclosure/interval.hpp"

namespace nlscert::enclosure {

struct Box {
  Interval re;
  Interval im;

  /// The largest modulus, and the largest distance from the middle, but for rounding.
  [[nodiscard]] double size() const;
  [[nodiscard]] double radius() const;
  [[nodiscard]] double least_size() const;
};

/// The values of a function on a box, and whether it is analytic there.
struct Image {
  Box values;
  bool analytic = true;
};

Box hull(const Box& a, const Box& b);
Box operator-(const Box& z);
Box operator+(const Box& a, const Box& b);
Box operator*(const Box& a, const Box& b);

Box square(const Box& z);
Box exp(const Box& z);
Box sin(const Box& z);
Box cos(const Box& z);
Box cosh(const Box& z);
Box erf(const Box& z);
/// It holds one of the two square roots of each number.
Box either_root(const Box& z);

Image inverse(const Box& z);
Image log(const Box& z);
Image power(const Box& z, double exponent);
Image tanh(const Box& z);
Image sech(const Box& z);
/// Of the arctangent of a/b.
Image arctangent(const Box& a, const Box& b);

}  // namespace nlscert::enclosure

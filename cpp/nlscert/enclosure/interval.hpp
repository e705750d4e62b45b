// Real intervals, rounded outwards. An infinite end stands for numbers that are finite but unknown.
// Each function encloses its values at the points of its argument where it has one.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace nlscert::enclosure {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

struct Interval {
  double low = 0;
  double high = 0;

  static Interval point(double x) { return {x, x}; }
  static Interval around_zero(double radius) { return {-radius, radius}; }

  [[nodiscard]] bool is_point() const { return low == high; }
  [[nodiscard]] bool holds_zero() const { return low <= 0 && high >= 0; }
  /// The largest and the least modulus.
  [[nodiscard]] double size() const { return std::max(-low, high); }
  [[nodiscard]] double least_size() const { return std::max({low, -high, 0.0}); }
};

/// A product of two bounds, in which an exact 0 outweighs an unknown.
inline double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

Interval hull(Interval a, Interval b);
/// Both must hold the same values.
Interval common(Interval a, Interval b);

Interval operator-(Interval a);
Interval operator+(Interval a, Interval b);
Interval operator-(Interval a, Interval b);
Interval operator*(Interval a, Interval b);
Interval operator*(double a, Interval b);

Interval inverse(Interval a);
Interval square(Interval a);
Interval abs(Interval a);
Interval power(Interval a, double exponent);
Interval exp(Interval a);
Interval log(Interval a);
Interval sin(Interval a);
Interval cos(Interval a);
Interval sinh(Interval a);
Interval cosh(Interval a);
Interval tanh(Interval a);
Interval erf(Interval a);

/// Whether the angle of x + iy is continuous: the rectangle is clear of the numbers up to 0.
bool is_off_the_cut(Interval y, Interval x);
Interval angle(Interval y, Interval x);

}  // namespace nlscert::enclosure

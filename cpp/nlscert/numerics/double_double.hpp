// About 32 digits, for constants that must be right to the last bit of a double.
// It stands in for long double, which on some processors is only a double.
#pragma once

namespace nlscert {

/// The unevaluated sum high + low, where high is that sum rounded to a double.
struct DoubleDouble {
  double high;
  double low;

  DoubleDouble(double rounded = 0, double rest = 0) : high(rounded), low(rest) {}
  explicit operator double() const { return high; }
};

DoubleDouble operator+(DoubleDouble a, DoubleDouble b);
DoubleDouble operator-(DoubleDouble a, DoubleDouble b);
DoubleDouble operator*(DoubleDouble a, DoubleDouble b);
DoubleDouble operator/(DoubleDouble a, DoubleDouble b);

}  // namespace nlscert

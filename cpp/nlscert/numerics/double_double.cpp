// Compiled with -ffp-contract=off: every operation here must round as it is written.
#include "nlscert/numerics/double_double.hpp"

#include <cmath>

namespace nlscert {
namespace {

DoubleDouble exact_sum(double a, double b) {
  const double sum = a + b;
  const double share_of_b = sum - a;
  return {sum, (a - (sum - share_of_b)) + (b - share_of_b)};
}

}  // namespace

DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
  const DoubleDouble sum = exact_sum(a.high, b.high);
  return exact_sum(sum.high, sum.low + (a.low + b.low));
}

DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + DoubleDouble(-b.high, -b.low); }

DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
  const double product = a.high * b.high;
  const double rounding = std::fma(a.high, b.high, -product);
  return exact_sum(product, rounding + (a.high * b.low + a.low * b.high));
}

DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
  const double quotient = a.high / b.high;
  return exact_sum(quotient, (a - quotient * b).high / b.high);
}

}  // namespace nlscert

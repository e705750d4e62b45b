#include "nlscert/enclosure/interval.hpp"

#include <numbers>

namespace nlscert::enclosure {
namespace {

// Relative errors: of one operation, and of a function of the library, which is within a few units
// in the last place.
constexpr double kArithmetic = kEpsilon;
constexpr double kLibrary = 6 * kEpsilon;
constexpr double kTiny = 1e-300;  // below it, a relative error means nothing

/// At most the exact value of a result x that has the right sign.
double down(double x, double error) {
  if (x < 0) return std::min(x * (1 + error), -kTiny);
  return x < kTiny ? 0 : std::min(x, std::numeric_limits<double>::max()) * (1 - error);
}

Interval widened(double low, double high, double error) {
  return {down(low, error), -down(-high, error)};
}

/// For a function that is positive, though its value may have underflowed.
Interval positive(double low, double high) {
  return widened(low, std::max(high, kTiny / 2), kLibrary);
}

template <class Function>
Interval rising(Function function, Interval a) {
  return widened(function(a.low), function(a.high), kLibrary);
}

/// An exact sum stays so, which keeps truth values and the places of jumps sharp.
double sum_down(double a, double b) {
  const double sum = a + b;
  const double part = sum - a;
  const double error = (a - (sum - part)) + (b - part);  // Knuth's; NaN if the sum is infinite
  return error >= 0 ? sum : down(sum, kArithmetic);
}

/// It keeps its sign where it underflows.
double product(double a, double b) {
  if (a == 0 || b == 0) return 0;
  return std::abs(a * b) < kTiny / 2 ? std::copysign(kTiny / 2, a * b) : a * b;
}

/// Of cos(x − shift · π), given its values at the ends.
Interval wave(Interval a, double shift, double first, double last) {
  const double slack = 4 * kEpsilon * (1 + a.size());
  const double from = std::ceil(a.low * std::numbers::inv_pi - shift - slack);
  const double to = std::floor(a.high * std::numbers::inv_pi - shift + slack);
  if (!(to <= from)) return {-1, 1};
  Interval values = widened(std::min(first, last), std::max(first, last), kLibrary);
  if (to == from) values = hull(values, Interval::point(std::fmod(from, 2) == 0 ? 1 : -1));
  return common(values, {-1, 1});
}

}  // namespace

Interval hull(Interval a, Interval b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }

Interval common(Interval a, Interval b) {
  return {std::max(a.low, b.low), std::min(a.high, b.high)};
}

Interval operator-(Interval a) { return {-a.high, -a.low}; }

Interval operator+(Interval a, Interval b) {
  return {sum_down(a.low, b.low), -sum_down(-a.high, -b.high)};
}

Interval operator-(Interval a, Interval b) { return a + -b; }

Interval operator*(Interval a, Interval b) {
  if (b.is_point()) std::swap(a, b);
  if (a.is_point() && std::abs(a.low) == 1) return a.low > 0 ? b : -b;
  const double first = product(a.low, b.low);
  if (b.is_point() && std::abs(first) > std::sqrt(kTiny) && std::fma(a.low, b.low, -first) == 0) {
    return Interval::point(first);
  }
  const auto [low, high] =
      std::minmax({first, product(a.low, b.high), product(a.high, b.low), product(a.high, b.high)});
  return widened(low, high, kArithmetic);
}

Interval operator*(double a, Interval b) { return Interval::point(a) * b; }

Interval inverse(Interval a) {
  if (a.low >= 0 && a.high > 0) return positive(1 / a.high, 1 / std::abs(a.low));
  if (a.high <= 0 && a.low < 0) return -positive(1 / -a.low, 1 / std::abs(a.high));
  return Interval::around_zero(kInfinity);
}

Interval square(Interval a) { return abs(a) * abs(a); }

Interval abs(Interval a) { return {a.least_size(), a.size()}; }

Interval power(Interval a, double exponent) {
  if (a.high < 0) return Interval::around_zero(kInfinity);
  const double first = std::pow(a.low > 0 ? a.low : 0.0, exponent);
  const double last = std::pow(std::abs(a.high), exponent);
  return positive(std::min(first, last), std::max(first, last));
}

Interval exp(Interval a) { return positive(std::exp(a.low), std::exp(a.high)); }

Interval log(Interval a) {
  if (a.high < 0) return Interval::around_zero(kInfinity);
  return rising([](double x) { return std::log(x); }, {std::max(a.low, 0.0), a.high});
}

Interval sin(Interval a) { return wave(a, 0.5, std::sin(a.low), std::sin(a.high)); }

Interval cos(Interval a) { return wave(a, 0, std::cos(a.low), std::cos(a.high)); }

Interval sinh(Interval a) {
  return rising([](double x) { return std::sinh(x); }, a);
}

Interval cosh(Interval a) { return positive(std::cosh(a.least_size()), std::cosh(a.size())); }

Interval tanh(Interval a) {
  return common(rising([](double x) { return std::tanh(x); }, a), {-1, 1});
}

Interval erf(Interval a) {
  return common(rising([](double x) { return std::erf(x); }, a), {-1, 1});
}

bool is_off_the_cut(Interval y, Interval x) { return x.low > 0 || !y.holds_zero(); }

Interval angle(Interval y, Interval x) {
  if (!is_off_the_cut(y, x)) return widened(-std::numbers::pi, std::numbers::pi, kArithmetic);
  const auto [low, high] = std::minmax({std::atan2(y.low, x.low), std::atan2(y.low, x.high),
                                        std::atan2(y.high, x.low), std::atan2(y.high, x.high)});
  return widened(low, high, kLibrary) + Interval::around_zero(kTiny);
}

}  // namespace nlscert::enclosure

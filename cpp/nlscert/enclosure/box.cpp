#include "nlscert/enclosure/box.hpp"

#include <numbers>

namespace nlscert::enclosure {
namespace {

constexpr Box kOne{{1, 1}, {}};

double length(double x, double y) { return y == 0 ? x : std::hypot(x, y); }

Box scaled(Interval factor, const Box& z) { return {factor * z.re, factor * z.im}; }

Box times_i(const Box& z) { return {-z.im, z.re}; }

/// Unlike a sum of squares it neither overflows nor underflows.
Interval modulus(const Box& z) {
  constexpr double kError = 4 * kEpsilon;
  const double least = std::min(z.least_size(), std::numeric_limits<double>::max());
  return Interval{least, z.size()} * Interval{1 - kError, 1 + kError};
}

/// From a function that is given on the right half plane, and is even or odd.
template <class Function>
Image by_halves(const Box& z, bool odd, Function right) {
  const auto left = [&](const Box& part) {
    const Image image = right(-part);
    return Image{odd ? -image.values : image.values, image.analytic};
  };
  if (z.re.low >= 0) return right(z);
  if (z.re.high <= 0) return left(z);
  const Image first = left({{z.re.low, 0}, z.im});
  const Image second = right({{0, z.re.high}, z.im});
  return {hull(first.values, second.values), first.analytic && second.analytic};
}

/// 2/(1 + exp(−2z)).
Image logistic(const Box& z) {
  const Image image = inverse(kOne + exp(scaled({-2, -2}, z)));
  return {scaled({2, 2}, image.values), image.analytic};
}

}  // namespace

double Box::size() const { return length(re.size(), im.size()); }

double Box::radius() const { return length(re.high - re.low, im.high - im.low) / 2; }

double Box::least_size() const { return length(re.least_size(), im.least_size()); }

Box hull(const Box& a, const Box& b) { return {hull(a.re, b.re), hull(a.im, b.im)}; }

Box operator-(const Box& z) { return {-z.re, -z.im}; }

Box operator+(const Box& a, const Box& b) { return {a.re + b.re, a.im + b.im}; }

Box operator*(const Box& a, const Box& b) {
  if (a.im.size() == 0) return scaled(a.re, b);
  if (b.im.size() == 0) return scaled(b.re, a);
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

Box square(const Box& z) { return {square(z.re) - square(z.im), 2 * (z.re * z.im)}; }

Box exp(const Box& z) { return scaled(exp(z.re), {cos(z.im), sin(z.im)}); }

Box sin(const Box& z) { return {sin(z.re) * cosh(z.im), cos(z.re) * sinh(z.im)}; }

Box cos(const Box& z) { return cosh(times_i(z)); }

Box cosh(const Box& z) { return {cosh(z.re) * cos(z.im), sinh(z.re) * sin(z.im)}; }

Box erf(const Box& z) {
  // From the real axis, along a path on which |erf′| is at most 1.13 exp(y² − x²).
  constexpr double kSlope = 1.13;
  const Interval change = kSlope * (abs(z.im) * exp(square(z.im) - square(z.re)));
  const Interval around = Interval::around_zero(change.high);
  return {erf(z.re) + around, around};
}

Box either_root(const Box& z) {
  if (is_off_the_cut(z.im, z.re)) return power(z, 0.5).values;
  // Twice the square of the imaginary part is |z| − Re z, which falls with Re z.
  const Interval left = Interval::point(std::max(z.re.low, -std::numeric_limits<double>::max()));
  const Interval beside = power(0.5 * (modulus({{z.re.low, left.low}, z.im}) - left), 0.5);
  return {{0, power(modulus(z), 0.5).high}, Interval::around_zero(beside.high)};
}

Image inverse(const Box& z) {
  const Interval size = inverse(modulus(z));
  const Interval within = Interval::around_zero(size.high);
  const Box values = scaled(square(size), {z.re, -z.im});
  return {{common(values.re, within), common(values.im, within)}, z.least_size() > 0};
}

Image log(const Box& z) {
  return {{log(modulus(z)), angle(z.im, z.re)}, is_off_the_cut(z.im, z.re)};
}

Image power(const Box& z, double exponent) {
  const Image logarithm = log(z);
  return {exp(scaled(Interval::point(exponent), logarithm.values)), logarithm.analytic};
}

Image tanh(const Box& z) {
  return by_halves(z, true, [](const Box& part) {
    const Image image = logistic(part);
    return Image{image.values + -kOne, image.analytic};
  });
}

Image sech(const Box& z) {
  return by_halves(z, false, [](const Box& part) {
    const Image image = logistic(part);
    return Image{exp(-part) * image.values, image.analytic};
  });
}

Image arctangent(const Box& a, const Box& b) {
  const Image divisor = inverse(b);
  const Box turned = times_i(a * divisor.values);
  const Image first = log(kOne + -turned);
  const Image second = log(kOne + turned);
  return {scaled({0.5, 0.5}, times_i(first.values + -second.values)),
          divisor.analytic && first.analytic && second.analytic};
}

}  // namespace nlscert::enclosure

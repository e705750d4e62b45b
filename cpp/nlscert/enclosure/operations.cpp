#include "nlscert/enclosure/operations.hpp"

#include <map>
#include <numbers>

#include "nlscert/numerics/planes.hpp"

namespace nlscert::enclosure {
namespace {

Box real(Interval x) { return {x, {}}; }

/// The operand whose values a choice takes throughout the cell; −1 if that is not decided.
int chosen(const Node& node, const Operands& ranges) {
  const Interval a = ranges[0]->re;
  if (node.code == Code::kWhere) {
    if (a.size() == 0) return 2;
    return a.holds_zero() ? -1 : 1;
  }
  if (a.low >= ranges[1]->re.high) return 0;
  return a.high <= ranges[1]->re.low ? 1 : -1;
}

OnCell choice(const Node& node, const Operands& ranges) {
  if (const int taken = chosen(node, ranges); taken >= 0) {
    OnCell result{.range = *ranges.at(taken), .curvature = 0};
    result.factors.at(taken) = 1;
    return result;
  }
  if (node.code == Code::kWhere) return {hull(*ranges[1], *ranges[2]), false, {kInfinity, 1, 1}};
  const Interval a = ranges[0]->re;
  const Interval b = ranges[1]->re;
  return {real({std::max(a.low, b.low), std::max(a.high, b.high)}), false, {1, 1}};
}

OnCell steps(Interval values) {
  return {real(values), values.is_point(), {values.is_point() ? 0 : kInfinity}};
}

/// `slope` counts only if the function is analytic. It must not underflow, since 0 means a
/// constant.
OnCell of_image(const Image& image, double slope) {
  slope = std::max(slope, std::numeric_limits<double>::min());
  return {image.values, image.analytic, {image.analytic ? slope : kInfinity}};
}

/// One whose first two derivatives are at most `size`.
OnCell like_exp(const Box& range, double size) { return {range, true, {size}, size}; }

Image function_of_box(const Node& node, const Box& z) {
  switch (node.code) {
    case Code::kInverse:
      return inverse(z);
    case Code::kSquare:
      return {square(z)};
    case Code::kExp:
      return {exp(z)};
    case Code::kLog:
      return log(z);
    case Code::kSin:
      return {sin(z)};
    case Code::kCos:
      return {cos(z)};
    case Code::kCosh:
      return {cosh(z)};
    case Code::kTanh:
      return tanh(z);
    case Code::kSech:
      return sech(z);
    case Code::kErf:
      return {erf(z)};
    case Code::kPower:
      return power(z, node.number.real());
    default:
      return {either_root(z)};
  }
}

/// Sharper than the same for a box.
Image function_of_interval(const Node& node, Interval x) {
  switch (node.code) {
    case Code::kInverse:
      return {real(inverse(x)), !x.holds_zero()};
    case Code::kSquare:
      return {real(square(x))};
    case Code::kExp:
      return {real(exp(x))};
    case Code::kLog:
      return {real(log(x)), x.low > 0};
    case Code::kSin:
      return {real(sin(x))};
    case Code::kCos:
      return {real(cos(x))};
    case Code::kCosh:
      return {real(cosh(x))};
    case Code::kTanh:
      return {real(tanh(x))};
    case Code::kSech:
      return {real(inverse(cosh(x)))};
    case Code::kErf:
      return {real(erf(x))};
    case Code::kPower:
      return {real(power(x, node.number.real())), x.low > 0};
    default:
      return {real(power(x, 0.5))};
  }
}

OnCell function(const Node& node, const Box& z) {
  const Image image = node.complex ? function_of_box(node, z) : function_of_interval(node, z.re);
  const Box& range = image.values;
  const auto secant = [&] { return node.complex ? sech(z).values.size() : 1 / cosh(z.re).low; };
  switch (node.code) {
    case Code::kInverse:
      return of_image(image, range.size() * range.size());
    case Code::kSquare:
      return {range, true, {2 * z.size()}, 2};
    case Code::kExp:
      return like_exp(range, range.size());
    case Code::kLog:
      return of_image(image, 1 / z.least_size());
    case Code::kSin:
    case Code::kCos:
      return like_exp(range, cosh(z.im).high);
    case Code::kCosh:
      return like_exp(range, cosh(z.re).high);
    case Code::kTanh:
      return of_image(image, secant() * secant());
    case Code::kSech:  // tanh² = 1 − sech²
      return of_image(image, range.size() * (node.complex ? 1 + range.size() : 1));
    case Code::kErf:
      return of_image(image, 2 * std::numbers::inv_sqrtpi * exp(square(z.im) - square(z.re)).high);
    default: {
      const double exponent = node.code == Code::kPower ? node.number.real() : 0.5;
      return {range, image.analytic, {std::abs(exponent) * power(z.re, exponent - 1).high}};
    }
  }
}

/// As a constant plus or minus an arctangent. Any form that is analytic is the continuation.
Image continued_angle(const Operands& ranges, const Box& y, const Box& x) {
  const Interval above = ranges[0]->re;
  const Interval right = ranges[1]->re;
  const Interval pi = Interval{std::numbers::pi, std::numbers::pi * (1 + kEpsilon)};
  const Interval half_turn = above.low > 0 ? pi : -pi;
  if (!right.holds_zero()) {
    const Image image = arctangent(y, x);
    if (image.analytic) return {right.low > 0 ? image.values : real(half_turn) + image.values};
  }
  const Image image = arctangent(x, y);
  return {real(0.5 * half_turn) + -image.values, image.analytic && !above.holds_zero()};
}

}  // namespace

Node Node::named(std::string_view name) {
  static const std::map<std::string_view, std::pair<Code, int>> kCodes{
      {"number", {Code::kNumber, 0}},   {"variable", {Code::kVariable, 0}},
      {"add", {Code::kAdd, 2}},         {"multiply", {Code::kMultiply, 2}},
      {"inverse", {Code::kInverse, 1}}, {"square", {Code::kSquare, 1}},
      {"exp", {Code::kExp, 1}},         {"log", {Code::kLog, 1}},
      {"sin", {Code::kSin, 1}},         {"cos", {Code::kCos, 1}},
      {"cosh", {Code::kCosh, 1}},       {"tanh", {Code::kTanh, 1}},
      {"sech", {Code::kSech, 1}},       {"erf", {Code::kErf, 1}},
      {"power", {Code::kPower, 1}},     {"either_root", {Code::kEitherRoot, 1}},
      {"angle", {Code::kAngle, 2}},     {"abs", {Code::kAbs, 1}},
      {"max", {Code::kMax, 2}},         {"positive", {Code::kPositive, 1}},
      {"floor", {Code::kFloor, 1}},     {"where", {Code::kWhere, 3}},
      {"real", {Code::kReal, 1}},       {"imag", {Code::kImaginary, 1}}};
  const auto found = kCodes.find(name);
  require(found != kCodes.end(), "there is no such operation");
  return {.code = found->second.first, .count = found->second.second};
}

bool may_be_undefined(const Node& node, const Operands& ranges) {
  const Box& a = *ranges[0];
  const Box& b = *ranges[1];
  const auto infinite = [](const Box& z) { return z.size() == kInfinity; };
  switch (node.code) {
    case Code::kAdd:
      return infinite(a) && infinite(b);
    case Code::kMultiply:
      return (infinite(a) && b.least_size() == 0) || (infinite(b) && a.least_size() == 0);
    case Code::kSin:
    case Code::kCos:
    case Code::kFloor:
      return infinite(a);
    case Code::kLog:
    case Code::kPower:
    case Code::kEitherRoot:
      return !node.complex && a.re.low < 0;
    default:
      return false;
  }
}

OnCell on_cell(const Node& node, const Operands& ranges) {
  const Box& a = *ranges[0];
  const Box& b = *ranges[1];
  switch (node.code) {
    case Code::kAdd:
      return {a + b, true, {1, 1}, 0};
    case Code::kMultiply:
      return {a * b, true, {b.size(), a.size()}, 1};
    case Code::kAngle: {
      const bool smooth = is_off_the_cut(a.re, b.re);
      const double slope = 1 / Box{b.re, a.re}.least_size();
      return {real(angle(a.re, b.re)), smooth, {smooth ? slope : kInfinity, slope}};
    }
    case Code::kAbs:
      return {real(abs(a.re)), a.re.low >= 0 || a.re.high <= 0, {1}, 0};
    case Code::kMax:
    case Code::kWhere:
      return choice(node, ranges);
    case Code::kPositive:
      return steps({a.re.low > 0 ? 1.0 : 0.0, a.re.high > 0 ? 1.0 : 0.0});
    case Code::kFloor:
      return steps({std::floor(a.re.low), std::floor(a.re.high)});
    case Code::kReal:
      return {real(a.re), true, {1}, 0};
    case Code::kImaginary:
      return {real(a.im), true, {1}, 0};
    default:
      return function(node, a);
  }
}

Image continued(const Node& node, const Operands& ranges, const Operands& boxes) {
  const Box& a = *boxes[0];
  switch (node.code) {
    case Code::kAdd:
      return {a + *boxes[1]};
    case Code::kMultiply:
      return {a * *boxes[1]};
    case Code::kAngle:
      return continued_angle(ranges, a, *boxes[1]);
    case Code::kAbs:
      return {ranges[0]->re.low >= 0 ? a : -a};
    case Code::kMax:
    case Code::kWhere:
      if (const int taken = chosen(node, ranges); taken >= 0) return {*boxes.at(taken)};
      return {hull(*boxes[1], *boxes[2])};  // the condition is on other axes
    // The conjugate of f continues as that of f at the conjugate point.
    case Code::kReal:
      return {{a.re, 0.5 * (a.im + -a.im)}};
    case Code::kImaginary:
      return {{a.im, 0.5 * (a.re + -a.re)}};
    default:
      return function_of_box(node, a);
  }
}

}  // namespace nlscert::enclosure

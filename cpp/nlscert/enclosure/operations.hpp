// The few operations to which all formulas are reduced, on a real cell and off it.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <string_view>

#include "nlscert/enclosure/box.hpp"

namespace nlscert::enclosure {

/// From kPower on the operands are real, but for the last three. kEitherRoot stands only within an
/// even function, which is analytic whatever its sign.
enum class Code : std::uint8_t {
  kNumber,
  kVariable,
  kAdd,
  kMultiply,
  kInverse,
  kSquare,
  kExp,
  kLog,
  kSin,
  kCos,
  kCosh,
  kTanh,
  kSech,
  kErf,
  kPower,
  kEitherRoot,
  kAngle,
  kAbs,
  kMax,
  kPositive,
  kFloor,
  kWhere,
  kReal,
  kImaginary
};

inline constexpr int kMostOperands = 3;

struct Node {
  Code code;
  int count;  ///< of its operands, which come before it
  std::array<int, kMostOperands> operands;
  std::complex<double> number;  ///< a value, the index of a variable, or an exponent
  bool complex;                 ///< whether it may be so at real points

  static Node named(std::string_view name);
};

using Operands = std::array<const Box*, kMostOperands>;

/// An operation on a real cell.
struct OnCell {
  Box range;
  bool smooth = true;  ///< it has no jump, kink or singularity
  /// Its Lipschitz constant in each operand; 0 for one that does not matter here.
  std::array<double, kMostOperands> factors{};
  double curvature = kInfinity;  ///< at least the modulus of its second derivatives
};

/// Whether its value may be NaN on the cell, though its operands are numbers.
bool may_be_undefined(const Node& node, const Operands& ranges);

/// Neither function takes a number or a variable.
OnCell on_cell(const Node& node, const Operands& ranges);

/// The continuation of an operation that is smooth on the cell, where it had those ranges. The
/// operands are continued over a region that is its own mirror image in the real axis.
Image continued(const Node& node, const Operands& ranges, const Operands& boxes);

}  // namespace nlscert::enclosure

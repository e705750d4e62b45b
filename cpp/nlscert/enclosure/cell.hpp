// What is known of a formula f on one cell. docs/theory/enclosures.md has the derivation.
//
// There f = g + r. The part g is analytic along each *active* axis: it is the formula with a
// constant in the place of each term that is not smooth on the cell, or that hardly changes. Such a
// term is *frozen*. Along the other axes f need only be bounded.
#pragma once

#include <bitset>
#include <vector>

#include "nlscert/enclosure/operations.hpp"

namespace nlscert::enclosure {

inline constexpr int kMostAxes = 4;
inline constexpr int kNoPolynomial = 1U << 20U;  ///< as a degree
using Axes = std::bitset<kMostAxes>;
using Sides = std::array<Interval, kMostAxes>;
template <class T>
using ByAxis = std::array<T, kMostAxes>;

/// Bounds on what a Chebyshev series of g along one axis leaves, and on the derivative of that.
struct Tail {
  double value;
  double slope;
};

class Cell {
 public:
  /// Of one term of the formula.
  struct Term : OnCell {
    Axes varies;
    Axes blamed;           ///< along which a term within it is not smooth
    ByAxis<double> slope;  ///< at least |f′|
    double rest;           ///< at least |r|
    ByAxis<double> rest_slope;
    ByAxis<int> degree;  ///< of g
    double allowance;    ///< it is frozen if it changes by no more
    bool frozen;
    bool undefined;  ///< it may be NaN, which `range` leaves out
    Box box;         ///< of g, off the real axis
  };

  /// The last node is the formula.
  explicit Cell(std::vector<Node> nodes);

  /// A term is frozen if that changes f by about `tolerance` at most.
  const Term& enclose(const Sides& sides, Axes active, double tolerance);

  /// Beyond that many terms.
  Tail tail(int axis, int count);
  /// The fewest terms whose tail is within the tolerance; kNoPolynomial if none is known.
  int count_for(int axis, double tolerance);

  /// The number of terms that it has enclosed.
  [[nodiscard]] double work() const { return work_; }

 private:
  [[nodiscard]] Operands operands(const Node& node, Box Term::* member) const;
  void find_range(int index, Axes active);
  void share_tolerance(double tolerance);
  void find_rest(int index, Axes active);
  void add_rest_of(int index, int operand);
  [[nodiscard]] int degree_of(int index, int axis) const;
  void prepare(int axis);
  /// At least the distance of g from a constant, on the Bernstein ellipse of that axis.
  double radius_on_ellipse(int axis, double rho);

  std::vector<Node> nodes_;
  std::vector<Term> terms_;
  std::vector<int> continued_;  // the terms that g needs, and that vary along the prepared axis
  Sides sides_{};
  double work_ = 0;
};

}  // namespace nlscert::enclosure

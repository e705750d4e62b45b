#include "nlscert/enclosure/cell.hpp"

#include <ranges>

#include "nlscert/numerics/planes.hpp"

namespace nlscert::enclosure {
namespace {

// The ellipses that are tried, in this order. A count from a neighbour is at most a tenth higher
// than that from the best between them.
constexpr std::array kRhos{1.3, 1.6, 2.0, 2.6, 3.5, 5.0, 8.0, 14.0, 32.0, 128.0, 2e3, 1e6};
constexpr double kRounding = 1 + 1e-9;  // for the bounds that are computed without intervals

}  // namespace

Cell::Cell(std::vector<Node> nodes) : nodes_(std::move(nodes)), terms_(nodes_.size()) {
  require(!nodes_.empty(), "a formula has no terms");
  for (int index = 0; index < std::ssize(nodes_); ++index) {
    const Node& node = nodes_[index];
    for (int n = 0; n < kMostOperands; ++n) {
      const int end = n < node.count ? index : 1;
      require(node.operands.at(n) >= 0 && node.operands.at(n) < end, "an operand is out of order");
    }
    const double axis = node.number.real();
    require(node.code != Code::kVariable || (axis >= 0 && axis < kMostAxes), "no such variable");
    require(std::isfinite(std::abs(node.number)), "a number is not finite");
  }
}

Operands Cell::operands(const Node& node, Box Term::* member) const {
  const auto [a, b, c] = node.operands;
  return {&(terms_[a].*member), &(terms_[b].*member), &(terms_[c].*member)};
}

const Cell::Term& Cell::enclose(const Sides& sides, Axes active, double tolerance) {
  sides_ = sides;
  const int count = static_cast<int>(nodes_.size());
  work_ += 2 * count;
  for (int index = 0; index < count; ++index) find_range(index, active);
  share_tolerance(tolerance);
  for (int index = 0; index < count; ++index) find_rest(index, active);
  return terms_.back();
}

void Cell::find_range(int index, Axes active) {
  const Node& node = nodes_[index];
  Term& term = terms_[index] = {};
  term.allowance = kInfinity;
  if (node.code == Code::kNumber) {
    term.range = {Interval::point(node.number.real()), Interval::point(node.number.imag())};
  } else if (node.code == Code::kVariable) {
    const auto axis = static_cast<std::size_t>(node.number.real());
    term.range = {sides_.at(axis), {}};
    term.varies.set(axis);
    term.slope.at(axis) = 1;
  } else {
    static_cast<OnCell&>(term) = on_cell(node, operands(node, &Term::range));
    term.undefined = may_be_undefined(node, operands(node, &Term::range));
  }
  for (int n = 0; n < node.count; ++n) {
    const bool taken = node.code != Code::kWhere || term.factors.at(n) != 0;
    term.undefined = term.undefined || (taken && terms_[node.operands.at(n)].undefined);
  }
  if (node.code == Code::kPositive && term.undefined) {  // NaN fails a test and its opposite
    static_cast<OnCell&>(term) = {{{0, 1}, {}}, false, {kInfinity}};
    term.undefined = false;
  }
  if (node.code == Code::kWhere && (terms_[node.operands[0]].varies & active).none()) {
    term.smooth = true;
    term.curvature = 0;
  }
  for (int n = 0; n < node.count; ++n) {
    const Term& operand = terms_[node.operands.at(n)];
    const double factor = term.factors.at(n);
    if (factor == 0) continue;
    term.varies |= operand.varies;
    for (int axis = 0; axis < kMostAxes; ++axis) {
      // A jump has no slope, however small that of its argument may be.
      const bool unknown = factor == kInfinity && operand.varies.test(axis);
      term.slope.at(axis) += unknown ? kInfinity : times(factor, operand.slope.at(axis));
    }
  }
}

// Only through operations whose change of slope is known, so that r keeps a small derivative.
void Cell::share_tolerance(double tolerance) {
  terms_.back().allowance = tolerance;
  for (const auto index :
       std::views::iota(0, static_cast<int>(nodes_.size())) | std::views::reverse) {
    Term& term = terms_[index];
    term.frozen = !term.smooth || term.range.radius() <= term.allowance;
    for (int n = 0; n < nodes_[index].count && !term.frozen; ++n) {
      if (term.factors.at(n) == 0) continue;
      double& allowance = terms_[nodes_[index].operands.at(n)].allowance;
      allowance = term.curvature == kInfinity
                      ? 0
                      : std::min(allowance, term.allowance / term.factors.at(n));
    }
  }
}

void Cell::find_rest(int index, Axes active) {
  const Node& node = nodes_[index];
  Term& term = terms_[index];
  term.box = term.range;
  if ((term.varies & active).none()) return;
  for (int n = 0; n < node.count; ++n) add_rest_of(index, n);
  if (!term.smooth) {
    // It is singular in the operands without a Lipschitz constant, or else kinked in all.
    const bool singular = std::ranges::max(term.factors) == kInfinity;
    for (int n = 0; n < node.count; ++n) {
      if (!singular || term.factors.at(n) == kInfinity)
        term.blamed |= terms_[node.operands.at(n)].varies & active;
    }
  }
  const double radius = kRounding * term.range.radius();
  term.frozen = term.frozen || !(term.rest < radius);
  if (term.frozen) {
    term.rest = radius;
    term.rest_slope = term.slope;
    return;
  }
  for (int axis = 0; axis < kMostAxes; ++axis)
    term.degree.at(axis) = active.test(axis) ? degree_of(index, axis) : 0;
}

// The values of g lie in the ranges of f, and its slopes obey the same bounds.
void Cell::add_rest_of(int index, int operand) {
  const Node& node = nodes_[index];
  Term& term = terms_[index];
  const Term& given = terms_[node.operands.at(operand)];
  const double factor = term.factors.at(operand);
  if (factor == 0) return;
  term.blamed |= given.blamed;
  term.rest += kRounding * times(factor, given.rest);
  // The derivative of the operation changes with this operand. In a product it is the other's.
  const Term& partner =
      node.code == Code::kMultiply ? terms_[node.operands.at(1 - operand)] : given;
  for (int axis = 0; axis < kMostAxes; ++axis) {
    double& slope = term.rest_slope.at(axis);
    slope += times(factor, given.rest_slope.at(axis));
    if (given.rest == 0) continue;
    slope += term.curvature == kInfinity
                 ? 2 * term.slope.at(axis)
                 : times(term.curvature * given.rest, partner.slope.at(axis));
  }
}

int Cell::degree_of(int index, int axis) const {
  const Node& node = nodes_[index];
  const Term& term = terms_[index];
  if (node.code == Code::kVariable) return term.varies.test(axis) ? 1 : 0;
  int highest = 0;
  int sum = 0;
  for (int n = 0; n < node.count; ++n) {
    const int degree = term.factors.at(n) == 0 ? 0 : terms_[node.operands.at(n)].degree.at(axis);
    highest = std::max(highest, degree);
    sum += degree;
  }
  if (node.code == Code::kMultiply) return std::min(sum, kNoPolynomial);
  if (node.code == Code::kSquare) return std::min(2 * sum, kNoPolynomial);
  return term.curvature == 0 || highest == 0 ? highest : kNoPolynomial;
}

void Cell::prepare(int axis) {
  std::vector<bool> needed(nodes_.size());
  needed.back() = true;
  continued_.clear();
  for (const auto index :
       std::views::iota(0, static_cast<int>(nodes_.size())) | std::views::reverse) {
    Term& term = terms_[index];
    term.box = term.range;
    if (!needed[index] || term.degree.at(axis) == 0) continue;
    continued_.push_back(index);
    for (int n = 0; n < nodes_[index].count; ++n) {
      if (term.factors.at(n) != 0) needed[nodes_[index].operands.at(n)] = true;
    }
  }
}

double Cell::radius_on_ellipse(int axis, double rho) {
  const Interval side = sides_.at(axis);
  const double quarter = kRounding * (side.high - side.low) / 4;
  const Box around{side + Interval::around_zero(quarter * (rho + 1 / rho - 2)),
                   Interval::around_zero(quarter * (rho - 1 / rho))};
  for (const int index : continued_ | std::views::reverse) {
    const Node& node = nodes_[index];
    const Image image = node.code == Code::kVariable ? Image{around}
                                                     : continued(node, operands(node, &Term::range),
                                                                 operands(node, &Term::box));
    work_ += 1;
    if (!image.analytic) return kInfinity;
    terms_[index].box = image.values;
  }
  return kRounding * terms_.back().box.radius();
}

// If g is within M of a constant on the ellipse, its coefficient of degree m is at most 2M/ρ^m.
// The slope of that polynomial is at most m² over half the side, and n + j ≤ n(1 + j).
Tail Cell::tail(int axis, int count) {
  const Term& whole = terms_.back();
  if (count > whole.degree.at(axis)) return {0, 0};
  prepare(axis);
  const double half = (sides_.at(axis).high - sides_.at(axis).low) / 2;
  Tail best{kInfinity, kInfinity};
  for (const double rho : kRhos) {
    const double q = 1 / rho;
    const double logarithm = std::log(2 * radius_on_ellipse(axis, rho)) + count * std::log(q);
    const double value = std::exp(logarithm) / (1 - q);
    if (!(value < best.value)) break;
    best = {value, value * count * count * (1 + q) / ((1 - q) * (1 - q) * half)};
  }
  // Or else g is near the middle of its range, and has no more than the slope of f.
  const double radius = kRounding * whole.range.radius();
  const bool sharper = radius < best.value && whole.slope.at(axis) <= best.slope;
  return sharper ? Tail{radius, whole.slope.at(axis)} : best;
}

int Cell::count_for(int axis, double tolerance) {
  const Term& whole = terms_.back();
  if (whole.degree.at(axis) == 0 || whole.range.radius() <= tolerance) return 1;
  prepare(axis);
  double best = kInfinity;
  for (const double rho : kRhos) {
    const double size = 2 * radius_on_ellipse(axis, rho) / (1 - 1 / rho);
    const double count = (std::log(size) - std::log(tolerance)) / std::log(rho);
    if (!(count < best)) break;
    best = count;
  }
  const double most = std::min(whole.degree.at(axis) + 1, kNoPolynomial);
  return static_cast<int>(std::clamp(std::ceil(best), 1.0, most));
}

}  // namespace nlscert::enclosure

// Intervals, the bounds on a cell, and the search for panels.
#include <algorithm>

#include "nlscert/enclosure/panels.hpp"
#include "support.hpp"

namespace nlscert::testing {
namespace {

using enclosure::Box;
using enclosure::Cell;
using enclosure::Interval;
using enclosure::Node;

/// Each term is a name, its operands and its number.
class Formula {
 public:
  int add(std::string_view name, int first = 0, int second = 0, double number = 0) {
    Node& node = nodes_.emplace_back(Node::named(name));
    node.operands = {first, second, 0};
    node.number = number;
    return static_cast<int>(nodes_.size()) - 1;
  }
  int number(double value) { return add("number", 0, 0, value); }
  /// (x − centre) · factor.
  int line(double centre, double factor) {
    const int x = add("variable");
    const int moved = add("add", x, number(-centre));
    return add("multiply", moved, number(factor));
  }
  [[nodiscard]] Cell cell() const { return Cell(nodes_); }

 private:
  std::vector<Node> nodes_;
};

bool holds(const Box& box, Scalar z) {
  return box.re.low <= z.real() && z.real() <= box.re.high && box.im.low <= z.imag() &&
         z.imag() <= box.im.high;
}

constexpr enclosure::Aims kAims{1e-12, 1e-12, 96, 8192, 1e7, true};

TEST(Enclosure, RoundsOutwardsOnlyWhatIsInexact) {
  const Interval inexact = Interval::point(1) + Interval::point(1e-20);
  EXPECT_EQ(inexact.low, 1);
  EXPECT_GT(inexact.high, 1);
  EXPECT_TRUE((Interval::point(3) * Interval::point(0.25) + Interval::point(2)).is_point());
  EXPECT_GT(exp(Interval::point(-1e4)).high, 0);
  EXPECT_EQ(inverse(Interval{-1, 2}).size(), enclosure::kInfinity);
}

TEST(Enclosure, RectanglesHoldTheValuesWithinThem) {
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const Scalar z(random.uniform(-4, 4), random.uniform(-4, 4));
    const auto around = [&random](double x) {
      return Interval{x - random.uniform(1e-9, 2), x + random.uniform(1e-9, 2)};
    };
    const Box box{around(z.real()), around(z.imag())};
    EXPECT_TRUE(holds(exp(box), std::exp(z)));
    EXPECT_TRUE(holds(sin(box), std::sin(z)));
    EXPECT_TRUE(holds(square(box), z * z));
    EXPECT_TRUE(holds(log(box).values, std::log(z)));
    EXPECT_TRUE(holds(tanh(box).values, std::tanh(z)));
    EXPECT_TRUE(holds(inverse(box).values, 1.0 / z));
  }
}

// The Chebyshev coefficients of exp x are 2 I_m(1), which is a little over 2/(2^m m!).
TEST(Enclosure, BoundsTheTailOfASeriesClosely) {
  Formula formula;
  formula.add("exp", formula.add("variable"));
  Cell cell = formula.cell();
  EXPECT_EQ(cell.enclose({Interval{-1, 1}}, 1, 0).rest, 0);
  for (int count = 2; count < 16; ++count) {
    const double first = std::ldexp(2 / std::tgamma(count + 1), -count);
    EXPECT_GT(cell.tail(0, count).value, first);
    EXPECT_LT(cell.tail(0, count).value, 50 * first);
  }
}

TEST(Enclosure, PanelsCloseInOnANarrowBump) {
  Formula formula;
  const int square = formula.add("square", formula.line(0.3, 1e9));
  formula.add("exp", formula.add("multiply", square, formula.number(-1)));
  Cell cell = formula.cell();
  const enclosure::Fit fit = fit_panels(cell, {{-7, 7}}, 1, kAims);
  ASSERT_TRUE(fit.settled);
  const std::vector<double>& edges = fit.axes[0].edges;
  const auto after = std::ranges::upper_bound(edges, 0.3);
  EXPECT_LT(*after - *(after - 1), 1e-7);
  EXPECT_LT(edges.size(), 20);
}

TEST(Enclosure, AJumpEndsInAPanelAsThinAsRounding) {
  Formula formula;
  formula.add("positive", formula.line(0.3, 1));
  Cell cell = formula.cell();
  const enclosure::Fit fit = fit_panels(cell, {{-1, 1}}, 1, kAims);
  ASSERT_TRUE(fit.settled);
  const std::vector<double>& edges = fit.axes[0].edges;
  ASSERT_EQ(edges.size(), 4);
  EXPECT_LE(edges[1], 0.3);
  EXPECT_GT(edges[2], 0.3);
  EXPECT_LE(edges[2] - edges[1], enclosure::kThinnest);
}

TEST(Enclosure, GivesUpAtItsLimits) {
  Formula formula;
  formula.add("sin", formula.line(0, 1e12));
  Cell cell = formula.cell();
  EXPECT_FALSE(fit_panels(cell, {{-1, 1}}, 1, kAims).settled);
  EXPECT_LT(cell.work(), 2 * kAims.most_work);
}

}  // namespace
}  // namespace nlscert::testing

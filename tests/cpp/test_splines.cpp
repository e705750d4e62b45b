#include <gtest/gtest.h>

#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/spline/transfer.hpp"
#include "support.hpp"

using namespace nlscert;
using namespace nlscert::testing;

namespace {

// The coefficients of x² are the means of the products of two inner knots (Marsden's identity).
Spline square_of_x(const TensorSpacePointer& space) {
  const SplineAxis& axis = space->inner();
  const Index r = axis.degree();
  const auto knot = [&](Index i) {
    return axis.nodes()[std::clamp<Index>(i - r, 0, axis.cells())];
  };
  Spline v{space, Planes(2, axis.size())};
  for (Index i = 0; i < axis.size(); ++i) {
    for (Index a = 1; a <= r; ++a) {
      for (Index b = 1; b < a; ++b)
        v.coefficients[0][i] += 2 * knot(i + a) * knot(i + b) / (r * (r - 1));
    }
  }
  return v;
}

std::vector<Values> random_nodes(Random& random, Index dimension, Index cells) {
  if (dimension == 1) return {random.nodes(cells)};
  return {random.nodes(cells), random.nodes(cells + 2)};
}

}  // namespace

TEST(Splines, ReproduceASquareWithItsDerivativesAndIntegrals) {
  Random random(1);
  for (Index degree = 2; degree <= 12; ++degree) {
    const auto space = splines({random.nodes(1 + 2 * degree % 17)}, degree);
    const Spline v = square_of_x(space);
    const double x = random.uniform(0, 1);
    EXPECT_NEAR(v.at({{x}})[0][0], x * x, 1e-14);
    const PanelGrid grid(space, {random.nodes(5)}, 3);
    const Values points = grid.coordinates()[0];
    grid.sweep(1, [&](std::span<const Panel> panels) {
      PanelValues function(grid, v.coefficients[0], 1);
      for (const Panel& panel : panels) {
        const double place = points[3 * panel.inner];
        ASSERT_NEAR(function.values(panel)[0], place * place, 1e-14);
        ASSERT_NEAR(function.derivative(panel, 0)[0], 2 * place, 1e-11);
        ASSERT_NEAR(function.laplacian(panel)[0], 2, 1e-8);
      }
    });
    Planes stiff(1, space->size());
    space->add_stiffness(v.coefficients[0], stiff[0], 1);
    EXPECT_TRUE(relatively_near(dot(stiff[0], v.coefficients[0], space->size()), 4.0 / 3, 1e-11));
    EXPECT_TRUE(relatively_near(space->norm(v.coefficients[0], 1), std::sqrt(0.2), 1e-13));
    const Potential linear{[](const std::vector<Values>& axes) { return axes[0]; }, {}, 1};
    const Invariants sums = invariants(v, 1, linear);
    EXPECT_TRUE(relatively_near(sums.power, 1.0 / 9, 1e-13));
    EXPECT_TRUE(relatively_near(sums.potential, 1.0 / 6, 1e-13));
  }
}

TEST(Splines, SurviveProjectionOntoARefinementAndBack) {
  for (Index seed = 0; seed < 24; ++seed) {
    Random random(seed);
    const Index dimension = seed < 18 ? 1 : 2;
    const Index degree = 1 + seed % (dimension == 1 ? 12 : 5);
    std::vector<Values> nodes = random_nodes(random, dimension, 3 + seed % 5);
    const Spline v = random.spline(splines(nodes, degree));
    for (Values& axis : nodes) axis = merge_nodes(axis, random.nodes(4));
    const Spline refined = project(v, splines(nodes, degree));
    EXPECT_LT(distance(v, refined).value, 1e-13);
    const std::vector<Values> point(dimension, {random.uniform(0, 1)});
    EXPECT_LT(largest_difference(v.at(point), refined.at(point)), 1e-11);
    EXPECT_LT(largest_difference(project(refined, v.space).coefficients, v.coefficients), 1e-9);
  }
}

TEST(Splines, ProjectOrthogonallyBetweenUnrelatedMeshes) {
  for (Index seed = 0; seed < 16; ++seed) {
    Random random(seed);
    const Index dimension = 1 + seed % 2;
    const Spline v = random.spline(splines(random_nodes(random, dimension, 9), 1 + seed % 7));
    const Spline w = project(v, splines(random_nodes(random, dimension, 5), 1 + seed % 5));
    const double lost = distance(v, w).value;
    EXPECT_TRUE(relatively_near(std::hypot(lost, w.space->norm(w.coefficients[0], 2)),
                                v.space->norm(v.coefficients[0], 2), 1e-12));
    // Each direction loses no more than both together, and the two losses cover the whole.
    double sum = 0;
    for (const Values& losses : projection_losses(v, w.space)) {
      const double square = dot(losses.data(), losses.data(), std::ssize(losses));
      EXPECT_LE(square, lost * lost * (1 + 1e-12));
      sum += square;
    }
    EXPECT_GE(sum, lost * lost * (1 - 1e-12));
  }
}

TEST(Splines, LoseSmoothnessAtARepeatedNodeAndRefuseBadNodes) {
  EXPECT_EQ(SplineAxis({0, 0.5, 0.5, 0.5, 1}, 4).smoothness(), 1);
  EXPECT_THROW(SplineAxis({0, 0.7, 0.5, 1}, 2), std::invalid_argument);
  EXPECT_THROW(SplineAxis({0, std::nan(""), 1}, 2), std::invalid_argument);
  EXPECT_THROW(SplineAxis({0, 0.5, 0.5, 0.5, 1}, 1), std::invalid_argument);
}

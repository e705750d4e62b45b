#include <gtest/gtest.h>

#include "nlscert/element/stationary.hpp"
#include "nlscert/estimator/elliptic_residual.hpp"
#include "support.hpp"

using namespace nlscert;
using namespace nlscert::testing;

namespace {

TriangleMesh randomly_adapted(const TriangleMesh& mesh, Random& random) {
  std::vector<Index> marks(mesh.cells());
  const Point focus{random.uniform(0, 1), random.uniform(0, 1)};
  for (Index cell = 0; cell < mesh.cells(); ++cell) {
    const Point corner = mesh.corners(cell)[0];
    marks[cell] = std::hypot(corner[0] - focus[0], corner[1] - focus[1]) < 0.25 ? 2 : -1;
  }
  return mesh.adapted(marks);
}

// A hanging node would leave inner edges with one side only, and so lengthen the boundary.
double boundary_length(const TriangleMesh& mesh) {
  double length = 0;
  for (const MeshEdge& edge : edges_of(mesh)) {
    if (edge.second[0] >= 0) continue;
    const auto corners = mesh.corners(edge.first[0]);
    const Point& a = corners[(edge.first[1] + 1) % 3];
    const Point& b = corners[(edge.first[1] + 2) % 3];
    length += std::hypot(a[0] - b[0], a[1] - b[1]);
  }
  return length;
}

}  // namespace

TEST(Triangles, StayConformingUnderRandomAdaptationThatCanBeUndone) {
  Random random(1);
  TriangleMesh mesh = square_mesh(3);
  for (int round = 0; round < 12; ++round) {
    const TriangleMesh next = randomly_adapted(mesh, random);
    const TriangleMesh both = next.common_refinement(mesh);
    EXPECT_TRUE(relatively_near(boundary_length(next), 4, 1e-12));
    EXPECT_TRUE(relatively_near(boundary_length(both), 4, 1e-12));
    const std::vector<Index> parents = mesh.parents(both);
    for (Index cell = 0; cell < both.cells(); ++cell) {
      const auto [a, b, c] = both.corners(cell);
      const Point centre{(a[0] + b[0] + c[0]) / 3, (a[1] + b[1] + c[1]) / 3};
      ASSERT_EQ(both.locate(centre), cell);
      ASSERT_EQ(mesh.locate(centre), parents[cell]);
    }
    mesh = next;
  }
  EXPECT_EQ(mesh.adapted(std::vector<Index>(mesh.cells(), -99)).cells(), 4);
  EXPECT_EQ(mesh.locate({1.01, 0.5}), -1);
}

TEST(Triangles, ProjectWithOrderOneAboveTheDegree) {
  for (Index degree = 1; degree <= 3; ++degree) {
    const auto error = [&](Index levels) {
      const auto space = elements(square_mesh(levels), degree);
      return error_of(*space, projected(*space, box_mode(2)), box_mode(2));
    };
    EXPECT_NEAR(std::log2(error(5) / error(7)), degree + 1, 0.2);
  }
}

TEST(Triangles, KeepAFunctionAndItsJumpsOnARefinement) {
  Random random(2);
  for (Index degree = 1; degree <= 3; ++degree) {
    const TriangleMesh mesh = square_mesh(2);
    const auto coarse = elements(mesh, degree);
    const auto fine = elements(mesh.common_refinement(randomly_adapted(mesh, random)), degree);
    const Planes v = projected(*coarse, box_mode(2, 0.1));
    const Overlay overlay = fine->overlay_from(*coarse);
    EXPECT_FALSE(overlay.coarsened);
    Planes moved(2, fine->size());
    transfer_loads(overlay, v, moved);
    fine->solve_mass(moved[0], 2);
    EXPECT_LT(EllipticResidual().jump_change_squared(overlay, v, moved), 1e-24);
    const Overlay back = coarse->overlay_from(*fine);
    EXPECT_TRUE(back.coarsened);
    Planes restored(2, coarse->size());
    transfer_loads(back, moved, restored);
    coarse->solve_mass(restored[0], 2);
    EXPECT_LT(largest_difference(restored, v), 1e-13);
  }
}

TEST(EllipticResidual, OfAHatFunctionHasItsClosedForm) {
  // With Δ_h v passed as zero, only the jumps count: Σ_edges (h_left³ + h_right³) length · J².
  const auto eta_squared = [](const ElementSpace& space) {
    Planes hat(2, space.size());
    std::fill_n(hat[0], space.size(), 1.0);
    space.solve_mass(hat[0], 1);
    const double top = *std::max_element(hat[0], hat[1]);
    const Planes zero(2, space.size());
    return std::pow(
        EllipticResidual().measure(*space.sampler(), hat[0], zero[0], hat.size()).eta / top, 2);
  };
  // A pyramid over the unit square: four ridges of length 1/√2 with J = 2√2, and h = 1.
  const auto macro = std::make_shared<MacroMesh>(
      std::vector<Point>{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0.5, 0.5}},
      std::vector<Triangle>{{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}});
  EXPECT_TRUE(relatively_near(eta_squared(*elements(TriangleMesh(macro, {}), 1)),
                              4 * 2 * 8 / std::sqrt(2.0), 1e-12));
  // A bilinear hat on four squares: along each of four edges of length ½, J rises from 0 to 4.
  EXPECT_TRUE(relatively_near(eta_squared(*elements(splines({even_nodes(2), even_nodes(2)}, 1))),
                              4 * 2 * std::pow(0.5, 1.5) * 0.5 * 16 / 3, 1e-12));
}

TEST(Triangles, TheValuesAndWeightsAtThePointsIntegrateAMode) {
  const auto space = elements(square_mesh(8), 3);
  const Values weights = point_weights(*space);
  const Values values = point_values(
      *space, projected(*space, [](double x, double y) { return x * (1 - x) * y * (1 - y); }));
  double integral = 0;
  for (Index i = 0; i < std::ssize(weights); ++i) integral += weights[i] * values[i];
  EXPECT_TRUE(relatively_near(integral, 1.0 / 36, 1e-5));
}

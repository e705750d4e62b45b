#include <gtest/gtest.h>

#include "nlscert/estimator/step_estimator.hpp"
#include "support.hpp"

using namespace nlscert;
using namespace nlscert::testing;

namespace {

// An interval, a rectangle and triangles; the levels 0, 1 and 2 each halve h.
ElementSpacePointer space_of(int kind, Index level) {
  const Values nodes = even_nodes(level == 0 ? 5 : 10 * level);
  if (kind == 2) return elements(square_mesh(2 + 2 * level), 2);
  return elements(splines(std::vector<Values>(kind + 1, nodes), 2));
}

Values ramp(const std::vector<Values>& points) { return points[0]; }

void start(Relaxation& scheme, const ElementSpacePointer& space) {
  const Planes u = projected(*space, box_mode(space->dimension()));
  Planes phi = projected(*space, [](double x, double y) { return std::norm(box_mode(1)(x, y)); });
  phi.reshape(1, space->size());
  scheme.start(space, u, phi, 0);
}

}  // namespace

TEST(Relaxation, ConservesMassOnEverySpaceEvenInHugeSteps) {
  for (const int kind : {0, 1, 2}) {
    SCOPED_TRACE(::testing::Message() << "kind " << kind);
    const auto space = space_of(kind, 1);
    Relaxation scheme({-1, 5, 1.5}, Variant::kCorrected, ramp, SolverKind::kFastest);
    start(scheme, space);
    const double mass = scheme.current().invariants.mass;
    for (const double k : {1e-3, 1e-3, 0.1, 10.0, 50.0, 1.0}) {
      scheme.attempt(k, space);
      scheme.accept();
      EXPECT_TRUE(relatively_near(scheme.current().invariants.mass, mass, 1e-11));
    }
  }
}

TEST(Relaxation, FastSolversAgreeWithSparseLu) {
  for (const int kind : {0, 2}) {
    SCOPED_TRACE(::testing::Message() << "kind " << kind);
    const auto space = space_of(kind, 1);
    const auto solved_by = [&](SolverKind solver) {
      Relaxation scheme({1, 20, 1}, Variant::kPaper, ramp, solver);
      start(scheme, space);
      for (int step = 0; step < 3; ++step) {
        scheme.attempt(0.02, space);
        scheme.accept();
      }
      return scheme.current().u;
    };
    EXPECT_LT(largest_difference(solved_by(SolverKind::kFastest), solved_by(SolverKind::kSparseLu)),
              1e-12);
  }
}

TEST(Relaxation, ConvergesOnChangingMeshesAndOnlyCoarseningHasACost) {
  for (const int kind : {0, 1, 2}) {
    for (const Variant variant : {Variant::kPaper, Variant::kCorrected}) {
      SCOPED_TRACE(::testing::Message()
                   << "kind " << kind << ", variant " << static_cast<int>(variant));
      const auto error = [&](Index level, Index steps) {
        const auto coarse = space_of(kind, level);
        const auto fine = space_of(kind, level + 1);
        Relaxation scheme({1, 0, 1}, variant, {}, SolverKind::kFastest);
        StepEstimator estimator({1, 0, 1}, variant);
        start(scheme, coarse);
        estimator.start(scheme.current());
        for (Index step = 0; step < steps; ++step) {
          const StepNorms norms =
              estimator.estimate(scheme.attempt(0.01 / steps, step == 1 ? fine : coarse));
          EXPECT_EQ((norms.coarsening + norms.move_cost > 0), (step == 2));
          scheme.accept();
          estimator.accept();
        }
        return error_of(*coarse, scheme.current().u, box_mode(coarse->dimension(), 0.01));
      };
      EXPECT_GT(std::log2(error(0, 3) / error(1, 9)), 2.7);
    }
  }
}

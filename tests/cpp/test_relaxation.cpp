#include <catch2/catch.hpp>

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

TEST_CASE("mass is conserved on every kind of space, even by huge steps") {
  const int kind = GENERATE(0, 1, 2);
  const auto space = space_of(kind, 1);
  Relaxation scheme({-1, 5, 1.5}, Variant::kCorrected, ramp, SolverKind::kFastest);
  start(scheme, space);
  const double mass = scheme.current().invariants.mass;
  for (const double k : {1e-3, 1e-3, 0.1, 10.0, 50.0, 1.0}) {
    scheme.attempt(k, space);
    scheme.accept();
    CHECK(scheme.current().invariants.mass == Approx(mass).epsilon(1e-11));
  }
}

TEST_CASE("the fast solvers agree with SparseLU") {
  const auto space = space_of(GENERATE(0, 2), 1);
  const auto solved_by = [&](SolverKind solver) {
    Relaxation scheme({1, 20, 1}, Variant::kPaper, ramp, solver);
    start(scheme, space);
    for (int step = 0; step < 3; ++step) {
      scheme.attempt(0.02, space);
      scheme.accept();
    }
    return scheme.current().u;
  };
  CHECK(largest_difference(solved_by(SolverKind::kFastest), solved_by(SolverKind::kSparseLu)) <
        1e-12);
}

TEST_CASE("on changing meshes the box mode converges, and only coarsening has a cost") {
  const int kind = GENERATE(0, 1, 2);
  const Variant variant = GENERATE(Variant::kPaper, Variant::kCorrected);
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
      CHECK((norms.coarsening + norms.move_cost > 0) == (step == 2));
      scheme.accept();
      estimator.accept();
    }
    return error_of(*coarse, scheme.current().u, box_mode(coarse->dimension(), 0.01));
  };
  CHECK(std::log2(error(0, 3) / error(1, 9)) > 2.7);
}

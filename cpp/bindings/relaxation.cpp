#include "convert.hpp"
#include "nlscert/estimator/step_estimator.hpp"

namespace nlscert::bindings {

void bind_relaxation(py::module_& module) {
  using SpacePointer = std::shared_ptr<ElementSpace>;
  const py::class_<RelaxationStep> step(module, "RelaxationStep");

  py::class_<Level>(module, "Level")
      .def_property_readonly("u", [](const Level& level) { return to_complex(level.u); })
      .def_property_readonly("phi", [](const Level& level) { return to_real(level.phi); })
      .def_readonly("step", &Level::step)
      .def_property_readonly("invariants", [](const Level& level) { return level.invariants; });

  py::class_<Relaxation>(module, "Relaxation")
      .def(py::init([](const Equation& equation, bool paper, const py::object& potential, bool lu) {
        return std::make_unique<Relaxation>(equation, paper ? Variant::kPaper : Variant::kCorrected,
                                            to_function(potential),
                                            lu ? SolverKind::kSparseLu : SolverKind::kFastest);
      }))
      .def("start", [](Relaxation& scheme, const SpacePointer& space, const ComplexArray& u,
                       const RealArray& phi,
                       double k) { scheme.start(space, to_planes(u), to_plane(phi), k); })
      .def(
          "attempt",
          [](Relaxation& scheme, double k, const SpacePointer& space) {
            return scheme.attempt(k, space);
          },
          py::keep_alive<0, 1>(), Released())
      .def("accept", &Relaxation::accept)
      .def_property_readonly("current", &Relaxation::current)
      .def_property_readonly("trial", &Relaxation::trial)
      .def_property_readonly(
          "increment", [](const Relaxation& scheme) { return to_complex(scheme.increment()); });

  py::class_<EllipticNorms>(module, "EllipticNorms")
      .def_readonly("eta", &EllipticNorms::eta)
      .def_readonly("eta_max", &EllipticNorms::eta_max)
      .def_readonly("laplacian", &EllipticNorms::laplacian)
      .def_readonly("norm", &EllipticNorms::norm)
      .def_readonly("max", &EllipticNorms::max);
  py::class_<LevelNorms, EllipticNorms>(module, "LevelNorms")
      .def_readonly("smallest_diameter", &LevelNorms::smallest_diameter);

  py::class_<StepNorms>(module, "StepNorms")
      .def_readonly("moved", &StepNorms::moved)
      .def_readonly("moved_invariants", &StepNorms::moved_invariants)
      .def_readonly("move_cost", &StepNorms::move_cost)
      .def_readonly("after", &StepNorms::after)
      .def_readonly("slope", &StepNorms::slope)
      .def_readonly("eta_change", &StepNorms::eta_change)
      .def_readonly("coarsening", &StepNorms::coarsening)
      .def_readonly("data", &StepNorms::data)
      .def_readonly("potential", &StepNorms::potential)
      .def_readonly("potential_max", &StepNorms::potential_max)
      .def_readonly("middle_norm", &StepNorms::middle_norm)
      .def_readonly("middle_max", &StepNorms::middle_max)
      .def_readonly("middle_gradient", &StepNorms::middle_gradient)
      .def_readonly("scaled_laplacian", &StepNorms::scaled_laplacian);

  py::class_<StepEstimator>(module, "StepEstimator")
      .def(py::init([](const Relaxation& scheme) {
        return std::make_unique<StepEstimator>(scheme.equation(), scheme.variant());
      }))
      .def("start", &StepEstimator::start)
      .def("estimate", &StepEstimator::estimate, Released())
      .def("accept", &StepEstimator::accept)
      .def("indicators", [](const StepEstimator& e) { return to_array(e.indicators()); })
      .def_property_readonly("slope", [](const StepEstimator& e) { return to_complex(e.slope()); });
}

}  // namespace nlscert::bindings

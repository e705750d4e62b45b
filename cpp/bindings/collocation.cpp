#include "nlscert/stepper/collocation.hpp"

#include "convert.hpp"
#include "nlscert/bound/error_bound.hpp"

namespace nlscert::bindings {

void bind_collocation(py::module_& module) {
  using SpacePointer = std::shared_ptr<TensorSpace>;
  py::class_<Inspection>(module, "Inspection")
      .def_readonly("residual", &Inspection::residual)
      .def_readonly("in_time", &Inspection::in_time)
      .def_readonly("time_error", &Inspection::time_error)
      .def_property_readonly("in_space", [](const Inspection& i) { return to_arrays(i.in_space); })
      .def_readonly("max", &Inspection::max)
      .def_readonly("invariants", &Inspection::invariants);

  py::class_<Collocation>(module, "Collocation")
      .def(py::init<SpacePointer, Equation, Potential, Index>())
      .def("step", &Collocation::step, Released())
      .def_property_readonly("sweeps", &Collocation::sweeps)
      .def_property_readonly("quadrature_points", &Collocation::quadrature_points)
      .def("inspect", &Collocation::inspect, Released());

  py::class_<SlabMeasures>(module, "SlabMeasures")
      .def_readonly("residual", &SlabMeasures::residual)
      .def_readonly("rounding", &SlabMeasures::rounding)
      .def_readonly("norm", &SlabMeasures::norm)
      .def_readonly("maxima", &SlabMeasures::maxima)
      .def_readonly("settled", &SlabMeasures::settled)
      .def_readonly("points", &SlabMeasures::points)
      .def_readonly("times", &SlabMeasures::times)
      .def("with_misread_power", &with_misread_power)
      .def("with_unresolved_potential", &with_unresolved_potential);

  py::class_<SlabGauge>(module, "SlabGauge")
      .def(py::init<SpacePointer, Equation, Potential, Index>(), py::arg("space"),
           py::arg("equation"), py::arg("potential"), py::arg("least_points") = 0)
      .def("measure", &SlabGauge::measure, py::arg("slab"), py::arg("least_times") = 0, Released());

  py::class_<ErrorBound>(module, "ErrorBound")
      .def(py::init<double, double, double>())
      .def_readonly("value", &ErrorBound::value)
      .def_readonly("gradient", &ErrorBound::gradient)
      .def_readonly("exponent", &ErrorBound::exponent);

  py::class_<ExactSolution>(module, "ExactSolution")
      .def(py::init<Equation, Index, double, double, double>())
      .def_property_readonly("covered", &ExactSolution::covered)
      .def("across_jump", &across_jump, Released())
      .def("across_slab", &across_slab);
}

}  // namespace nlscert::bindings

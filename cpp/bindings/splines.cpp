#include "convert.hpp"
#include "nlscert/spline/slab.hpp"
#include "nlscert/spline/transfer.hpp"

namespace nlscert::bindings {

void bind_splines(py::module_& module) {
  using SpacePointer = std::shared_ptr<TensorSpace>;
  py::class_<TensorSpace, SpacePointer>(module, "TensorSpace")
      .def(py::init([](const std::vector<RealArray>& nodes, Index degree, bool snap) {
        return std::make_shared<TensorSpace>(to_vectors(nodes), degree, snap);
      }))
      .def_property_readonly("size", &TensorSpace::size)
      .def_property_readonly("unknowns", &TensorSpace::unknowns);

  py::class_<Potential>(module, "Potential")
      .def(py::init([](const py::object& values, const std::vector<RealArray>& cuts, Index degree) {
        return Potential{to_function(values), to_vectors(cuts), degree};
      }));

  py::class_<Spline>(module, "Spline")
      .def(py::init([](const SpacePointer& space, const ComplexArray& coefficients) {
        require(coefficients.size() == space->size(), "the coefficients do not fit the space");
        return Spline{space, to_planes(coefficients)};
      }))
      .def_property_readonly("coefficients",
                             [](const Spline& v) { return to_complex(v.coefficients); })
      .def("at",
           [](const Spline& v, const std::vector<RealArray>& coordinates) {
             return to_complex(v.at(to_vectors(coordinates)));
           })
      .def(
          "project", [](const Spline& v, const SpacePointer& space) { return project(v, space); },
          Released())
      .def("projection_losses",
           [](const Spline& v, const SpacePointer& space) {
             return to_arrays(projection_losses(v, space));
           })
      .def(
          "distance", [](const Spline& a, const Spline& b) { return distance(a, b).value; },
          Released())
      .def("invariants", &invariants, Released());

  py::class_<Slab>(module, "Slab")
      .def(py::init([](const SpacePointer& space, double length, const ComplexArray& differences) {
        require(differences.size() >= 2 * space->size() && differences.size() % space->size() == 0,
                "the coefficients do not fit the space");
        return Slab{space, length, to_planes(differences, differences.size() / space->size())};
      }))
      .def_readonly("length", &Slab::length)
      .def_property_readonly("differences",
                             [](const Slab& slab) { return to_complex(slab.differences); })
      .def("at", &Slab::at);
}

}  // namespace nlscert::bindings

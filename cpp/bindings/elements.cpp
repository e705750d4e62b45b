#include "convert.hpp"
#include "nlscert/element/spline_elements.hpp"
#include "nlscert/element/stationary.hpp"

namespace nlscert::bindings {
namespace {

template <class Row, class T>
std::vector<Row> to_rows(const Array<T>& array) {
  require(array.ndim() == 2 && array.shape(1) == std::tuple_size_v<Row>,
          "an array of points or triangles has the wrong shape");
  std::vector<Row> rows(array.shape(0));
  for (Index i = 0; i < std::ssize(rows); ++i) {
    std::copy_n(array.data(i), rows[i].size(), rows[i].begin());
  }
  return rows;
}

template <class T, class Row>
Array<T> from_rows(Index count, Index width, const Row& row) {
  Array<T> array({count, width});
  for (Index i = 0; i < count; ++i) std::ranges::copy(row(i), array.mutable_data(i));
  return array;
}

Planes fitting(const ElementSpace& space, const ComplexArray& coefficients) {
  require(coefficients.size() == space.size(), "the coefficients do not fit the space");
  return to_planes(coefficients);
}

void bind_triangles(py::module_& module) {
  using MeshPointer = std::shared_ptr<TriangleMesh>;
  py::class_<MacroMesh, std::shared_ptr<MacroMesh>>(module, "MacroMesh")
      .def(py::init([](const RealArray& points, const Array<Index>& triangles) {
        return std::make_shared<MacroMesh>(to_rows<Point>(points), to_rows<Triangle>(triangles));
      }));

  py::class_<TriangleMesh, MeshPointer>(module, "TriangleMesh")
      .def(py::init([](const std::shared_ptr<MacroMesh>& macro, const Array<std::uint8_t>& splits) {
        return std::make_shared<TriangleMesh>(macro, to_vector(splits));
      }))
      .def_property_readonly("splits", [](const TriangleMesh& m) { return to_array(m.splits()); })
      .def_property_readonly("points",
                             [](const TriangleMesh& m) {
                               return from_rows<double>(std::ssize(m.points()), 2,
                                                        [&](Index i) { return m.points()[i]; });
                             })
      .def_property_readonly("triangles",
                             [](const TriangleMesh& m) {
                               return from_rows<Index>(m.cells(), 3,
                                                       [&](Index i) { return m.triangle(i); });
                             })
      .def("adapted", [](const TriangleMesh& m, const Array<Index>& marks) {
        return m.adapted(to_vector(marks));
      });

  py::class_<LagrangeNumbering, std::shared_ptr<LagrangeNumbering>>(module, "LagrangeNumbering")
      .def(py::init<MeshPointer, Index>())
      .def_property_readonly("size", &LagrangeNumbering::size)
      .def("at", [](const LagrangeNumbering& numbering, const ComplexArray& coefficients,
                    const std::vector<RealArray>& coordinates) {
        return to_complex(numbering.at(to_planes(coefficients), to_vectors(coordinates)));
      });
}

}  // namespace

void bind_elements(py::module_& module) {
  bind_triangles(module);
  using Pointer = std::shared_ptr<ElementSpace>;
  py::class_<ElementSpace, Pointer>(module, "ElementSpace")
      .def_static("of_splines",
                  [](const std::shared_ptr<TensorSpace>& space) -> Pointer {
                    return std::make_shared<SplineElements>(space);
                  })
      .def_static(
          "of_triangles",
          [](const std::shared_ptr<LagrangeNumbering>& numbering) -> Pointer {
            return std::make_shared<TriangleElements>(numbering);
          },
          Released())
      .def_property_readonly("size", &ElementSpace::size)
      .def_property_readonly("unknowns", &ElementSpace::unknowns)
      .def("coordinates",
           [](const ElementSpace& space) { return to_arrays(space.sampler()->coordinates()); })
      .def("project",
           [](const ElementSpace& space, const ComplexArray& values) {
             return to_complex(project(space, to_planes(values)));
           })
      .def("weights", [](const ElementSpace& space) { return to_array(point_weights(space)); })
      .def("values",
           [](const ElementSpace& space, const RealArray& coefficients) {
             return to_array(point_values(space, to_plane(coefficients)));
           })
      .def("loads",
           [](const ElementSpace& space, const RealArray& values) {
             return to_real(loads_of(space, to_plane(values), Derivative::kValue));
           })
      .def("stiffness",
           [](const ElementSpace& space, const RealArray& coefficients) {
             require(coefficients.size() == space.size(), "the coefficients do not fit the space");
             Planes loads(1, space.size());
             space.add_stiffness(coefficients.data(), loads[0], 1);
             return to_real(loads);
           })
      .def("project_elliptic",
           [](const ElementSpace& space, const ComplexArray& projection,
              const std::vector<ComplexArray>& gradient) {
             require(std::ssize(gradient) == space.dimension(), "one derivative per dimension");
             std::vector<Planes> planes(gradient.size());
             std::ranges::transform(gradient, planes.begin(),
                                    [](const ComplexArray& part) { return to_planes(part); });
             return to_complex(project_elliptic(space, fitting(space, projection), planes));
           })
      .def("cell_distances", [](const ElementSpace& space, const ComplexArray& coefficients,
                                const ComplexArray& values) {
        return to_array(cell_distances(space, fitting(space, coefficients), to_planes(values)));
      });
  py::class_<EllipticPreconditioner>(module, "EllipticPreconditioner")
      .def(py::init([](const ElementSpace& space, double theta, const RealArray& potential) {
             const auto* triangles = dynamic_cast<const TriangleElements*>(&space);
             require(triangles != nullptr, "the space must be one of triangles");
             return EllipticPreconditioner(*triangles, theta, to_vector(potential));
           }),
           py::keep_alive<1, 2>())
      .def("applied", [](const EllipticPreconditioner& factors, const RealArray& loads) {
        return to_real(factors.applied(to_plane(loads)));
      });
}

}  // namespace nlscert::bindings

#include "convert.hpp"
#include "nlscert/numerics/parallel.hpp"

namespace nlscert::bindings {

std::vector<Values> to_vectors(const std::vector<RealArray>& arrays) {
  std::vector<Values> vectors(arrays.size());
  std::ranges::transform(arrays, vectors.begin(), to_vector<double>);
  return vectors;
}

std::vector<RealArray> to_arrays(const std::vector<Values>& vectors) {
  std::vector<RealArray> arrays(vectors.size());
  std::ranges::transform(vectors, arrays.begin(), to_array<double>);
  return arrays;
}

Planes to_planes(const ComplexArray& array, Index count) {
  require(count > 0 && array.size() % count == 0, "the array does not have that many rows");
  Planes planes(2 * count, array.size() / count);
  const std::complex<double>* value = array.data();
  for (Index row = 0; row < count; ++row) {
    for (Index i = 0; i < planes.size(); ++i, ++value) {
      planes[2 * row][i] = value->real();
      planes[2 * row + 1][i] = value->imag();
    }
  }
  return planes;
}

Planes to_plane(const RealArray& array) {
  Planes plane(1, array.size());
  std::copy_n(array.data(), array.size(), plane[0]);
  return plane;
}

ComplexArray to_complex(const Planes& planes) {
  ComplexArray array(planes.total() / 2);
  std::complex<double>* value = array.mutable_data();
  for (Index row = 0; row < planes.count(); row += 2) {
    for (Index i = 0; i < planes.size(); ++i) *value++ = {planes[row][i], planes[row + 1][i]};
  }
  return array;
}

RealArray to_real(const Planes& planes) { return RealArray(planes.total(), planes[0]); }

PointFunction to_function(const py::object& function) {
  if (function.is_none()) return {};
  const std::shared_ptr<py::object> held(new py::object(function), [](py::object* object) {
    const py::gil_scoped_acquire lock;
    delete object;
  });
  return [held](const std::vector<Values>& coordinates) {
    const py::gil_scoped_acquire lock;
    return to_vector((*held)(*py::cast(to_arrays(coordinates))).cast<RealArray>());
  };
}

}  // namespace nlscert::bindings

PYBIND11_MODULE(_core, module) {
  using namespace nlscert;
  using namespace nlscert::bindings;
  module.doc() = "The compiled core of nlscert. It is private: its interface may change.";
  py::register_exception<SolverFailure>(module, "SolverFailure", PyExc_RuntimeError);
  module.def("thread_count", &thread_count);
  py::class_<Equation>(module, "Equation").def(py::init<double, double, double>());
  py::class_<Invariants>(module, "Invariants")
      .def_readonly("mass", &Invariants::mass)
      .def_readonly("gradient", &Invariants::gradient)
      .def_readonly("potential", &Invariants::potential)
      .def_readonly("power", &Invariants::power)
      .def("energy", &Invariants::energy);
  bind_splines(module);
  bind_collocation(module);
  bind_series(module);
  bind_engine(module);
  bind_kernel_pairs(module);
  bind_noise(module);
  bind_enclosure(module);
  bind_elements(module);
  bind_relaxation(module);
}

// Between NumPy's arrays and the core's.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <complex>
#include <span>

#include "nlscert/numerics/equation.hpp"

namespace nlscert::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using RealArray = Array<double>;
using ComplexArray = Array<std::complex<double>>;
using Released = py::call_guard<py::gil_scoped_release>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(std::ssize(values), values.data());
}

inline std::span<const double> numbers(const py::array& array) {
  return {static_cast<const double*>(array.data()), array.nbytes() / sizeof(double)};
}

// These arrays are changed in place, so a converted copy would not do.
inline std::span<double> changing(py::array& array) {
  require(py::isinstance<ComplexArray>(array), "the array must be complex and contiguous");
  return {static_cast<double*>(array.mutable_data()), array.nbytes() / sizeof(double)};
}

inline std::span<double> changing_reals(py::array& array) {
  require(py::isinstance<RealArray>(array), "the array must be real and contiguous");
  return {static_cast<double*>(array.mutable_data()), static_cast<std::size_t>(array.size())};
}

template <class T, int kFlags>
std::span<const T> entries(const py::array_t<T, kFlags>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

std::vector<Values> to_vectors(const std::vector<RealArray>& arrays);
std::vector<RealArray> to_arrays(const std::vector<Values>& vectors);

/// `count` complex vectors of one length, each as two planes.
Planes to_planes(const ComplexArray& array, Index count = 1);
Planes to_plane(const RealArray& array);
ComplexArray to_complex(const Planes& planes);
RealArray to_real(const Planes& planes);

/// Wraps a Python function of one array per dimension, or None. It may be called, copied and
/// destroyed without the interpreter's lock.
PointFunction to_function(const py::object& function);

void bind_splines(py::module_& module);
void bind_collocation(py::module_& module);
void bind_series(py::module_& module);
void bind_engine(py::module_& module);
void bind_kernel_pairs(py::module_& module);
void bind_noise(py::module_& module);
void bind_enclosure(py::module_& module);
void bind_elements(py::module_& module);
void bind_relaxation(py::module_& module);

}  // namespace nlscert::bindings

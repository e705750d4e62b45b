#include "convert.hpp"
#include "nlscert/noise/gaussians.hpp"
#include "nlscert/noise/wiener.hpp"

namespace nlscert::bindings {
namespace {

// An operation keeps the address, so these are never converted.
template <class T>
using Exact = py::array_t<T, py::array::c_style>;

}  // namespace

void bind_noise(py::module_& module) {
  module.def("gaussians", [](std::uint64_t key, const Exact<std::uint64_t>& modes, py::array& out) {
    noise::draw(key, entries(modes), changing(out));
  });
  module.def("gauss_kicks", [](std::uint64_t key, const Exact<std::uint64_t>& modes,
                               const RealArray& times, const RealArray& edges, py::array& out) {
    const auto kicks = changing(out);
    const noise::Windows windows{numbers(times), numbers(edges)};
    const auto codes = entries(modes);
    const py::gil_scoped_release release;
    noise::gauss_kicks(key, codes, windows, kicks);
  });
  module.def(
      "scattering",
      [](py::array& from, py::array& factors, const Exact<std::int64_t>& places, py::array& to) {
        return noise::scattering(changing(from), changing(factors), entries(places), to.shape(0),
                                 changing(to));
      },
      py::arg(), py::arg(), py::arg().noconvert(), py::arg(), py::keep_alive<0, 1>(),
      py::keep_alive<0, 2>(), py::keep_alive<0, 3>(), py::keep_alive<0, 4>());
}

}  // namespace nlscert::bindings

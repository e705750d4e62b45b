#include "nlscert/series/kernel_pairs.hpp"

#include "convert.hpp"

namespace nlscert::bindings {

void bind_kernel_pairs(py::module_& module) {
  module.def(
      "multiplier_matrix",
      [](const Array<std::int64_t>& modes, int mirror, const ComplexArray& a, const ComplexArray& b,
         const RealArray& rows, const RealArray& columns, py::array& matrix) {
        require(a.ndim() == 3, "a multiplier has two axes for the fields");
        multiplier_matrix({entries(modes), a.shape(0), mirror}, numbers(a), numbers(b),
                          numbers(rows), numbers(columns), changing_reals(matrix));
      });
  module.def(
      "lyapunov_sweep",
      [](const RealArray& frequencies, double decay, const RealArray& start,
         const RealArray& products, const RealArray& forcing, const ComplexArray& eigenvalues,
         const ComplexArray& to_eigen, const ComplexArray& from_eigen, py::array& values) {
        const LyapunovStages equation{numbers(frequencies), decay, numbers(start),
                                      numbers(products), numbers(forcing)};
        const StageTables tables{entries(eigenvalues), entries(to_eigen), entries(from_eigen)};
        const auto changed = changing_reals(values);
        const py::gil_scoped_release release;
        return lyapunov_sweep(equation, tables, changed);
      });
}

}  // namespace nlscert::bindings

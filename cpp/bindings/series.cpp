#include "convert.hpp"
#include "nlscert/series/flows.hpp"
#include "nlscert/series/mirrored.hpp"
#include "nlscert/series/residual.hpp"
#include "nlscert/series/sweep.hpp"

namespace nlscert::bindings {
namespace {

void bind_mirrored_matrix(py::module_& module) {
  using Mixtures = std::vector<std::tuple<Index, Index, double, bool>>;
  py::class_<MirroredMatrix>(module, "MirroredMatrix")
      .def(py::init([](Index inputs, Index outputs, const Mixtures& given, Index evens,
                       const RealArray& table) {
        std::vector<Mixture> mixtures;
        mixtures.reserve(given.size());
        for (const auto& [first, second, sign, turned] : given) {
          mixtures.push_back({first, second, sign, turned});
        }
        return MirroredMatrix(inputs, outputs, std::move(mixtures), evens, to_vector(table));
      }))
      .def_property_readonly("outputs", &MirroredMatrix::outputs)
      .def("apply", [](const MirroredMatrix& matrix, const ComplexArray& in, Index lines,
                       py::array& out, bool threaded) {
        const auto from = numbers(in);
        const auto to = changing(out);
        const py::gil_scoped_release release;
        matrix.apply(from, lines, to, threaded);
      });
}

}  // namespace

void bind_series(py::module_& module) {
  bind_mirrored_matrix(module);
  module.def("multiply_by_axes",
             [](const ComplexArray& x, const ComplexArray& y, const ComplexArray& z, py::array& c) {
               multiply_by_axes({numbers(x), numbers(y), numbers(z)}, changing(c));
             });
  module.def("squared_moduli", [](const ComplexArray& u) {
    RealArray squares(std::vector(u.shape(), u.shape() + u.ndim()));
    squared_moduli(numbers(u), {squares.mutable_data(), static_cast<std::size_t>(u.size())});
    return squares;
  });
  module.def("pointwise_force", [](const Equation& equation, const RealArray& potential,
                                   const RealArray& weights, py::array& u) {
    const PointSums sums =
        pointwise_force(equation, numbers(potential), numbers(weights), changing(u));
    return std::tuple(sums.potential, sums.power, sums.weighted, sums.peak);
  });
  module.def(
      "collocation_sweep", [](const RealArray& phases, const RealArray& kept,
                              const ComplexArray& start, const RealArray& to_legendre,
                              const RealArray& to_values, py::array& values, py::array& slopes) {
        return collocation_sweep({numbers(phases), numbers(kept), numbers(start)},
                                 {to_legendre.shape(0), numbers(to_legendre), numbers(to_values)},
                                 changing(values), changing(slopes));
      });
  module.def("residual_sums", [](const Equation& equation, const ComplexArray& v,
                                 const ComplexArray& linear, const RealArray& basis,
                                 const RealArray& potential, const RealArray& weights) {
    const GridSlab slab{v.shape(0), numbers(v), numbers(linear)};
    Values rows;
    for (const ResidualSums& sums :
         residual_sums(equation, slab, numbers(basis), numbers(potential), numbers(weights))) {
      rows.insert(rows.end(),
                  {sums.residual, sums.rate, sums.weighted, sums.weighted_rate, sums.peak});
    }
    return to_array(rows).reshape({py::ssize_t{-1}, py::ssize_t{5}});
  });
}

}  // namespace nlscert::bindings

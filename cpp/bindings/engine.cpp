#include "convert.hpp"
#include "nlscert/engine/dense.hpp"

namespace nlscert::bindings {
namespace {

using namespace engine;

using SlotTuple = std::tuple<std::optional<py::array>, bool, bool>;
using InstructionTuple = std::tuple<std::string, Index, std::vector<Index>, std::vector<Values>>;

// An operation keeps the address, so a converted copy would not do.
std::span<double> held(py::array& array, bool complex = true) {
  return complex ? changing(array) : changing_reals(array);
}

std::unique_ptr<Pointwise> make_pointwise(Index points, const py::tuple& slot_tuples,
                                          const std::vector<InstructionTuple>& given) {
  std::vector<Slot> slots;
  for (auto [array, complex, uniform] : slot_tuples.cast<std::vector<SlotTuple>>()) {
    slots.push_back({array ? held(*array, complex) : std::span<double>(), complex, uniform});
  }
  std::vector<Instruction> instructions;
  instructions.reserve(given.size());
  for (const auto& [name, target, operands, pieces] : given) {
    instructions.push_back({name, target, operands, pieces});
  }
  return std::make_unique<Pointwise>(points, std::move(slots), instructions);
}

std::unique_ptr<Fourier> make_fourier(const std::vector<std::pair<Index, int>>& given) {
  std::vector<AxisShape> axes;
  axes.reserve(given.size());
  for (const auto& [size, boundary] : given)
    axes.push_back({size, static_cast<Boundary>(boundary)});
  return Fourier::of(axes);
}

Dense dense_of(py::array& matrix) {
  require(matrix.ndim() == 2, "a matrix has two axes");
  return {held(matrix, false), matrix.shape(0), matrix.shape(1)};
}

std::unique_ptr<Fourier> make_radial(py::array& matrix,
                                     std::optional<std::pair<Index, int>> along) {
  if (!along) return radial_fourier(dense_of(matrix), std::nullopt);
  return radial_fourier(dense_of(matrix),
                        AxisShape{along->first, static_cast<Boundary>(along->second)});
}

void run_calls(const std::vector<std::tuple<const Operation*, double, double>>& given,
               Index threads) {
  std::vector<Call> calls;
  calls.reserve(given.size());
  for (const auto& [operation, t, length] : given) {
    require(operation != nullptr, "a call has no operation");
    calls.push_back({operation, {t, length}});
  }
  run(calls, threads);
}

}  // namespace

void bind_engine(py::module_& module) {
  module.def("engine_vectors", [] { return std::string(chosen_kernels().name); });
  module.def("run", &run_calls, Released());
  const py::class_<Operation> base(module, "Operation");
  py::class_<Pointwise, Operation>(module, "Pointwise")
      .def(py::init(&make_pointwise), py::keep_alive<1, 3>());
  module.def(
      "dense_product",
      [](py::array& matrix, Index lines, py::array& from, py::array& to) {
        return dense_product(dense_of(matrix), lines, held(from), held(to));
      },
      py::keep_alive<0, 1>(), py::keep_alive<0, 3>(), py::keep_alive<0, 4>());
  py::class_<Fourier>(module, "Fourier")
      .def(py::init(&make_fourier))
      .def_static("radial", &make_radial, py::keep_alive<0, 1>())
      .def_static("accepts", &Line::accepts)
      .def(
          "transform",
          [](const Fourier& plan, py::array& from, py::array& to, bool inverse) {
            return plan.transform(held(from), held(to), inverse);
          },
          py::keep_alive<0, 1>(), py::keep_alive<0, 2>(), py::keep_alive<0, 3>())
      .def(
          "filter",
          [](const Fourier& plan, py::array& values, py::array& factors, const Pointwise* before) {
            return plan.filter(held(values), held(factors), before);
          },
          py::keep_alive<0, 1>(), py::keep_alive<0, 2>(), py::keep_alive<0, 3>(),
          py::keep_alive<0, 4>());
}

}  // namespace nlscert::bindings

#include <pybind11/complex.h>

#include "convert.hpp"
#include "nlscert/enclosure/panels.hpp"

namespace nlscert::bindings {
namespace {

using enclosure::Cell;
using enclosure::Node;
using GivenNode = std::tuple<std::string, std::vector<int>, std::complex<double>, bool>;

Cell make_cell(const std::vector<GivenNode>& given) {
  std::vector<Node> nodes;
  for (const auto& [name, operands, number, complex] : given) {
    Node& node = nodes.emplace_back(Node::named(name));
    require(std::ssize(operands) == node.count, "an operation has the wrong number of operands");
    std::ranges::copy(operands, node.operands.begin());
    node.number = number;
    node.complex = complex;
  }
  return Cell(std::move(nodes));
}

// A row for each cell: the ranges of both parts, the rest, and for each axis the tail, its slope,
// the slope of the rest and that of f, the degree, and whether the axis is blamed for roughness.
constexpr Index kColumns = 5;
constexpr Index kColumnsOfAnAxis = 6;

RealArray enclose(Cell cell, const RealArray& sides, const Array<int>& counts,
                  const RealArray& tolerances) {
  require(sides.ndim() == 3 && sides.shape(1) <= enclosure::kMostAxes && sides.shape(2) == 2 &&
              counts.size() * 2 == sides.size() && tolerances.size() == sides.shape(0),
          "the arrays do not describe the same cells");
  const auto dimension = static_cast<int>(sides.shape(1));
  RealArray result({sides.shape(0), kColumns + kColumnsOfAnAxis * dimension});
  double* out = result.mutable_data();
  const double* end = sides.data();
  const int* count = counts.data();
  for (const double tolerance : numbers(tolerances)) {
    enclosure::Sides box{};
    enclosure::Axes active;
    for (int axis = 0; axis < dimension; ++axis, end += 2) {
      box.at(axis) = {end[0], end[1]};
      active.set(axis, count[axis] > 0);
    }
    const Cell::Term& found = cell.enclose(box, active, tolerance);
    const auto [re, im] = found.range;
    out = std::ranges::copy(std::array{re.low, re.high, im.low, im.high, found.rest}, out).out;
    for (int axis = 0; axis < dimension; ++axis, ++count) {
      const auto [value, slope] = *count > 0 ? cell.tail(axis, *count) : enclosure::Tail{0, 0};
      const std::array row{value,
                           slope,
                           found.rest_slope.at(axis),
                           found.slope.at(axis),
                           static_cast<double>(found.degree.at(axis)),
                           found.blamed.test(axis) ? 1.0 : 0.0};
      out = std::ranges::copy(row, out).out;
    }
  }
  return result;
}

py::tuple fit(Cell cell, const std::vector<RealArray>& stops, unsigned active,
              const enclosure::Aims& aims) {
  const enclosure::Fit found = fit_panels(cell, to_vectors(stops), active, aims);
  py::list edges;
  py::list counts;
  for (const enclosure::Panels& panels : found.axes) {
    edges.append(to_array(panels.edges));
    counts.append(to_array(panels.counts));
  }
  return py::make_tuple(edges, counts, found.tolerance, found.settled);
}

}  // namespace

void bind_enclosure(py::module_& module) {
  module.attr("RESOLUTION") = enclosure::kResolution;
  module.attr("THINNEST") = enclosure::kThinnest;
  module.def("cell_tolerance", py::vectorize(&enclosure::cell_tolerance));
  py::class_<enclosure::Aims>(module, "PanelAims")
      .def(py::init<double, double, int, int, double, bool>());
  py::class_<Cell>(module, "Enclosure")
      .def(py::init(&make_cell))
      .def("enclose", &enclose)
      .def("fit", &fit);
}

}  // namespace nlscert::bindings

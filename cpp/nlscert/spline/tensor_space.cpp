#include "nlscert/spline/tensor_space.hpp"

#include <cmath>

#include "nlscert/numerics/parallel.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {

TensorSpace::TensorSpace(const std::vector<Values>& nodes, Index degree, bool snap) {
  require(nodes.size() == 1 || nodes.size() == 2, "a space has one or two dimensions");
  require(degree >= 1, "the degree of the splines must be at least 1");
  for (const Values& axis : nodes) axes_.emplace_back(axis, degree, snap);
}

std::vector<Values> TensorSpace::nodes() const {
  std::vector<Values> all;
  all.reserve(axes_.size());
  for (const SplineAxis& axis : axes_) all.push_back(axis.nodes());
  return all;
}

double TensorSpace::smallest_width() const {
  double smallest = inner().width(0);
  for (const SplineAxis& axis : axes_) {
    for (Index cell = 0; cell < axis.cells(); ++cell) {
      if (axis.width(cell) > 0) smallest = std::min(smallest, axis.width(cell));
    }
  }
  return smallest;
}

void TensorSpace::add_product(const BandMatrix& a, const BandMatrix& b, const double* in,
                              double* out, Index count) const {
  const Index width = inner().size();
  if (dimension() == 1 && a.entry(0, 0) == 0) return;
  if (dimension() == 1 && a.entry(0, 0) == 1) {
    for (Index c = 0; c < count; ++c) b.add_product(in + c * width, out + c * width);
    return;
  }
  parallel_ranges(count, 16.0 * count * size() * degree(), [&](Index begin, Index end) {
    Values half(size());
    for (Index c = begin; c < end; ++c) {
      std::ranges::fill(half, 0.0);
      a.add_product(in + c * size(), width, half.data());
      for (Index i = 0; i < outer().size(); ++i) {
        b.add_product(&half[i * width], out + c * size() + i * width);
      }
    }
  });
}

void TensorSpace::add_mass(const double* in, double* out, Index count) const {
  add_product(outer().mass(), inner().mass(), in, out, count);
}

void TensorSpace::add_stiffness(const double* in, double* out, Index count) const {
  add_product(outer().mass(), inner().stiffness(), in, out, count);
  add_product(outer().stiffness(), inner().mass(), in, out, count);
}

void TensorSpace::solve_mass(double* loads, Index count) const {
  inner().mass_factor().solve_vectors(loads, count * outer().size());
  if (dimension() == 1) return;
  for (Index c = 0; c < count; ++c) {
    outer().mass_factor().solve_columns(loads + c * size(), inner().size());
  }
}

void TensorSpace::clear_walls(double* planes, Index count) const {
  const Index width = inner().size();
  for (Index row = 0; row < count * outer().size(); ++row) {
    const Index i = row % outer().size();
    double* line = planes + row * width;
    line[0] = line[width - 1] = 0;
    if (i < outer().walls() || i >= outer().size() - outer().walls()) std::fill_n(line, width, 0.0);
  }
}

double TensorSpace::norm(const double* planes, Index count) const {
  Values loads(count * size(), 0.0);
  add_mass(planes, loads.data(), count);
  return std::sqrt(std::abs(dot(planes, loads.data(), count * size())));
}

Planes Spline::at(const std::vector<Values>& coordinates) const {
  require(std::ssize(coordinates) == space->dimension() &&
              coordinates.front().size() == coordinates.back().size(),
          "one array of coordinates per dimension is needed, all of one length");
  Planes values(2, std::ssize(coordinates[0]));
  const SplineAxis& outer = space->outer();
  const SplineAxis& inner = space->inner();
  parallel_ranges(values.size(), 2e3 * values.size(), [&](Index begin, Index end) {
    std::array<double, SplineAxis::kLargestDegree + 1> across{};
    std::array<double, SplineAxis::kLargestDegree + 1> along{};
    for (Index point = begin; point < end; ++point) {
      const Index row = outer.values_at(coordinates.front()[point], across.data());
      const Index column = inner.values_at(coordinates.back()[point], along.data());
      for (Index part = 0; part < 2; ++part) {
        for (Index i = 0; i <= outer.degree(); ++i) {
          const double* line = coefficients[part] + (row + i) * inner.size() + column;
          values[part][point] += across[i] * dot(along.data(), line, inner.degree() + 1);
        }
      }
    }
  });
  return values;
}

}  // namespace nlscert

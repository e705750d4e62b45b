#include "nlscert/spline/transfer.hpp"

#include <cmath>
#include <numeric>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/parallel.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

// Two grids with the same panels and points, exact for products of the two spaces' functions.
std::pair<PanelGrid, PanelGrid> common_grids(const TensorSpacePointer& a,
                                             const TensorSpacePointer& b) {
  require(a->dimension() == b->dimension(), "two meshes must have the same dimension");
  const Index points = whole_vectors(std::max(a->degree(), b->degree()) + 1);
  // Tables are read up to three times, so they are kept unless they would be large.
  const Index stored = a->inner().cells() + b->inner().cells() < 10000 ? 1 : 0;
  return {PanelGrid(a, b->nodes(), points, stored), PanelGrid(b, a->nodes(), points, stored)};
}

double total(const Values& terms) { return std::accumulate(terms.begin(), terms.end(), 0.0); }

// `values` is [point along the axis][column], and `weights` has one entry per column.
// Returns Σ_columns weight · ∫_cell (values − their projection)².
Values losses_along(const AxisTable& table, const double* values, const Values& weights) {
  const Index width = std::ssize(weights);
  const Index n = table.points();
  const Index splines = table.splines();
  Values coefficients(table.axis().size() * width, 0.0);
  Values work(n * width);
  Values scratch;
  for (Index panel = 0; panel < table.panels(); ++panel) {
    for (Index q = 0; q < n; ++q) {
      const double* row = values + (panel * n + q) * width;
      scale(table.weight(panel, q), row, &work[q * width], width);
    }
    multiply({splines, width, n, Strided{table.basis(panel, 0, scratch), n, 1}, work.data(), width,
              &coefficients[table.cell(panel) * width], width, true});
  }
  table.axis().mass_factor().solve_columns(coefficients.data(), width);
  Values losses(table.axis().cells(), 0.0);
  for (Index panel = 0; panel < table.panels(); ++panel) {
    multiply({n, width, splines, Strided{table.basis(panel, 0, scratch), 1, n},
              &coefficients[table.cell(panel) * width], width, work.data(), width});
    add_scaled(-1, values + panel * n * width, work.data(), n * width);
    for (Index q = 0; q < n; ++q) {
      double sum = 0;
      const double* row = &work[q * width];
#pragma omp simd reduction(+ : sum)
      for (Index c = 0; c < width; ++c) sum += weights[c] * row[c] * row[c];
      losses[table.cell(panel)] += table.weight(panel, q) * sum;
    }
  }
  return losses;
}

Values all_weights(const AxisTable& table, Index copies) {
  Values weights;
  for (Index i = 0; i < copies * table.panels() * table.points(); ++i) {
    weights.push_back(table.weight(i / table.points() % table.panels(), i % table.points()));
  }
  return weights;
}

}  // namespace

Spline project(const Spline& source, const TensorSpacePointer& target) {
  const auto grids = common_grids(source.space, target);
  const PanelGrid& from = grids.first;
  const PanelGrid& to = grids.second;
  PanelLoads loads(to, 2);
  Spline result{target, Planes(2, target->size())};
  // At high degree M⁻¹ turns the rounding of the loads into fast waves a hundred times as large.
  // A second round, on what is left, removes them.
  for (const bool second : {false, true}) {
    to.sweep(2, [&](std::span<const Panel> panels) {
      PanelValues function(from, source.coefficients[0], 2);
      PanelValues so_far(to, result.coefficients[0], 2);
      Values weights(to.points());
      for (const Panel& panel : panels) {
        double* values = function.values(panel);
        if (second) add_scaled(-1, so_far.values(panel), values, 2 * to.points());
        to.weights(panel, weights.data());
        weigh(weights.data(), values, values, to.points());
        loads.add(panel, values);
      }
    });
    Planes correction(2, target->size());
    loads.add_to(correction[0]);
    target->solve_mass(correction[0], 2);
    add_scaled(1, correction[0], result.coefficients[0], correction.total());
  }
  return result;
}

Distance distance(const Spline& a, const Spline& b, bool with_gradient) {
  const auto grids = common_grids(a.space, b.space);
  const PanelGrid& grid = grids.first;
  const Index n = grid.points();
  Values squares(grid.panels(), 0.0);
  Values gradient_squares(grid.panels(), 0.0);
  grid.sweep(4, [&](std::span<const Panel> panels) {
    PanelValues first(grid, a.coefficients[0], 2);
    PanelValues second(grids.second, b.coefficients[0], 2);
    Values weights(n);
    const auto square = [&](double* difference, const double* other) {
      add_scaled(-1, other, difference, 2 * n);
      return inner(weights.data(), difference, difference, n);
    };
    for (const Panel& panel : panels) {
      grid.weights(panel, weights.data());
      squares[panel.number] = square(first.values(panel), second.values(panel));
      for (Index d = 0; with_gradient && d < a.space->dimension(); ++d) {
        gradient_squares[panel.number] +=
            square(first.derivative(panel, d), second.derivative(panel, d));
      }
    }
  });
  return {std::sqrt(total(squares)), std::sqrt(total(gradient_squares))};
}

std::vector<Values> projection_losses(const Spline& source, const TensorSpacePointer& target) {
  const auto grids = common_grids(source.space, target);
  const PanelGrid& grid = grids.first;
  Planes whole(2, grid.panels() * grid.points());
  grid.sweep(2, [&](std::span<const Panel> panels) {
    PanelValues function(grid, source.coefficients[0], 2);
    for (const Panel& panel : panels) {
      const double* values = function.values(panel);
      grid.scatter(panel, values, whole[0]);
      grid.scatter(panel, values + grid.points(), whole[1]);
    }
  });
  return projection_losses(grids.second, whole);
}

std::vector<Values> projection_losses(const PanelGrid& grid, const Planes& values) {
  const Index dimension = grid.space().dimension();
  const Index rows = grid.outer().panels() * grid.outer().points();
  const Index columns = grid.inner().panels() * grid.inner().points();
  std::vector<Values> losses(dimension);
  parallel_ranges(dimension, 50.0 * values.total(), [&](Index begin, Index end) {
    for (Index d = begin; d < end; ++d) {
      if (d == dimension - 1) {
        Values transposed(values.total());
        transpose(values[0], 2 * rows, columns, transposed.data());
        losses[d] = losses_along(grid.inner(), transposed.data(), all_weights(grid.outer(), 2));
      } else {
        const Values weights = all_weights(grid.inner(), 1);
        losses[d] = losses_along(grid.outer(), values[0], weights);
        const Values imaginary = losses_along(grid.outer(), values[1], weights);
        add_scaled(1, imaginary.data(), losses[d].data(), std::ssize(imaginary));
      }
      for (double& loss : losses[d]) loss = std::sqrt(loss);
    }
  });
  return losses;
}

Invariants invariants(const Spline& v, double p, const Potential& potential, Index more_points) {
  const Index degree = v.space->degree();
  const Index points = std::max(2 * degree + 1, degree + potential.degree / 2 + 1);
  const PanelGrid grid(v.space, potential.cuts, whole_vectors(points) + more_points);
  const Values v_values = grid.sample(potential.values);
  const Index n = grid.points();
  std::vector<Invariants> parts(grid.panels());
  grid.sweep(4, [&](std::span<const Panel> panels) {
    PanelValues function(grid, v.coefficients[0], 2);
    Values weights(n);
    Values density(n);
    Values power(n);
    for (const Panel& panel : panels) {
      Invariants& part = parts[panel.number];
      grid.weights(panel, weights.data());
      const double* values = function.values(panel);
      modulus_power(values, 1, density.data(), n);
      modulus_power(values, p, power.data(), n);
      part.mass = dot(weights.data(), density.data(), n);
      for (Index q = 0; q < n; ++q) density[q] *= weights[q];
      part.power = dot(power.data(), density.data(), n);
      if (potential) part.potential = dot(&v_values[panel.number * n], density.data(), n);
      for (Index d = 0; d < v.space->dimension(); ++d) {
        const double* slope = function.derivative(panel, d);
        part.gradient += inner(weights.data(), slope, slope, n);
      }
    }
  });
  return std::accumulate(parts.begin(), parts.end(), Invariants{});
}

}  // namespace nlscert

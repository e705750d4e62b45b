#include "nlscert/stepper/collocation.hpp"

#include <cmath>
#include <limits>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/numerics/polynomials.hpp"
#include "nlscert/spline/transfer.hpp"

namespace nlscert {
namespace {

// r + 1 Gauss points leave a quadrature error far below the splines' own, so only V asks for more.
Index points_for(const TensorSpace& space, const Potential& potential) {
  return whole_vectors(std::max(space.degree() + 1, (space.degree() + potential.degree) / 2 + 2));
}

// out = matrix · in, where the rows of `in` and `out` have `width` entries.
void mix_rows(const Values& matrix, Index rows, const double* in, Index width, double* out) {
  multiply({rows, width, rows, Strided{matrix.data(), rows, 1}, in, width, out, width});
}

// Replaces each of `count` functions v on a panel by w ((V − λ|v|^(2p)) v − αΔv). The potential
// and the Laplacians may be null, to leave their terms out.
NLSCERT_VECTORISED void weigh_force(const Equation& equation, const double* weights,
                                    const double* potential, Index n, Index count, double* values,
                                    const double* laplacians) {
  with_power(equation.lambda == 0 ? 1 : equation.p, [&](auto power) {
    const double lambda = equation.lambda;
    const double* v_values = potential == nullptr ? weights : potential;
    const double v_share = potential == nullptr ? 0.0 : 1.0;
    for (double* v = values; v < values + 2 * n * count; v += 2 * n) {
#pragma omp simd
      for (Index q = 0; q < n; ++q) {
        const double factor = weights[q] * (v_share * v_values[q] -
                                            lambda * power(v[q] * v[q] + v[n + q] * v[n + q]));
        v[q] *= factor;
        v[n + q] *= factor;
      }
    }
  });
  for (Index plane = 0; laplacians != nullptr && plane < 2 * count; ++plane) {
    const double alpha = equation.alpha;
#pragma omp simd
    for (Index q = 0; q < n; ++q)
      values[plane * n + q] -= alpha * weights[q] * laplacians[plane * n + q];
  }
}

// `values` holds v and then v_t, which is replaced by R. `laplacian` is Δv.
NLSCERT_VECTORISED void inspect_panel(const Equation& equation, const double* weights,
                                      const double* potential, Index n, double* values,
                                      const double* laplacian, double* work, Inspection& squared) {
  double* v = values;
  double* residual = values + 2 * n;
  double* factor = work;
  double* product = work + n;
  Invariants& sums = squared.invariants;
  sums.mass += inner(weights, v, v, n);
  sums.gradient -= inner(weights, v, laplacian, n);
  squared.max = std::max(squared.max, largest_density(v, n));
  add_rotated(-equation.alpha, laplacian, residual, n);
  modulus_power(v, equation.p, factor, n);
  weigh(factor, v, product, n);
  sums.power += inner(weights, v, product, n);
  add_rotated(-equation.lambda, product, residual, n);
  if (potential != nullptr) {
    weigh(potential, v, product, n);
    sums.potential += inner(weights, v, product, n);
    add_rotated(1, product, residual, n);
  }
  squared.residual += inner(weights, residual, residual, n);
}

}  // namespace

Collocation::Collocation(const TensorSpacePointer& space, const Equation& equation,
                         const Potential& potential, Index stages)
    : space_(space),
      equation_(equation),
      tableau_(gauss_tableau(stages)),
      stages_(stages),
      grid_(space, potential.cuts, points_for(*space, potential), 3),
      potential_(grid_.sample(potential.values)),
      solver_(space->dimension() == 1 ? banded_shifted_solver(grid_, equation.alpha, potential_)
                                      : diagonalising_solver(grid_, equation.alpha, potential_)),
      loads_(grid_, 2 * stages) {}

// The factors only precondition, so steps that agree to single precision share them.
void Collocation::set_step(double step) {
  int exponent = 0;
  const double mantissa = static_cast<float>(std::frexp(step, &exponent));
  const double k = std::ldexp(mantissa, exponent);
  if (k == factored_step_) return;
  Shifts shifts;
  for (const auto mu : tableau_.eigenvalues) shifts.push_back(std::complex(0.0, k) * mu);
  solver_->set_shifts(shifts);
  factored_step_ = k;
}

// Continues the Legendre series of the last slope. Outside its step the series is asymptotic,
// so it is cut before its smallest term.
void Collocation::predict(const Slab* previous, double k) {
  const Index s = stages_;
  const Index width = 2 * space_->size();
  slopes_.reset(2 * s, space_->size());
  if (previous == nullptr || previous->space != space_ || previous->degree() != s) return;
  work_.reshape(2 * s, space_->size());
  mix_rows(tableau_.to_legendre, s, previous->difference(1), width, work_[0]);
  const double ratio = k / previous->length;
  const Values farthest = legendre_values(s - 1, 1 + ratio);
  Index terms = 1;
  double smallest = std::numeric_limits<double>::infinity();
  for (Index l = 1; l < s; ++l) {
    const double term = farthest[l] * std::sqrt(dot(work_[2 * l], work_[2 * l], width));
    if (term < smallest) {
      smallest = term;
      terms = l + 1 == s ? s : l;
    }
  }
  Values continued(s * s, 0.0);
  for (Index i = 0; i < s; ++i) {
    const Values legendre = legendre_values(s - 1, 1 + ratio * tableau_.nodes[i]);
    for (Index l = 0; l < terms; ++l) continued[i * s + l] = legendre[l] / previous->length;
  }
  mix_rows(continued, s, work_[0], width, slopes_[0]);
}

// defect_j = M K_j + i(αK Y_j + ((V − λ|Y_j|^(2p)) Y_j, φ)), at the stage values Y_j.
//
// The rounding error of K Y_j is of size ε/h², and M⁻¹ magnifies it about a hundredfold at high
// degree. Where that would show, `precise` takes the Laplacian at the quadrature points instead.
void Collocation::find_defect(const Spline& start, double k, bool precise) {
  const Index n = space_->size();
  const Index planes = 2 * stages_;
  mix_rows(tableau_.butcher, stages_, slopes_[0], 2 * n, stage_values_[0]);
  for (Index j = 0; j < planes; j += 2) {
    combine(k, stage_values_[j], 1, start.coefficients[0], stage_values_[j], 2 * n);
  }
  work_.reset(planes, n);
  if (!precise) {
    space_->add_stiffness(stage_values_[0], work_[0], planes);
    scale(equation_.alpha, work_[0], work_[0], work_.total());
  }
  if (precise || equation_.lambda != 0 || !potential_.empty()) {
    const Index points = grid_.points();
    grid_.sweep(planes, [&](std::span<const Panel> panels) {
      PanelValues stages(grid_, stage_values_[0], planes);
      Planes scratch(1, points);
      for (const Panel& panel : panels) {
        double* values = stages.values(panel);
        grid_.weights(panel, scratch[0]);
        weigh_force(equation_, scratch[0],
                    potential_.empty() ? nullptr : &potential_[panel.number * points], points,
                    stages_, values, precise ? stages.laplacian(panel) : nullptr);
        loads_.add(panel, values);
      }
    });
    loads_.add_to(work_[0]);
  }
  defect_ = mass_slopes_;
  for (Index j = 0; j < planes; j += 2) add_rotated(1, work_[j], defect_[j], n);
}

// Corrects the slopes, and returns the root mean square of the corrections' L² norms.
double Collocation::correct() {
  const Index n = space_->size();
  const Index planes = 2 * stages_;
  mix_rows(tableau_.to_modes, planes, defect_[0], n, work_[0]);
  solver_->solve(work_[0], stages_);
  mix_rows(tableau_.from_modes, planes, work_[0], n, defect_[0]);
  work_.reset(planes, n);
  space_->add_mass(defect_[0], work_[0], planes);
  add_scaled(-1, defect_[0], slopes_[0], slopes_.total());
  add_scaled(-1, work_[0], mass_slopes_[0], slopes_.total());
  return std::sqrt(std::abs(dot(defect_, work_)) / stages_);
}

std::optional<Slab> Collocation::step(const Spline& start, double k, const Slab* previous,
                                      double tolerance) {
  require(start.space->size() == space_->size() && k > 0, "the step does not fit the space");
  constexpr Index kMostSweeps = 150;
  const FlushDenormals flush;
  const Index n = space_->size();
  const Index planes = 2 * stages_;
  set_step(k);
  predict(previous, k);
  stage_values_.reshape(planes, n);
  mass_slopes_.reset(planes, n);
  space_->add_mass(slopes_[0], mass_slopes_[0], planes);
  const double start_norm = space_->norm(start.coefficients[0], 2);
  const double narrowest = space_->smallest_width();
  const bool precise =
      tolerance < 1e-13 * std::abs(equation_.alpha) * start_norm / (narrowest * narrowest);
  double last = std::numeric_limits<double>::infinity();
  double smallest = last;
  Index since_smallest = 0;
  for (sweeps_ = 1;; ++sweeps_) {
    find_defect(start, k, precise);
    const double change = correct();
    const double slope_norm = std::sqrt(std::abs(dot(slopes_, mass_slopes_)) / stages_);
    const double rounding = 1e-12 * (slope_norm + start_norm / k);
    const double rate = sweeps_ == 1 ? 1 : change / last;
    if (change * std::min(1.0, 2 * rate) <= std::max(tolerance, 1e-16 * slope_norm)) break;
    if (change <= rounding && rate > 0.7) break;
    since_smallest = change < smallest ? 0 : since_smallest + 1;
    smallest = std::min(smallest, change);
    if (!(change < 1e3 * smallest) || since_smallest > 5 || sweeps_ == kMostSweeps) return {};
    last = change;
  }
  Slab slab{space_, k, Planes(planes + 2, n)};
  std::copy_n(start.coefficients[0], 2 * n, slab.differences[0]);
  scale(k, slopes_[0], slopes_[0], slopes_.total());
  mix_rows(tableau_.to_differences, stages_, slopes_[0], 2 * n, slab.differences[2]);
  if (!std::isfinite(dot(slab.differences, slab.differences))) return {};
  return slab;
}

Inspection Collocation::inspect(const Slab& slab, double tau) {
  require(slab.space->size() == space_->size(), "the slab does not fit the space");
  const FlushDenormals flush;
  const Index n = space_->size();
  const Index points = grid_.points();
  Planes state(4, n);
  std::copy_n(slab.at(tau).coefficients[0], 2 * n, state[0]);
  std::copy_n(slab.rate_at(tau).coefficients[0], 2 * n, state[2]);
  Planes residual(2, grid_.panels() * points);
  PanelLoads loads(grid_, 2);
  std::vector<Inspection> strips(grid_.inner().panels());
  grid_.sweep(8, [&](std::span<const Panel> panels) {
    PanelValues both(grid_, state[0], 4);
    PanelValues function(grid_, state[0], 2);
    Planes scratch(4, points);
    for (const Panel& panel : panels) {
      double* values = both.values(panel);
      grid_.weights(panel, scratch[0]);
      inspect_panel(equation_, scratch[0],
                    potential_.empty() ? nullptr : &potential_[panel.number * points], points,
                    values, function.laplacian(panel), scratch[1], strips[panel.inner]);
      double* r = values + 2 * points;
      grid_.scatter(panel, r, residual[0]);
      grid_.scatter(panel, r + points, residual[1]);
      weigh(scratch[0], r, r, points);
      loads.add(panel, r);
    }
  });
  Inspection result;
  for (const Inspection& strip : strips) {
    result.residual += strip.residual;
    result.max = std::max(result.max, strip.max);
    result.invariants = result.invariants + strip.invariants;
  }
  for (double* square : {&result.residual, &result.max}) *square = std::sqrt(*square);
  result.in_space = projection_losses(grid_, residual);

  Planes projected(2, n);
  loads.add_to(projected[0]);
  Planes filtered = projected;
  space_->solve_mass(projected[0], 2);
  result.in_time = space_->norm(projected[0], 2);
  // (M + ikμH)⁻¹ divides a frequency ω that the step cannot follow by kμω, and R is ω times its
  // amplitude.
  set_step(slab.length);
  solver_->solve(filtered[0], 1);
  result.time_error =
      slab.length * std::abs(tableau_.eigenvalues[0]) * space_->norm(filtered[0], 2);
  return result;
}

}  // namespace nlscert

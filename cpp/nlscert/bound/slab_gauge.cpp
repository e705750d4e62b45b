#include "nlscert/bound/slab_gauge.hpp"

#include <cmath>
#include <limits>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/numerics/polynomials.hpp"

namespace nlscert {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr Index kChunk = 48;          // points taken through all times at once, in the first cache
constexpr double kLargestExactP = 8;  // the work of an exact rule grows as p²
constexpr double kLargestImitatedP = 4;

bool is_polynomial(const Equation& equation) {
  return equation.lambda == 0 ||
         (equation.p == std::floor(equation.p) && equation.p <= kLargestExactP);
}

// The degree of f as a polynomial in v and its conjugate, or that of one like it.
Index power_of(const Equation& equation) {
  if (equation.lambda == 0) return 1;
  const double p = is_polynomial(equation) ? equation.p : std::min(equation.p, kLargestImitatedP);
  return 2 * static_cast<Index>(std::ceil(p)) + 1;
}

// Gauss points enough for |R|², if f is a polynomial.
Index points_for(const Equation& equation, const Potential& potential, Index degree, Index least) {
  return whole_vectors(
      std::max({power_of(equation) * degree + 1, degree + potential.degree + 1, least}));
}

struct TimeRule {
  Index degree;
  double length;
  const Values& weights;
  Values bernstein;  // [polynomial][time]
};

// Squared norms, summed over panels.
struct Sums {
  double residual = 0;   // ∫‖R‖² dτ
  Values values;         // ‖b_m‖²
  Values linear;         // ‖αΔb_m − Vb_m‖²
  double quadratic = 0;  // −Re(αΔb_0 − Vb_0, b_0)
  double power = 0;      // ∫|b_0|^(2p+2)

  explicit Sums(Index degree) : values(degree + 1, 0.0), linear(degree + 1, 0.0) {}

  void add(const Sums& other) {
    residual += other.residual;
    quadratic += other.quadratic;
    power += other.power;
    add_scaled(1, other.values.data(), values.data(), std::ssize(values));
    add_scaled(1, other.linear.data(), linear.data(), std::ssize(linear));
  }
};

// On entry `values` holds the d_m and `linear` their Laplacians. On exit they hold the Bernstein
// coefficients of v and of R's linear part, v_t − i(αΔv − Vv).
void form_linear_part(const Equation& equation, const TimeRule& time, const double* weights,
                      const double* potential, Index n, double* values, double* linear,
                      double* scratch, Sums& sums) {
  const Index s = time.degree;
  for (Index m = 0; m <= s; ++m) {
    double* g = linear + 2 * n * m;
    if (potential != nullptr) weigh(potential, values + 2 * n * m, scratch, n);
    combine(equation.alpha, g, potential == nullptr ? 0.0 : -1.0,
            potential == nullptr ? g : scratch, g, 2 * n);
  }
  accumulate_differences(linear, s, 2 * n);
  sums.quadratic -= inner(weights, linear, values, n);
  for (Index m = 0; m <= s; ++m) {
    double* g = linear + 2 * n * m;
    sums.linear[m] += inner(weights, g, g, n);
    // v_t, raised to degree s, has the coefficients (m d_m + (s − m) d_(m+1))/k.
    const double* here = values + 2 * n * m;
    const double* next = m < s ? here + 2 * n : here;
    const double a = m / time.length;
    const double b = (s - m) / time.length;
#pragma omp simd
    for (Index q = 0; q < n; ++q) {
      const double re = a * here[q] + b * next[q] + g[n + q];
      g[n + q] = a * here[n + q] + b * next[n + q] - g[q];
      g[q] = re;
    }
  }
  accumulate_differences(values, s, 2 * n);
  for (Index m = 0; m <= s; ++m) {
    sums.values[m] += inner(weights, values + 2 * n * m, values + 2 * n * m, n);
  }
}

// Adds ∫∫|linear − iλf(v)|² over `count` points, whose planes are n apart.
void add_residual(const Equation& equation, const TimeRule& time, const double* weights,
                  const double* values, const double* linear, Index n, Index count, double* work,
                  Sums& sums) {
  const Index times = std::ssize(time.weights);
  const Index all = times * count;
  double* v = work;
  double* r = v + 2 * all;
  double* factor = r + 2 * all;
  double* squares = factor + all;
  const Strided table{time.bernstein.data(), 1, times};
  for (Index part = 0; part < 2; ++part) {
    multiply(
        {times, count, time.degree + 1, table, values + part * n, 2 * n, v + part * all, count});
    multiply(
        {times, count, time.degree + 1, table, linear + part * n, 2 * n, r + part * all, count});
  }
  modulus_power(v, equation.lambda == 0 ? 1 : equation.p, factor, all);
  const double lambda = equation.lambda;
#pragma omp simd
  for (Index i = 0; i < all; ++i) {
    const double re = r[i] + lambda * factor[i] * v[all + i];
    const double im = r[all + i] - lambda * factor[i] * v[i];
    factor[i] = re * re + im * im;
  }
  multiply({1, count, times, Strided{time.weights.data(), 0, 1}, factor, count, squares, count});
  sums.residual += dot(weights, squares, count);
}

NLSCERT_VECTORISED void integrate_panel(const Equation& equation, const TimeRule& time,
                                        const double* weights, const double* potential, Index n,
                                        double* values, double* linear, double* work, Sums& sums) {
  form_linear_part(equation, time, weights, potential, n, values, linear, work, sums);
  modulus_power(values, equation.lambda == 0 ? 1 : equation.p, work, n);
  weigh(work, values, work + n, n);
  sums.power += inner(weights, work + n, values, n);
  for (Index first = 0; first < n; first += kChunk) {
    add_residual(equation, time, weights + first, values + first, linear + first, n,
                 std::min(kChunk, n - first), work, sums);
  }
}

NLSCERT_VECTORISED void raise_maxima(double* differences, Index degree, Index n, double* squares) {
  accumulate_differences(differences, degree, 2 * n);
  for (Index m = 0; m <= degree; ++m) {
    squares[m] = std::max(squares[m], largest_density(differences + 2 * n * m, n));
  }
}

// ∫B_i, ∫B_i² and ∫(B_i'')² along one axis.
std::array<Values, 3> spline_integrals(const AxisTable& table) {
  const Index n = table.points();
  std::array<Values, 3> sums;
  sums.fill(Values(table.axis().size(), 0.0));
  Values scratch;
  Values other;
  for (Index panel = 0; panel < table.panels(); ++panel) {
    const double* b = table.basis(panel, 0, scratch);
    const double* curvature = table.basis(panel, 2, other);
    for (Index j = 0; j < table.splines(); ++j) {
      double first = 0;
      double second = 0;
      double third = 0;
#pragma omp simd reduction(+ : first, second, third)
      for (Index q = 0; q < n; ++q) {
        const double w = table.weight(panel, q);
        first += w * b[j * n + q];
        second += w * b[j * n + q] * b[j * n + q];
        third += w * curvature[j * n + q] * curvature[j * n + q];
      }
      sums[0][table.cell(panel) + j] += first;
      sums[1][table.cell(panel) + j] += second;
      sums[2][table.cell(panel) + j] += third;
    }
  }
  return sums;
}

}  // namespace

struct SlabGauge::Integrals : Sums {};

SlabGauge::SlabGauge(const TensorSpacePointer& space, const Equation& equation,
                     const Potential& potential, Index least_points)
    : space_(space),
      equation_(equation),
      grid_(space, potential.cuts, points_for(equation, potential, space->degree(), least_points),
            3),
      potential_(grid_.sample(potential.values)),
      bernstein_(space, {}, AxisTable::kBernstein, 1) {
  require(space->inner().smoothness() >= 1 &&
              (space->dimension() == 1 || space->outer().smoothness() >= 1),
          "the bound needs splines with a continuous derivative");
  const auto across = spline_integrals(grid_.outer());
  const auto along = spline_integrals(grid_.inner());
  for (Index i = 0; i < space->outer().size(); ++i) {
    for (Index j = 0; j < space->inner().size(); ++j) {
      spline_sizes_.push_back(across[0][i] * along[0][j]);
      const double norm =
          std::sqrt(across[2][i] * along[1][j]) + std::sqrt(across[1][i] * along[2][j]);
      laplacian_sizes_.push_back(norm * norm);
    }
  }
}

SlabGauge::Integrals SlabGauge::integrate(const Slab& slab, Index times) const {
  const Index s = slab.degree();
  const GaussRule& gauss = gauss_rule(times);
  const TimeRule time{s, slab.length, gauss.weights, bernstein_values(s, gauss.nodes)};
  const Index n = grid_.points();
  std::vector<Sums> strips(grid_.inner().panels(), Sums(s));
  grid_.sweep(8 * (s + 1), [&](std::span<const Panel> panels) {
    PanelValues function(grid_, slab.differences[0], slab.differences.count());
    Values weights(n);
    Values work(std::max(3 * n, (5 * std::ssize(gauss.nodes) + 1) * kChunk));
    for (const Panel& panel : panels) {
      grid_.weights(panel, weights.data());
      const double* potential = potential_.empty() ? nullptr : &potential_[panel.number * n];
      integrate_panel(equation_, time, weights.data(), potential, n, function.values(panel),
                      function.laplacian(panel), work.data(), strips[panel.inner]);
    }
  });
  Integrals total{Sums(s)};
  for (const Sums& strip : strips) total.add(strip);
  return total;
}

// On each cell b_m is a convex combination of its Bernstein coefficients there.
Values SlabGauge::maxima(const Slab& slab) const {
  const Index s = slab.degree();
  Planes strips(bernstein_.inner().panels(), s + 1);
  bernstein_.sweep(2 * (s + 1), [&](std::span<const Panel> panels) {
    PanelValues function(bernstein_, slab.differences[0], slab.differences.count());
    for (const Panel& panel : panels) {
      raise_maxima(function.values(panel), s, bernstein_.points(), strips[panel.inner]);
    }
  });
  Values largest(s + 1, 0.0);
  for (Index strip = 0; strip < strips.count(); ++strip) {
    for (Index m = 0; m <= s; ++m) {
      largest[m] = std::max(largest[m], (1 + 1e-10) * std::sqrt(strips[strip][m]));
    }
  }
  return largest;
}

// Each term of R is a sum of about r + s products, and is off by at most that many roundings of
// the size of its summands. Those sizes are taken from the coefficients, in which nothing cancels.
void SlabGauge::allow_for_rounding(const Slab& slab, double largest_factor,
                                   SlabMeasures& measures) const {
  const Index s = slab.degree();
  const Index n = space_->size();
  double value = 0;
  double laplacian = 0;
  double steepest = 0;
  for (Index m = 0; m <= s; ++m) {
    const double* d = slab.difference(m);
    const double size = std::sqrt(inner(spline_sizes_.data(), d, d, n));
    value += size;
    laplacian += std::sqrt(inner(laplacian_sizes_.data(), d, d, n));
    if (m > 0) steepest = std::max(steepest, s * size / slab.length);
  }
  const double roundings = (space_->dimension() * space_->degree() + s + 4) * kEpsilon;
  const double alpha = std::abs(equation_.alpha);
  const double terms =
      alpha * (laplacian + measures.force) + (2 * equation_.p + 1) * largest_factor * value;
  // The last term is for the end of the slab, which is rounded to start the next.
  measures.rounding = roundings * slab.length * (terms + steepest) + 2 * kEpsilon * value;
  measures.residual += measures.rounding;
  measures.energy_error += roundings * terms * value / alpha;
}

SlabMeasures SlabGauge::measure(const Slab& slab, Index least_times) const {
  require(slab.space == space_ && slab.degree() >= 1 && slab.length > 0,
          "the slab does not fit the gauge");
  Planes inside = slab.differences;
  space_->clear_walls(inside[0], inside.count());
  require(std::equal(inside[0], inside[0] + inside.total(), slab.differences[0]),
          "the slab must be finite, and zero on the walls");
  const FlushDenormals flush;
  const Index times = std::max(least_times, power_of(equation_) * slab.degree() + 1);
  const Integrals sums = integrate(slab, times);
  const double nonlinear_energy = equation_.lambda / (equation_.p + 1) * sums.power;
  SlabMeasures measures{.length = slab.length,
                        .residual = slab.length * std::sqrt(sums.residual),
                        .maxima = maxima(slab),
                        .norm = std::sqrt(std::ranges::max(sums.values)),
                        .energy = (sums.quadratic - nonlinear_energy) / equation_.alpha,
                        .points = grid_.inner().points(),
                        .times = times,
                        .settled = is_polynomial(equation_)};
  const double linear = std::ranges::max(sums.linear);
  // ‖F‖ ≤ ‖αΔv − Vv‖ + |λ| m^(2p) ‖v‖, and a norm of a polynomial in time is at most the largest
  // norm of its Bernstein coefficients.
  const double largest_factor =
      equation_.lambda == 0 ? 0
                            : std::abs(equation_.lambda) *
                                  std::pow(std::ranges::max(measures.maxima), 2 * equation_.p);
  measures.force =
      1.001 * (std::sqrt(linear) + largest_factor * measures.norm) / std::abs(equation_.alpha);
  allow_for_rounding(slab, largest_factor, measures);
  return measures;
}

SlabMeasures with_unresolved_potential(SlabMeasures measures, const Equation& equation,
                                       double product) {
  const double alpha = std::abs(equation.alpha);
  measures.residual += measures.length * product;
  measures.force += product / alpha;
  measures.energy_error += product * measures.norm / alpha;
  return measures;
}

SlabMeasures with_misread_power(SlabMeasures measures, const Equation& equation, double misread) {
  const double term = std::abs(equation.lambda) * misread;
  measures.residual += measures.length * term;
  measures.energy_error += term * measures.norm / ((equation.p + 1) * std::abs(equation.alpha));
  measures.settled = true;
  return measures;
}

}  // namespace nlscert

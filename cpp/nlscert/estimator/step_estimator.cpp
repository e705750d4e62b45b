#include "nlscert/estimator/step_estimator.hpp"

#include <limits>

#include "nlscert/estimator/norm_integral.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

constexpr Derivative kValue = Derivative::kValue;

// The first planes of the complex functions in `projections_`.
constexpr Index kLaplacianChange = 0;  // −k∂Θ
constexpr Index kNonlinearMiddle = 2;  // P(ΦU^(n+½))
constexpr Index kNonlinearChange = 4;  // k∂N
constexpr Index kPotentialMiddle = 6;  // P(VU^(n+½))
constexpr Index kPotentialChange = 8;  // kP(V∂U)

// The planes of a block's work space.
constexpr Index kWeights = 0;
constexpr Index kReal = 1;
constexpr Index kBefore = 2;
constexpr Index kAfter = 4;
constexpr Index kFirst = 6;
constexpr Index kSecond = 8;
constexpr Index kSamples = 10;
constexpr Index kBlockPlanes = 18;

// One block of one step, with Uⁿ, Uⁿ⁺¹ and the weights evaluated.
struct Block {
  const RelaxationStep& step;
  const Sampler& old_space;
  const Sampler& new_space;
  Planes& work;
  Index number;
  Index n;

  Block(const RelaxationStep& of, Planes& planes, Index b)
      : step(of),
        old_space(*of.overlay.before),
        new_space(*of.overlay.after),
        work(planes),
        number(b),
        n(planes.size()) {
    new_space.weights(b, work[kWeights]);
    from_old(kValue, step.before.u[0], kBefore);
    from_new(kValue, step.after.u[0], kAfter);
  }

  void from_old(Derivative derivative, const double* coefficients, Index into) const {
    old_space.evaluate(number, derivative, coefficients, 2, work[into]);
  }
  void from_new(Derivative derivative, const double* coefficients, Index into) const {
    new_space.evaluate(number, derivative, coefficients, 2, work[into]);
  }
  void mix(double s, Index a, double t, Index b, Index into) const {
    combine(s, work[a], t, work[b], work[into], 2 * n);
  }
  /// ‖s·a + t·b‖², with the block's weights.
  [[nodiscard]] double square(double s, Index a, double t, Index b) const {
    const double* w = work[kWeights];
    const double* first = work[a];
    const double* second = work[b];
    return sum_over(n, [&](Index i, auto load) {
      const auto re = s * load(first + i) + t * load(second + i);
      const auto im = s * load(first + n + i) + t * load(second + n + i);
      return load(w + i) * (re * re + im * im);
    });
  }
  [[nodiscard]] double square(Index plane) const {
    return inner(work[kWeights], work[plane], work[plane], n);
  }
  [[nodiscard]] const double* potential() const { return &step.potential[number * n]; }
};

// With weights: middle·U^(n+½), and g(|Uⁿ⁺¹|²)Uⁿ⁺¹ − g(|Uⁿ|²)Uⁿ for g = factor(·, point).
template <class Factor>
void weigh_middle_and_change(const Block& block, const double* middle, const Factor& factor,
                             Index into) {
  const Index n = block.n;
  const double* w = block.work[kWeights];
  const double* a = block.work[kBefore];
  const double* b = block.work[kAfter];
  double* out = block.work[into];
#pragma omp simd
  for (Index i = 0; i < n; ++i) {
    const double before = w[i] * factor(a[i] * a[i] + a[n + i] * a[n + i], i);
    const double after = w[i] * factor(b[i] * b[i] + b[n + i] * b[n + i], i);
    out[i] = w[i] * middle[i] / 2 * (a[i] + b[i]);
    out[n + i] = w[i] * middle[i] / 2 * (a[n + i] + b[n + i]);
    out[2 * n + i] = after * b[i] - before * a[i];
    out[3 * n + i] = after * b[n + i] - before * a[n + i];
  }
}

inline auto given_at_points(const double* values) {
  return [values](double /*density*/, Index point) { return values[point]; };
}

// Calls work(factor), where factor(|U|², point) = |U|^(2p).
template <class Work>
void with_nonlinearity(double p, const Work& work) {
  with_power(p, [&](auto power) {
    work([power](double density, Index /*point*/) { return power(density); });
  });
}

NLSCERT_VECTORISED void load_block(const RelaxationStep& step, Planes& work, Index b, double p,
                                   Variant variant, Planes& loads) {
  const Block block(step, work, b);
  double* phi = work[kReal];
  block.new_space.evaluate(b, kValue, step.after.phi[0], 1, phi);
  if (variant == Variant::kCorrected) {
    with_nonlinearity(p, [&](auto f) { weigh_middle_and_change(block, phi, f, kFirst); });
  } else {
    weigh_middle_and_change(block, phi, given_at_points(phi), kFirst);
  }
  if (!step.potential.empty()) {
    weigh_middle_and_change(block, block.potential(), given_at_points(block.potential()), kSamples);
  }
  block.new_space.accumulate(b, kValue, work[kFirst], loads.count() - kNonlinearMiddle,
                             loads[kNonlinearMiddle]);
}

// The coefficients that the integrals over a block need, besides the step's own.
struct Fields {
  const Planes& projections;
  const Planes& laplacian_before;
  const Planes& laplacian_after;
  const Planes& middle;  // the new space's part of Z at the middle of the step, then of M
  const Planes& lost;    // PUⁿ, then PΔ_h Uⁿ
};

// The norms are squared here.
struct Sums {
  NormIntegral<4> data;  // exact for p = 1
  NormIntegral<2> potential;
  NormIntegral<2> coarsening;
  StepNorms squared;
};

// Adds g(|U|²)U(τ) − (projected middle + (τ − ½) projected change) at the integral's times.
template <int N, class Factor>
void add_projection_error(const Block& block, const double* projected, const Factor& factor,
                          NormIntegral<N>& integral) {
  block.new_space.evaluate(block.number, kValue, projected, 4, block.work[kFirst]);
  const Index n = block.n;
  const double* a = block.work[kBefore];
  const double* b = block.work[kAfter];
  const double* middle = block.work[kFirst];
  const double* change = block.work[kSecond];
  double* out = block.work[kSamples];
#pragma omp simd
  for (Index i = 0; i < n; ++i) {
#pragma GCC unroll 4
    for (Index s = 0; s < N; ++s) {
      const double tau = NormIntegral<N>::time(s);
      const double re = a[i] + tau * (b[i] - a[i]);
      const double im = a[n + i] + tau * (b[n + i] - a[n + i]);
      const double g = factor(re * re + im * im, i);
      out[2 * s * n + i] = g * re - (middle[i] + (tau - 0.5) * change[i]);
      out[(2 * s + 1) * n + i] = g * im - (middle[n + i] + (tau - 0.5) * change[n + i]);
    }
  }
  integral.add(block.work[kWeights], out, n);
}

void add_coarsening(const Block& block, const Fields& fields, double alpha, Sums& sums) {
  block.new_space.evaluate(block.number, kValue, fields.lost[0], 4, block.work[kFirst]);
  block.from_old(kValue, fields.laplacian_before[0], kSamples + 4);
  block.mix(1, kSamples + 4, -1, kSecond, kSecond);
  block.mix(1, kBefore, -1, kFirst, kSamples);
  block.mix(1, kBefore, -1, kFirst, kSamples + 2);
  add_rotated(alpha * block.step.after.step, block.work[kSecond], block.work[kSamples], block.n);
  sums.coarsening.add(block.work[kWeights], block.work[kSamples], block.n);
}

void add_middle(const Block& block, const Fields& fields, StepNorms& squared) {
  block.mix(0.5, kBefore, 0.5, kAfter, kFirst);
  squared.middle_norm += block.square(kFirst);
  squared.middle_max = std::max(squared.middle_max, largest_density(block.work[kFirst], block.n));
  for (Index d = 0; d < block.step.after.on->space->dimension(); ++d) {
    block.from_old(gradient_component(d), block.step.before.u[0], kFirst);
    block.from_new(gradient_component(d), fields.middle[0], kSecond);
    squared.middle_gradient += block.square(0.5, kFirst, 1, kSecond);
  }
}

// The terms with ĥ. This overwrites the block's weights and its values of U.
void add_scaled_laplacians(const Block& block, const Fields& fields, StepNorms& squared) {
  const double* h = &block.step.overlay.coarse_diameters[block.number * kLanes];
  const auto weigh_by_h_squared = [&] {
    for (double* row = block.work[kWeights]; row < block.work[kWeights + 1]; row += kLanes) {
#pragma omp simd
      for (Index lane = 0; lane < kLanes; ++lane) row[lane] *= h[lane] * h[lane];
    }
  };
  weigh_by_h_squared();
  block.from_old(kValue, fields.laplacian_before[0], kBefore);
  block.from_new(kValue, fields.laplacian_after[0], kAfter);
  block.from_new(kValue, fields.middle[2], kFirst);
  squared.scaled_laplacian[0] += block.square(kBefore);
  squared.scaled_laplacian[1] += block.square(0.5, kBefore, 1, kFirst);
  squared.scaled_laplacian[2] += block.square(kAfter);
  weigh_by_h_squared();
  block.from_old(Derivative::kLaplacian, block.step.before.u[0], kFirst);
  block.from_new(Derivative::kLaplacian, block.step.after.u[0], kSecond);
  block.mix(1, kFirst, -1, kBefore, kFirst);
  block.mix(1, kSecond, -1, kAfter, kSecond);
  squared.eta_change += block.square(1, kSecond, -1, kFirst);
}

NLSCERT_VECTORISED void integrate_block(const RelaxationStep& step, Planes& work, Index b,
                                        const Equation& equation, const Fields& fields,
                                        Sums& sums) {
  const Block block(step, work, b);
  with_nonlinearity(equation.p, [&](auto f) {
    add_projection_error(block, fields.projections[kNonlinearMiddle], f, sums.data);
  });
  if (!step.potential.empty()) {
    add_projection_error(block, fields.projections[kPotentialMiddle],
                         given_at_points(block.potential()), sums.potential);
  }
  if (step.overlay.coarsened) add_coarsening(block, fields, equation.alpha, sums);
  add_middle(block, fields, sums.squared);
  add_scaled_laplacians(block, fields, sums.squared);
}

}  // namespace

StepEstimator::StepEstimator(const Equation& equation, Variant variant)
    : equation_(equation), variant_(variant) {}

LevelNorms StepEstimator::measure_level(const Level& level, Planes& laplacian) {
  const Sampler& sampler = *level.on->with_itself.after;
  discrete_laplacian(*level.on->space, level.u, laplacian);
  if (last_seen_ != level.on) {
    smallest_diameter_ = std::numeric_limits<double>::infinity();
    for (const double h : sampler.diameters()) {
      if (h > 0) smallest_diameter_ = std::min(smallest_diameter_, h);
    }
    last_seen_ = level.on;
  }
  return {level_residual_.measure(sampler, level.u[0], laplacian[0], level.u.size()),
          smallest_diameter_};
}

LevelNorms StepEstimator::start(const Level& level) {
  const FlushDenormals flush;
  return measure_level(level, laplacian_before_);
}

void StepEstimator::find_slope(const RelaxationStep& step) {
  const ElementSpace& space = *step.after.on->space;
  const Index n = space.size();
  const double k = step.after.step;
  projections_.reset(step.potential.empty() ? kPotentialMiddle : kPotentialChange + 2, n);
  space.add_stiffness(step.increment[0], projections_[kLaplacianChange], 2);
  if (step.laplacian_defect != nullptr) {
    add_scaled(1, (*step.laplacian_defect)[0], projections_[kLaplacianChange], 2 * n);
  }
  for (Index b = 0; b < step.overlay.after->blocks(); ++b) {
    load_block(step, block_, b, equation_.p, variant_, projections_);
  }
  space.solve_mass(projections_[0], projections_.count());
  slope_.reshape(2, n);
  for (Index part = 0; part < 2; ++part) {  // i/k times the sum of the two changes
    const double factor = (part == 0 ? -1 : 1) / k;
    combine(-factor * equation_.alpha, projections_[kLaplacianChange + 1 - part],
            factor * equation_.lambda, projections_[kNonlinearChange + 1 - part], slope_[part], n);
  }
  if (!step.potential.empty()) add_rotated(-1 / k, projections_[kPotentialChange], slope_[0], n);
}

StepNorms StepEstimator::estimate(const RelaxationStep& step) {
  const FlushDenormals flush;
  const ElementSpace& space = *step.after.on->space;
  const Index n = space.size();
  const double k = step.after.step;
  block_.reshape(kBlockPlanes, step.overlay.after->block_size());
  StepNorms norms;
  if (step.move_cost) {
    norms.moved = measure_level(step.before, laplacian_moved_);
    norms.moved_invariants = step.before.invariants;
    norms.move_cost = *step.move_cost;
  }
  norms.after = measure_level(step.after, laplacian_after_);
  find_slope(step);
  discrete_laplacian(space, slope_, slope_laplacian_);
  norms.slope = slope_residual_.measure(*space.sampler(), slope_[0], slope_laplacian_[0], n);

  middle_.reshape(4, n);
  combine(0.5, step.after.u[0], -k * k / 8, slope_[0], middle_[0], 2 * n);
  combine(0.5, laplacian_after_[0], -k * k / 8, slope_laplacian_[0], middle_[2], 2 * n);
  if (step.overlay.coarsened) {
    lost_.reshape(4, n);
    combine(1, step.after.u[0], -1, step.increment[0], lost_[0], 2 * n);
    combine(1, laplacian_after_[0], 1, projections_[kLaplacianChange], lost_[2], 2 * n);
  }
  const Fields fields{projections_, step.move_cost ? laplacian_moved_ : laplacian_before_,
                      laplacian_after_, middle_, lost_};
  Sums sums;
  for (Index b = 0; b < step.overlay.after->blocks(); ++b) {
    integrate_block(step, block_, b, equation_, fields, sums);
  }
  const StepNorms& squared = sums.squared;
  norms.eta_change = std::sqrt(squared.eta_change + slope_residual_.jump_change_squared(
                                                        step.overlay, step.before.u, step.after.u));
  norms.coarsening = sums.coarsening.value();
  norms.data = k * sums.data.value();
  norms.potential = k * sums.potential.value();
  for (const double v : step.potential) {
    norms.potential_max = std::max(norms.potential_max, std::abs(v));
  }
  norms.middle_norm = std::sqrt(squared.middle_norm);
  norms.middle_max = std::sqrt(squared.middle_max);
  norms.middle_gradient = std::sqrt(squared.middle_gradient);
  for (int i = 0; i < 3; ++i) norms.scaled_laplacian[i] = std::sqrt(squared.scaled_laplacian[i]);
  return norms;
}

Values StepEstimator::indicators() const {
  require(last_seen_ != nullptr, "nothing has been estimated yet");
  Values by_cell(last_seen_->space->cells());
  const std::vector<Index>& cells = last_seen_->with_itself.after->cells();
  for (Index slot = 0; slot < std::ssize(cells); ++slot) {
    if (cells[slot] >= 0) by_cell[cells[slot]] = std::sqrt(level_residual_.squares()[slot]);
  }
  return by_cell;
}

}  // namespace nlscert

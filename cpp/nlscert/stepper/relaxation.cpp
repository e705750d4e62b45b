#include "nlscert/stepper/relaxation.hpp"

#include <cmath>

#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

// From the values of U in block[0 … 1] and the weights in block[2], leaves w|U|^(2p) in block[3]
// and returns the integrals that need no gradient.
Invariants weigh_density(Planes& block, double p, const double* potential) {
  const Index n = block.size();
  const double* u = block[0];
  const double* weights = block[2];
  double* power = block[3];
  double* density = block[4];
  with_power(p, [&](auto raise) {
#pragma omp simd
    for (Index i = 0; i < n; ++i) {
      density[i] = u[i] * u[i] + u[n + i] * u[n + i];
      power[i] = weights[i] * raise(density[i]);
    }
  });
  Invariants sums{.mass = dot(weights, density, n), .power = dot(power, density, n)};
  if (potential == nullptr) return sums;
  sums.potential = sum_over(n, [&](Index i, auto load) {
    return load(weights + i) * load(potential + i) * load(density + i);
  });
  return sums;
}

// Evaluates U with one sampler and loads |U|^(2p) with another. `block` has five planes.
NLSCERT_VECTORISED Invariants load_density(const Sampler& from, const Sampler& to, const Planes& u,
                                           double p, const Values& potential, Planes& block,
                                           double* loads) {
  const Index n = from.block_size();
  Invariants sums;
  for (Index b = 0; b < from.blocks(); ++b) {
    from.evaluate(b, Derivative::kValue, u[0], 2, block[0]);
    from.weights(b, block[2]);
    sums = sums + weigh_density(block, p, potential.empty() ? nullptr : &potential[b * n]);
    to.accumulate(b, Derivative::kValue, block[3], 1, loads);
  }
  return sums;
}

Planes project(const Overlay& overlay, const ElementSpace& space, const Planes& before) {
  Planes after(before.count(), space.size());
  transfer_loads(overlay, before, after);
  space.solve_mass(after[0], after.count());
  return after;
}

// ‖h²(before − after)‖, with the diameters of the space after.
double scaled_distance(const Overlay& overlay, const Planes& before, const Planes& after) {
  const Index n = overlay.after->block_size();
  Planes work(5, n);
  double square = 0;
  for (Index b = 0; b < overlay.after->blocks(); ++b) {
    overlay.before->evaluate(b, Derivative::kValue, before[0], 2, work[0]);
    overlay.after->evaluate(b, Derivative::kValue, after[0], 2, work[2]);
    overlay.after->weights(b, work[4]);
    for (Index i = 0; i < n; ++i) {
      const double h = overlay.after->diameters()[b * kLanes + i % kLanes];
      work[4][i] *= h * h * h * h;
    }
    add_scaled(-1, work[2], work[0], 2 * n);
    square += inner(work[4], work[0], work[0], n);
  }
  return std::sqrt(square);
}

}  // namespace

void discrete_laplacian(const ElementSpace& space, const Planes& in, Planes& out) {
  out.reset(in.count(), space.size());
  space.add_stiffness(in[0], out[0], in.count());
  space.solve_mass(out[0], in.count());
  scale(-1, out[0], out[0], out.total());
}

Relaxation::Relaxation(const Equation& equation, Variant variant, PointFunction potential,
                       SolverKind kind)
    : equation_(equation), variant_(variant), potential_(std::move(potential)), kind_(kind) {}

std::shared_ptr<Discretisation> Relaxation::discretise(const ElementSpacePointer& space) const {
  const auto sampler = space->sampler();
  auto result = std::make_shared<Discretisation>(
      Discretisation{space, sample(*sampler, potential_), nullptr,
                     Overlay{sampler, sampler, sampler->cells(), sampler->diameters(), false}});
  result->solver = space->step_solver(equation_, potential_, result->potential, kind_);
  return result;
}

void Relaxation::start(const ElementSpacePointer& space, const Planes& u, const Planes& phi,
                       double step) {
  require(u.count() == 2 && u.size() == space->size() && phi.total() == space->size(),
          "the coefficients do not fit the space");
  if (!current_.on || current_.on->space != space) current_.on = discretise(space);
  const FlushDenormals flush;
  current_.u = u;
  current_.phi = phi;
  current_.step = step;
  measure(current_);
  trial_.on = current_.on;
  attempted_ = false;
}

void Relaxation::measure(Level& level) {
  const ElementSpace& space = *level.on->space;
  const Sampler& sampler = *level.on->with_itself.after;
  level.density.reset(1, space.size());
  block_.reshape(5, sampler.block_size());
  level.invariants = load_density(sampler, sampler, level.u, equation_.p, level.on->potential,
                                  block_, level.density[0]);
  applied_.reset(2, space.size());
  space.add_stiffness(level.u[0], applied_[0], 2);
  level.invariants.gradient = dot(level.u, applied_);
}

void Relaxation::prepare_change(const ElementSpacePointer& space) {
  trial_.on = current_.on;  // stays so if anything below throws
  Level& level = change_.level;
  level.on.reset();
  level.on = discretise(space);
  change_.overlay = space->overlay_from(*current_.on->space);
  const Overlay& overlay = change_.overlay;
  if (variant_ == Variant::kPaper) change_.potential = sample(*overlay.after, potential_);
  const FlushDenormals flush;
  level.u = project(overlay, *space, current_.u);
  Planes laplacian;
  discrete_laplacian(*current_.on->space, current_.u, laplacian);
  Planes laplacian_loads(2, space->size());
  transfer_loads(overlay, laplacian, laplacian_loads);
  if (variant_ == Variant::kCorrected) {
    move_elliptically(laplacian, laplacian_loads);
  } else {
    level.phi = project(overlay, *space, current_.phi);
    level.density.reset(1, space->size());
    block_.reshape(5, overlay.after->block_size());
    load_density(*overlay.before, *overlay.after, current_.u, equation_.p, {}, block_,
                 level.density[0]);
    space->add_stiffness(level.u[0], laplacian_loads[0], 2);
    change_.laplacian_defect = std::move(laplacian_loads);
  }
  trial_.on = level.on;
}

void Relaxation::move_elliptically(const Planes& laplacian, const Planes& laplacian_loads) {
  Level& level = change_.level;
  const ElementSpace& space = *level.on->space;
  const Overlay& overlay = change_.overlay;
  Planes work(2, space.size());
  add_scaled(-1, laplacian_loads[0], work[0], work.total());
  level.u = solve_elliptic(space, work, level.u);
  measure(level);
  // Φ keeps its lag behind P|U|^(2p). That is small, and so is what the new space sees in it.
  Planes lag = current_.density;
  current_.on->space->solve_mass(lag[0], 1);
  add_scaled(-1, current_.phi[0], lag[0], lag.size());
  level.phi = level.density;
  space.solve_mass(level.phi[0], 1);
  add_scaled(-1, project(overlay, space, lag)[0], level.phi[0], space.size());
  change_.move_cost = 0;
  if (!overlay.coarsened) return;
  work = laplacian_loads;
  space.solve_mass(work[0], 2);
  change_.move_cost = scaled_distance(overlay, laplacian, work);
}

// Φ = (1 + ratio) P|Uⁿ|^(2p) − ratio PΦ^(n−½).
void Relaxation::relax(double ratio) {
  Planes& phi = trial_.phi;
  phi = origin().density;
  trial_.on->space->solve_mass(phi[0], 1);
  combine(1 + ratio, phi[0], -ratio, origin().phi[0], phi[0], phi.size());
}

// Adds −(α/2)(K PUⁿ + loads of Δ_h Uⁿ) + ½ loads of (V − λΦ)(Uⁿ − PUⁿ).
void Relaxation::add_change_terms(Planes& right_side) {
  add_scaled(-equation_.alpha / 2, change_.laplacian_defect[0], right_side[0], right_side.total());
  if (!change_.overlay.coarsened) return;
  const Sampler& before = *change_.overlay.before;
  const Sampler& after = *change_.overlay.after;
  const Index n = after.block_size();
  block_.reshape(5, n);
  for (Index b = 0; b < after.blocks(); ++b) {
    before.evaluate(b, Derivative::kValue, current_.u[0], 2, block_[0]);
    after.evaluate(b, Derivative::kValue, change_.level.u[0], 2, block_[2]);
    combine(0.5, block_[0], -0.5, block_[2], block_[0], 2 * n);
    weigh_potential(after, b, change_.potential, equation_.lambda, trial_.phi[0], block_[4]);
    weigh(block_[4], block_[0], block_[0], n);
    after.accumulate(b, Derivative::kValue, block_[0], 2, right_side[0]);
  }
}

// (M + i(k/2)A) increment = −ik (A PUⁿ + the terms of a change of space).
void Relaxation::advance(double k, double whole_step) {
  StepSolver& solver = *trial_.on->solver;
  const Planes& start = origin().u;
  solver.prepare(k / 2, whole_step / 2, trial_.phi[0]);
  solver.apply(start, applied_);
  if (spanning()) add_change_terms(applied_);
  const Index n = start.size();
  increment_.reshape(2, n);
  scale(k, applied_[1], increment_[0], n);
  scale(-k, applied_[0], increment_[1], n);
  solver.solve(increment_, start);
  trial_.u.reshape(2, n);
  combine(1, start[0], 1, increment_[0], trial_.u[0], 2 * n);
  trial_.step = k;
  measure(trial_);
}

RelaxationStep Relaxation::attempt(double k, const ElementSpacePointer& space) {
  require(current_.on != nullptr && k > 0, "a step needs a start and a positive length");
  attempted_ = false;
  if (space == current_.on->space) {
    trial_.on = current_.on;
  } else if (space != trial_.on->space) {
    prepare_change(space);
  }
  const FlushDenormals flush;
  relax(current_.step > 0 ? k / current_.step : 1);
  if (current_.step == 0 && variant_ == Variant::kCorrected) {
    // Φ^(−½) = P|u0|^(2p) is wrong by O(k), and the recurrence would carry that for ever as a
    // sawtooth. Half a step gives Φ^(½) to second order.
    advance(k / 2, k);
    trial_.phi = trial_.density;
    space->solve_mass(trial_.phi[0], 1);
  }
  advance(k, k);
  attempted_ = true;
  if (spanning()) {
    return {
        current_, trial_, change_.overlay, change_.potential, increment_, &change_.laplacian_defect,
        {}};
  }
  const Discretisation& on = *trial_.on;
  return {origin(),
          trial_,
          on.with_itself,
          on.potential,
          increment_,
          nullptr,
          changing() ? std::optional(change_.move_cost) : std::nullopt};
}

void Relaxation::accept() {
  require(attempted_, "there is no step to accept");
  std::swap(current_, trial_);
  change_ = {};
  trial_.on = current_.on;
  attempted_ = false;
}

}  // namespace nlscert

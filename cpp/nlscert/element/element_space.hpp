// What the relaxation scheme and its estimators need of a space.
#pragma once

#include <memory>

#include "nlscert/element/sampler.hpp"
#include "nlscert/numerics/equation.hpp"

namespace nlscert {

/// Solves the step's system (M + iθA) x = b, where A = αK + ((V − λΦ) φ_i, φ_j).
class StepSolver {
 public:
  virtual ~StepSolver() = default;
  /// `phi` holds the coefficients of Φ, and must live until the next call. A solver that
  /// keeps its factors makes them for `usual_theta`.
  virtual void prepare(double theta, double usual_theta, const double* phi) = 0;
  /// out = A in, for a complex vector.
  virtual void apply(const Planes& in, Planes& out) = 0;
  /// In place. An iterative solver is exact to rounding relative to `beside`.
  virtual void solve(Planes& vector, const Planes& beside) = 0;
};

enum class SolverKind : std::uint8_t { kFastest, kSparseLu };

/// Two spaces on the panels of the common refinement of their meshes.
struct Overlay {
  std::shared_ptr<const Sampler> before;
  std::shared_ptr<const Sampler> after;
  /// Per slot: the cell of the finest common coarsening that holds the panel, and its diameter.
  std::vector<Index> coarse_cells;
  Values coarse_diameters;
  /// Whether some function of the space before is not in the space after.
  bool coarsened = false;
};

/// Coefficient vectors have size() entries; those on the boundary are zero.
class ElementSpace {
 public:
  virtual ~ElementSpace() = default;

  [[nodiscard]] virtual Index dimension() const = 0;
  [[nodiscard]] virtual Index size() const = 0;
  [[nodiscard]] virtual Index unknowns() const = 0;
  [[nodiscard]] virtual Index cells() const = 0;
  /// The space on its own cells.
  [[nodiscard]] virtual std::shared_ptr<const Sampler> sampler() const = 0;
  /// `before` is a space of the same kind and degree. The overlay must not outlive either.
  [[nodiscard]] virtual Overlay overlay_from(const ElementSpace& before) const = 0;

  virtual void add_mass(const double* in, double* out, Index count) const = 0;
  virtual void add_stiffness(const double* in, double* out, Index count) const = 0;
  virtual void solve_mass(double* loads, Index count) const = 0;
  /// For a complex vector. It factors afresh: this is needed once per mesh.
  virtual void solve_stiffness(Planes& loads) const = 0;
  /// `sampled` is V at the sampler's points, or empty; the solver keeps a reference to it.
  [[nodiscard]] virtual std::unique_ptr<StepSolver> step_solver(const Equation& equation,
                                                                const PointFunction& potential,
                                                                const Values& sampled,
                                                                SolverKind kind) const = 0;
};

using ElementSpacePointer = std::shared_ptr<const ElementSpace>;

/// The function at the sampler's points; empty if the function is.
Values sample(const Sampler& sampler, const PointFunction& function);

/// out = (V − λΦ) times the quadrature weights, on a block. `potential` comes from sample().
void weigh_potential(const Sampler& sampler, Index block, const Values& potential, double lambda,
                     const double* phi, double* out);

/// The loads ∫ w (derivative of φ_i), for planes of values at all of the sampler's points.
Planes loads_of(const ElementSpace& space, const Planes& values, Derivative derivative);

/// The loads, on the space after, of planes of coefficients in the space before.
void transfer_loads(const Overlay& overlay, const Planes& before, Planes& loads);

/// The L² projection of values at the sampler's points.
Planes project(const ElementSpace& space, const Planes& values);

/// Solves K x = loads for a complex x, as a correction to a guess, since K is ill conditioned.
Planes solve_elliptic(const ElementSpace& space, const Planes& loads, const Planes& guess);

/// The elliptic projection of a complex function, from its L² projection and from its gradient
/// at the sampler's points.
Planes project_elliptic(const ElementSpace& space, const Planes& projection,
                        const std::vector<Planes>& gradient);

/// Per cell, the L² distance of a complex function from values at the sampler's points.
Values cell_distances(const ElementSpace& space, const Planes& coefficients, const Planes& values);

}  // namespace nlscert

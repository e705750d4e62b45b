// Continuous P1, P2 or P3 elements on triangles, as a space for the relaxation scheme.
#pragma once

#include "nlscert/element/element_space.hpp"
#include "nlscert/element/triangle_sampler.hpp"
#include "nlscert/solver/sparse.hpp"

namespace nlscert {

class TriangleElements final : public ElementSpace {
 public:
  explicit TriangleElements(std::shared_ptr<const LagrangeNumbering> numbering);

  [[nodiscard]] Index dimension() const override { return 2; }
  [[nodiscard]] Index size() const override { return numbering_->size(); }
  [[nodiscard]] Index unknowns() const override { return std::ssize(unknowns_); }
  [[nodiscard]] Index cells() const override { return numbering_->mesh().cells(); }
  [[nodiscard]] std::shared_ptr<const Sampler> sampler() const override { return sampler_; }
  [[nodiscard]] Overlay overlay_from(const ElementSpace& before) const override;

  void add_mass(const double* in, double* out, Index count) const override;
  void add_stiffness(const double* in, double* out, Index count) const override;
  void solve_mass(double* loads, Index count) const override;
  void solve_stiffness(Planes& loads) const override;
  [[nodiscard]] std::unique_ptr<StepSolver> step_solver(const Equation& equation,
                                                        const PointFunction& potential,
                                                        const Values& sampled,
                                                        SolverKind kind) const override;

  /// Factors M + iθ(αK + V − λΦ); without Φ if `phi` is null.
  [[nodiscard]] std::unique_ptr<SparseFactors> factor(const Equation& equation, double theta,
                                                      const Values& potential, const double* phi,
                                                      SolverKind kind) const;

 private:
  using BlockFactor = std::function<void(Index block, double* values)>;

  void find_pattern();
  /// entries += ∫ w (derivative of φ_i)(derivative of φ_j). `weighted` gives w times the
  /// quadrature weights; if it is empty, w = 1.
  void assemble(Derivative derivative, const BlockFactor& weighted, Values& entries) const;

  std::shared_ptr<const LagrangeNumbering> numbering_;
  std::shared_ptr<const TriangleSampler> sampler_;
  SparsePattern pattern_;
  std::vector<int> entry_of_;  // [cell][i][j]
  Ordering unknowns_;
  Values mass_;
  Values stiffness_;
  std::unique_ptr<SparseFactors> mass_factors_;
};

}  // namespace nlscert

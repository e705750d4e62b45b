// B-splines on an interval or a rectangle, as a space for the relaxation scheme.
#pragma once

#include "nlscert/element/element_space.hpp"
#include "nlscert/element/spline_sampler.hpp"

namespace nlscert {

class SplineElements final : public ElementSpace {
 public:
  explicit SplineElements(TensorSpacePointer space);

  [[nodiscard]] Index dimension() const override { return space_->dimension(); }
  [[nodiscard]] Index size() const override { return space_->size(); }
  [[nodiscard]] Index unknowns() const override { return space_->unknowns(); }
  [[nodiscard]] Index cells() const override {
    return space_->outer().cells() * space_->inner().cells();
  }
  [[nodiscard]] std::shared_ptr<const Sampler> sampler() const override { return sampler_; }
  [[nodiscard]] Overlay overlay_from(const ElementSpace& before) const override;

  void add_mass(const double* in, double* out, Index count) const override {
    space_->add_mass(in, out, count);
  }
  void add_stiffness(const double* in, double* out, Index count) const override {
    space_->add_stiffness(in, out, count);
  }
  void solve_mass(double* loads, Index count) const override { space_->solve_mass(loads, count); }
  void solve_stiffness(Planes& loads) const override;
  [[nodiscard]] std::unique_ptr<StepSolver> step_solver(const Equation& equation,
                                                        const PointFunction& potential,
                                                        const Values& sampled,
                                                        SolverKind kind) const override;

 private:
  TensorSpacePointer space_;
  std::shared_ptr<const SplineSampler> sampler_;
};

}  // namespace nlscert

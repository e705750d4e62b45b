// Tensor-product splines as a Sampler. A block is one outer panel times kLanes inner ones.
#pragma once

#include "nlscert/element/spline_run.hpp"
#include "nlscert/spline/panel_grid.hpp"

namespace nlscert {

class SplineSampler final : public Sampler {
 public:
  SplineSampler(const TensorSpacePointer& space, const Cuts& cuts);

  [[nodiscard]] std::vector<Values> coordinates() const override;
  void evaluate(Index block, Derivative derivative, const double* coefficients, Index count,
                double* out) const override;
  void accumulate(Index block, Derivative derivative, const double* weighted, Index count,
                  double* loads) const override;
  void jumps(const double* coefficients, double* out) const override;

  /// matrix_ij += Σ weighted · B_i B_j, for the sampler of an interval on its own cells.
  void accumulate_products(Index block, const double* weighted, BandMatrix& matrix) const;

  [[nodiscard]] const PanelGrid& grid() const { return grid_; }
  [[nodiscard]] Index slot(Index outer_panel, Index inner_panel) const {
    return outer_panel * std::ssize(runs_) * kLanes + inner_panel;
  }

 private:
  void tabulate_runs();
  void describe_slots();
  void list_edges();
  [[nodiscard]] const double* table(const Run& run, Index derivative) const;
  void evaluate_plane(Index block, Index across, Index along, const double* coefficients,
                      double* out, bool add) const;

  PanelGrid grid_;
  std::vector<Run> runs_;
  AlignedValues
      tables_;  // equal neighbours share theirs, so on an even mesh they stay in the cache
};

}  // namespace nlscert

// Lagrange elements as a Sampler. Slot i is cell i of the mesh of panels.
#pragma once

#include "nlscert/element/lagrange.hpp"
#include "nlscert/element/sampler.hpp"

namespace nlscert {

class TriangleSampler final : public Sampler {
 public:
  /// `panels` is the space's mesh or a refinement of it.
  TriangleSampler(std::shared_ptr<const LagrangeNumbering> numbering,
                  std::shared_ptr<const TriangleMesh> panels);

  [[nodiscard]] std::vector<Values> coordinates() const override;
  void evaluate(Index block, Derivative derivative, const double* coefficients, Index count,
                double* out) const override;
  void accumulate(Index block, Derivative derivative, const double* weighted, Index count,
                  double* loads) const override;
  void jumps(const double* coefficients, double* out) const override;

  /// A derivative of every basis function on a block, as [function][point][lane].
  void basis(Index block, Derivative derivative, double* out) const;

 private:
  // A derivative in x and y is a sum of `count` reference derivatives from `first` on, each
  // with a factor per panel.
  struct Terms {
    Index first;
    Index count;
    Index first_factor;
  };
  static Terms terms_of(Derivative derivative);

  void tabulate();
  void describe_panels();
  void list_edges();
  void gather(Index slot, const double* coefficients, double* local, Index stride) const;
  void expand(Index block, const Terms& terms, double* local, double* out) const;

  std::shared_ptr<const LagrangeNumbering> numbering_;
  std::shared_ptr<const TriangleMesh> panels_;
  Index nodes_;
  std::vector<Barycentric> places_;
  Values table_;                       // [point][1, ξ, η, ξξ, ξη, ηη][function]
  Values edge_table_;                  // [opposite vertex][point][ξ, η][function]
  Planes factors_;                     // [1, ξ_x, η_x, ξ_y, η_y, |∇ξ|², 2∇ξ·∇η, |∇η|²][slot]
  std::vector<Index> restriction_of_;  // per slot; −1 where the panel is the whole cell
  Values restrictions_;                // the cell's functions at the panel's nodes
  std::vector<MeshEdge> inner_edges_;
};

}  // namespace nlscert

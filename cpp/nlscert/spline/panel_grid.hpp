// Quadrature on a tensor space, by sum factorisation.
//
// The work goes strip by strip, a strip being one inner panel times the whole outer axis. The
// inner tables are applied once per strip and the outer ones once per panel, so a point costs
// about r + 1 operations per plane, not (r + 1)². Values on a panel are [plane][outer][inner].
#pragma once

#include <functional>
#include <span>

#include "nlscert/numerics/equation.hpp"
#include "nlscert/spline/axis_table.hpp"
#include "nlscert/spline/tensor_space.hpp"

namespace nlscert {

struct Panel {
  Index outer;
  Index inner;
  Index number;
};

/// Further edges for the panels, one sorted list per dimension, or none.
using Cuts = std::vector<Values>;

class PanelGrid {
 public:
  /// `points` per panel and direction. The derivatives below `stored` are kept for repeated use.
  PanelGrid(TensorSpacePointer space, const Cuts& cuts, Index points, Index stored = 0);

  [[nodiscard]] const TensorSpace& space() const { return *space_; }
  [[nodiscard]] const AxisTable& outer() const { return outer_; }
  [[nodiscard]] const AxisTable& inner() const { return inner_; }
  [[nodiscard]] Index panels() const { return std::ssize(panels_); }
  [[nodiscard]] Index points() const { return outer_.points() * inner_.points(); }
  /// The quadrature points along each dimension.
  [[nodiscard]] std::vector<Values> coordinates() const;
  void weights(const Panel& panel, double* out) const;

  /// The function at all points, as [panel][point]; empty if the function is.
  [[nodiscard]] Values sample(const GridFunction& function) const;
  /// Copies a panel's part of an array over the whole grid, [outer point][inner point].
  void gather(const Panel& panel, const double* whole, double* out) const;
  void scatter(const Panel& panel, const double* values, double* whole) const;

  /// Calls `work` on runs of whole strips, in parallel where `planes` planes make it worth while.
  void sweep(Index planes, const std::function<void(std::span<const Panel>)>& work) const;

 private:
  TensorSpacePointer space_;
  AxisTable outer_;
  AxisTable inner_;
  std::vector<Panel> panels_;
};

/// Evaluates planes of coefficients, panel by panel. Each thread has its own.
/// A result stays valid until the same method is called again.
class PanelValues {
 public:
  PanelValues(const PanelGrid& grid, const double* coefficients, Index planes);

  double* values(const Panel& panel);
  double* laplacian(const Panel& panel);
  /// The derivative along one of the space's dimensions.
  double* derivative(const Panel& panel, Index dimension);

 private:
  double* evaluate(const Panel& panel, Index across, Index along, Values& out, bool add);

  const PanelGrid& grid_;
  const double* coefficients_;
  Index planes_;
  std::array<Index, 3> strip_of_{-1, -1, -1};
  std::array<Values, 3> strips_;  // per inner derivative: [plane][outer spline][inner point]
  Values values_, laplacian_, derivative_, scratch_;
};

/// Sums the loads ∫ w B_i from values of w that already carry the quadrature weights.
class PanelLoads {
 public:
  PanelLoads(const PanelGrid& grid, Index planes);

  /// Threads may add different strips at the same time. A strip's panels must come in order.
  void add(const Panel& panel, const double* weighted);
  /// Adds the loads of all panels to `loads`.
  void add_to(double* loads) const;

 private:
  const PanelGrid& grid_;
  Index planes_;
  Planes by_strip_;  // [strip][plane][outer spline][inner spline of the strip]
};

/// The number of points, or the next one that fills whole vector registers.
inline Index whole_vectors(Index points) { return (points + 3) / 4 * 4; }

}  // namespace nlscert

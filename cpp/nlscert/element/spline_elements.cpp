#include "nlscert/element/spline_elements.hpp"

#include <cmath>
#include <iterator>

#include "nlscert/element/band_step_solver.hpp"
#include "nlscert/element/iterative_step_solver.hpp"
#include "nlscert/solver/shifted_solver.hpp"

namespace nlscert {
namespace {

class KroneckerPreconditioner final : public Preconditioner {
 public:
  explicit KroneckerPreconditioner(std::unique_ptr<ShiftedSolver> solver)
      : solver_(std::move(solver)) {}
  void prepare(double theta, const double* /*phi*/) override { solver_->set_shifts({{0, theta}}); }
  void solve(Planes& vector) override { solver_->solve(vector[0], 1); }

 private:
  std::unique_ptr<ShiftedSolver> solver_;
};

GridFunction on_grids(const PointFunction& function) {
  if (!function) return {};
  return [&function](const std::vector<Values>& axes) {
    std::vector<Values> points(2);
    for (const double x : axes[0]) {
      points[0].insert(points[0].end(), axes[1].size(), x);
      points[1].insert(points[1].end(), axes[1].begin(), axes[1].end());
    }
    return function(points);
  };
}

// Per panel, its cell among the nodes that two meshes share, and the width of that cell.
struct CommonCells {
  std::vector<Index> cells;
  Values widths;
  bool lost_nodes = false;
};

CommonCells common_cells(const AxisTable& table, const SplineAxis& before) {
  Values shared;
  std::ranges::set_intersection(before.nodes(), table.axis().nodes(), std::back_inserter(shared));
  CommonCells common{{}, {}, shared.size() < before.nodes().size()};
  Index cell = 0;
  for (Index panel = 0; panel < table.panels(); ++panel) {
    if (shared[cell + 1] <= table.left(panel)) ++cell;
    common.cells.push_back(cell);
    common.widths.push_back(shared[cell + 1] - shared[cell]);
  }
  return common;
}

}  // namespace

SplineElements::SplineElements(TensorSpacePointer space)
    : space_(std::move(space)), sampler_(std::make_shared<SplineSampler>(space_, Cuts{})) {}

Overlay SplineElements::overlay_from(const ElementSpace& before) const {
  const auto* splines = dynamic_cast<const SplineElements*>(&before);
  require(splines != nullptr && splines->dimension() == dimension() &&
              splines->space_->degree() == space_->degree(),
          "consecutive spaces must be of one kind and degree");
  const auto after = std::make_shared<SplineSampler>(space_, splines->space_->nodes());
  const CommonCells across = common_cells(after->grid().outer(), splines->space_->outer());
  const CommonCells along = common_cells(after->grid().inner(), splines->space_->inner());
  const Index slots = after->blocks() * kLanes;
  Overlay overlay{std::make_shared<SplineSampler>(splines->space_, space_->nodes()), after,
                  std::vector<Index>(slots, -1), Values(slots, 0.0),
                  across.lost_nodes || along.lost_nodes};
  for (Index i = 0; i < std::ssize(across.cells); ++i) {
    for (Index j = 0; j < std::ssize(along.cells); ++j) {
      const Index slot = after->slot(i, j);
      overlay.coarse_cells[slot] = across.cells[i] * std::ssize(along.cells) + along.cells[j];
      overlay.coarse_diameters[slot] =
          std::hypot(dimension() == 2 ? across.widths[i] : 0.0, along.widths[j]);
    }
  }
  return overlay;
}

void SplineElements::solve_stiffness(Planes& loads) const {
  const SplineAxis& inner = space_->inner();
  if (dimension() == 1) {
    BandCholesky(inner.stiffness(), inner.walls()).solve_vectors(loads[0], 2);
    return;
  }
  // c(M + cK)⁻¹ is K⁻¹ to rounding, for a c this far above the square of the domain's size.
  const double shift = 1e20 * std::pow(inner.nodes().back() - inner.nodes().front(), 2);
  const auto solver = diagonalising_solver(sampler_->grid(), 1, {});
  solver->set_shifts({shift});
  solver->solve(loads[0], 1);
  for (Index i = 0; i < loads.total(); ++i) loads[0][i] *= shift;
}

std::unique_ptr<StepSolver> SplineElements::step_solver(const Equation& equation,
                                                        const PointFunction& potential,
                                                        const Values& sampled,
                                                        SolverKind kind) const {
  if (dimension() == 1) return band_step_solver(*sampler_, equation, sampled, kind);
  require(kind == SolverKind::kFastest, "on a rectangle no matrix is assembled for SparseLU");
  const PanelGrid& grid = sampler_->grid();
  auto solver = diagonalising_solver(grid, equation.alpha, grid.sample(on_grids(potential)));
  return iterative_step_solver(*this, equation, sampled,
                               std::make_unique<KroneckerPreconditioner>(std::move(solver)), false);
}

}  // namespace nlscert

#include "nlscert/spline/panel_grid.hpp"

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/parallel.hpp"

namespace nlscert {

PanelGrid::PanelGrid(TensorSpacePointer space, const Cuts& cuts, Index points, Index stored)
    : space_(std::move(space)),
      outer_(space_->outer(), cuts.size() == 2 ? cuts.front() : Values{},
             space_->dimension() == 2 ? points : 1),
      inner_(space_->inner(), cuts.empty() ? Values{} : cuts.back(), points) {
  outer_.store(points == AxisTable::kBernstein ? 1 : 3);
  inner_.store(stored);
  panels_.reserve(outer_.panels() * inner_.panels());
  for (Index j = 0; j < inner_.panels(); ++j) {
    for (Index i = 0; i < outer_.panels(); ++i) panels_.push_back({i, j, std::ssize(panels_)});
  }
}

std::vector<Values> PanelGrid::coordinates() const {
  if (space_->dimension() == 1) return {inner_.coordinates()};
  return {outer_.coordinates(), inner_.coordinates()};
}

void PanelGrid::weights(const Panel& panel, double* out) const {
  const Index n = inner_.points();
  const double* unit = inner_.unit_weights().data();
  for (Index i = 0; i < outer_.points(); ++i) {
    const double factor = outer_.weight(panel.outer, i) * inner_.width(panel.inner);
    for (Index j = 0; j < n; ++j) out[i * n + j] = factor * unit[j];
  }
}

Values PanelGrid::sample(const GridFunction& function) const {
  if (!function) return {};
  const Values whole = function(coordinates());
  require(std::ssize(whole) == panels() * points(), "the function must give one value per point");
  Values by_panel(whole.size());
  for (const Panel& panel : panels_) {
    gather(panel, whole.data(), &by_panel[panel.number * points()]);
  }
  return by_panel;
}

void PanelGrid::gather(const Panel& panel, const double* whole, double* out) const {
  const Index n = inner_.points();
  for (Index i = 0; i < outer_.points(); ++i) {
    const Index row = panel.outer * outer_.points() + i;
    std::copy_n(whole + (row * inner_.panels() + panel.inner) * n, n, out + i * n);
  }
}

void PanelGrid::scatter(const Panel& panel, const double* values, double* whole) const {
  const Index n = inner_.points();
  for (Index i = 0; i < outer_.points(); ++i) {
    const Index row = panel.outer * outer_.points() + i;
    std::copy_n(values + i * n, n, whole + (row * inner_.panels() + panel.inner) * n);
  }
}

void PanelGrid::sweep(Index planes, const std::function<void(std::span<const Panel>)>& work) const {
  // An interval stays on one thread: its runs are short, and are often made many at a time.
  const double operations =
      space_->dimension() == 1 ? 0.0 : 4.0 * planes * panels() * points() * inner_.splines();
  parallel_ranges(inner_.panels(), operations, [&](Index begin, Index end) {
    work(std::span(panels_).subspan(begin * outer_.panels(), (end - begin) * outer_.panels()));
  });
}

PanelValues::PanelValues(const PanelGrid& grid, const double* coefficients, Index planes)
    : grid_(grid), coefficients_(coefficients), planes_(planes) {}

double* PanelValues::evaluate(const Panel& panel, Index across, Index along, Values& out,
                              bool add) {
  const AxisTable& outer = grid_.outer();
  const AxisTable& inner = grid_.inner();
  const Index n = inner.points();
  const Index rows = outer.axis().size();
  const auto apply_inner = [&](Values& result) {
    result.resize(planes_ * rows * n);
    const Strided window{coefficients_ + inner.cell(panel.inner), inner.axis().size(), 1};
    multiply({planes_ * rows, n, inner.splines(), window, inner.basis(panel.inner, along, scratch_),
              n, result.data(), n});
    return result.data();
  };
  if (grid_.space().dimension() == 1) return apply_inner(out);
  if (strip_of_[along] != panel.inner) {
    apply_inner(strips_[along]);
    strip_of_[along] = panel.inner;
  }
  out.resize(planes_ * grid_.points());
  const Strided table{outer.basis(panel.outer, across, scratch_), 1, outer.points()};
  for (Index plane = 0; plane < planes_; ++plane) {
    const double* window = &strips_[along][(plane * rows + outer.cell(panel.outer)) * n];
    multiply({outer.points(), n, outer.splines(), table, window, n, &out[plane * grid_.points()], n,
              add});
  }
  return out.data();
}

double* PanelValues::values(const Panel& panel) { return evaluate(panel, 0, 0, values_, false); }

double* PanelValues::laplacian(const Panel& panel) {
  evaluate(panel, 0, 2, laplacian_, false);
  if (grid_.space().dimension() == 2) evaluate(panel, 2, 0, laplacian_, true);
  return laplacian_.data();
}

double* PanelValues::derivative(const Panel& panel, Index dimension) {
  const Index along = dimension == grid_.space().dimension() - 1 ? 1 : 0;
  return evaluate(panel, 1 - along, along, derivative_, false);
}

PanelLoads::PanelLoads(const PanelGrid& grid, Index planes)
    : grid_(grid),
      planes_(planes),
      by_strip_(grid.inner().panels(),
                planes * grid.outer().axis().size() * grid.inner().splines()) {}

void PanelLoads::add(const Panel& panel, const double* weighted) {
  thread_local Values strip;
  thread_local Values scratch;
  const AxisTable& outer = grid_.outer();
  const AxisTable& inner = grid_.inner();
  const Index n = inner.points();
  const Index rows = outer.axis().size();
  if (grid_.space().dimension() == 2) {
    if (panel.outer == 0) strip.assign(planes_ * rows * n, 0.0);
    const Strided table{outer.basis(panel.outer, 0, scratch), outer.points(), 1};
    for (Index plane = 0; plane < planes_; ++plane) {
      multiply({outer.splines(), n, outer.points(), table, weighted + plane * grid_.points(), n,
                &strip[(plane * rows + outer.cell(panel.outer)) * n], n, true});
    }
    if (panel.outer + 1 < outer.panels()) return;
    weighted = strip.data();
  }
  const Index splines = inner.splines();
  multiply({planes_ * rows, splines, n, Strided{weighted, n, 1},
            inner.transposed_basis(panel.inner, scratch), splines, by_strip_[panel.inner],
            splines});
}

void PanelLoads::add_to(double* loads) const {
  const AxisTable& inner = grid_.inner();
  const Index splines = inner.splines();
  const Index rows = planes_ * grid_.outer().axis().size();
  const Index width = inner.axis().size();
  for (Index strip = 0; strip < inner.panels(); ++strip) {
    const double* from = by_strip_[strip];
    double* to = loads + inner.cell(strip);
    for (Index row = 0; row < rows; ++row) {
#pragma omp simd
      for (Index j = 0; j < splines; ++j) to[row * width + j] += from[row * splines + j];
    }
  }
}

}  // namespace nlscert

#include "nlscert/enclosure/panels.hpp"

#include <queue>

#include "nlscert/numerics/planes.hpp"

namespace nlscert::enclosure {
namespace {

// An axis is halved so many times before the next has its turn: a feature that is narrow along
// several would otherwise be chased along the first, while the others still hide its smallness.
constexpr int kHalvingsInATurn = 4;
constexpr int kMergingRounds = 40;    // after those, panels are only halved, so that it must end
constexpr double kSmallShare = 1e-3;  // of the box; about so few cells have a larger error
constexpr double kFrozenTerms = 8;    // the rest of a cell may be that many times its tolerance

struct Panel {
  double low;
  double high;
  int count = 1;
  double excess = 0;  // the L² error of its worst cell that halving could mend
  int halvings = 0;

  bool operator<(const Panel& other) const { return excess < other.excess; }
};

double reach(const std::vector<double>& stops) { return std::max(-stops.front(), stops.back()); }

class Fitter {
 public:
  Fitter(Cell& cell, const std::vector<std::vector<double>>& stops, Axes active, const Aims& aims)
      : cell_(cell), stops_(stops), active_(active), aims_(aims), panels_(stops.size()) {
    aims_.most_work += cell.work();
    for (int axis = 0; axis < dimension(); ++axis) {
      const std::vector<double>& ends = stops[axis];
      require(ends.size() >= 2 && std::ranges::is_sorted(ends), "the stops are out of order");
      require(active.test(axis) || ends.size() == 2, "an axis that is not active has stops");
      for (std::size_t n = 1; n < ends.size(); ++n) panels_[axis].push_back({ends[n - 1], ends[n]});
    }
  }

  Fit run() {
    int unchanged = 0;
    for (int turn = 0; unchanged < dimension() && !exhausted(); ++turn) {
      const int axis = turn % dimension();
      const bool halved = active_.test(axis) && halve(axis);
      const bool merged = active_.test(axis) && turn < kMergingRounds * dimension() && merge(axis);
      unchanged = halved || merged ? 0 : unchanged + 1;
    }
    Fit fit{.tolerance = aims_.tolerance, .settled = !exhausted()};
    for (const std::vector<Panel>& panels : panels_) {
      Panels& found = fit.axes.emplace_back(Panels{.edges = {panels.front().low}});
      for (const Panel& panel : panels) {
        found.edges.push_back(panel.high);
        found.counts.push_back(std::min(panel.count, aims_.most_terms));
        fit.settled = fit.settled && panel.excess == 0;
      }
    }
    return fit;
  }

 private:
  [[nodiscard]] int dimension() const { return static_cast<int>(stops_.size()); }
  [[nodiscard]] bool exhausted() const { return cell_.work() > aims_.most_work; }

  [[nodiscard]] bool is_thin(int axis, const Panel& panel) const {
    return panel.high - panel.low <= kThinnest * reach(stops_[axis]);
  }

  /// With its count and its excess, over all cells that it has with the other axes.
  Panel judged(int axis, Panel panel) {
    panel.count = 1;
    panel.excess = 0;
    ByAxis<std::size_t> places{};
    for (int carried = 0; carried < dimension() && !exhausted();) {
      judge_cell(axis, places, panel);
      for (carried = 0; carried < dimension(); ++carried) {
        if (carried != axis && ++places.at(carried) < panels_[carried].size()) break;
        places.at(carried) = 0;
      }
    }
    return panel;
  }

  void judge_cell(int axis, const ByAxis<std::size_t>& places, Panel& panel) {
    Sides sides{};
    Axes thin;
    double share = 1;
    for (int each = 0; each < dimension(); ++each) {
      const Panel& side = each == axis ? panel : panels_[each][places.at(each)];
      sides.at(each) = side_between(side.low, side.high, stops_[each]);
      if (!active_.test(each)) continue;
      thin.set(each, is_thin(each, side));
      share *= (side.high - side.low) / (stops_[each].back() - stops_[each].front());
    }
    const double tolerance = cell_tolerance(aims_.tolerance, share);
    const Cell::Term& found = cell_.enclose(sides, active_, tolerance);
    const double size = std::sqrt(share) * found.range.least_size();
    aims_.tolerance = std::max(aims_.tolerance, aims_.accuracy * size);
    const int count = cell_.count_for(axis, tolerance);
    panel.count = std::max(panel.count, count);
    // Once a jump is in a thin panel, nothing is gained along the other axes.
    const bool mendable = found.blamed.test(axis) && (found.blamed & thin).none();
    const bool rough = mendable && (aims_.locates || found.rest > kFrozenTerms * tolerance);
    if (!thin.test(axis) && (rough || count > aims_.most_terms)) {
      const double error = std::sqrt(share) * (rough ? found.rest : found.range.radius());
      panel.excess = std::max({panel.excess, error, std::numeric_limits<double>::min()});
    }
  }

  /// The worst panels first, as far as there is room. Returns whether there was any.
  bool halve(int axis) {
    std::vector<Panel>& panels = panels_[axis];
    std::priority_queue<Panel> waiting;
    for (const Panel& panel : panels) waiting.push(judged(axis, {panel.low, panel.high}));
    std::vector<Panel> done;
    for (; !waiting.empty();) {
      const Panel panel = waiting.top();
      const bool room = std::ssize(waiting) + std::ssize(done) < aims_.most_panels && !exhausted();
      waiting.pop();
      if (panel.excess == 0 || panel.halvings == kHalvingsInATurn || !room) {
        done.push_back(panel);
        continue;
      }
      const double middle = panel.low + (panel.high - panel.low) / 2;
      waiting.push(
          judged(axis, {.low = panel.low, .high = middle, .halvings = panel.halvings + 1}));
      waiting.push(
          judged(axis, {.low = middle, .high = panel.high, .halvings = panel.halvings + 1}));
    }
    std::ranges::sort(done, {}, &Panel::low);
    std::swap(panels, done);
    return panels.size() > done.size();
  }

  /// Neighbours that need no more terms together. Returns whether there were any.
  bool merge(int axis) {
    std::vector<Panel>& panels = panels_[axis];
    std::vector<Panel> kept;
    for (Panel panel : panels) {
      while (!kept.empty() && kept.back().excess == 0 && panel.excess == 0 &&
             !std::ranges::binary_search(stops_[axis], panel.low)) {
        const Panel both = judged(axis, {kept.back().low, panel.high});
        if (both.excess > 0 || both.count > kept.back().count + panel.count || exhausted()) break;
        panel = both;
        kept.pop_back();
      }
      kept.push_back(panel);
    }
    std::swap(panels, kept);
    return panels.size() < kept.size();
  }

  Cell& cell_;
  const std::vector<std::vector<double>>& stops_;
  Axes active_;
  Aims aims_;
  std::vector<std::vector<Panel>> panels_;
};

}  // namespace

double cell_tolerance(double tolerance, double share) {
  return tolerance / std::sqrt(std::min(1.0, share / kSmallShare));
}

Interval side_between(double low, double high, const std::vector<double>& stops) {
  const double margin = std::min(kResolution * reach(stops), (high - low) / 4);
  return {std::ranges::binary_search(stops, low) ? low + margin : low,
          std::ranges::binary_search(stops, high) ? high - margin : high};
}

Fit fit_panels(Cell& cell, const std::vector<std::vector<double>>& stops, Axes active,
               const Aims& aims) {
  require(!stops.empty() && std::ssize(stops) <= kMostAxes, "a box has one to four axes");
  return Fitter(cell, stops, active, aims).run();
}

}  // namespace nlscert::enclosure

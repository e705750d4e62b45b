// Cuts each axis of a box into panels, so that a formula is near a polynomial on every cell.
//
// Nothing is proved here: the cells of the result are enclosed afresh.
#pragma once

#include "nlscert/enclosure/cell.hpp"

namespace nlscert::enclosure {

struct Panels {
  std::vector<double> edges;
  std::vector<int> counts;  ///< of the terms that each needs, up to the most that it may have
};

struct Aims {
  /// For the root mean square of the error: the larger of these, the second relative to that of f.
  double tolerance;
  double accuracy;
  int most_terms;   ///< in a panel
  int most_panels;  ///< along an axis
  double most_work;
  bool locates;  ///< whether every jump and kink is closed in on, however faint it is
};

struct Fit {
  std::vector<Panels> axes;
  double tolerance;
  bool settled;  ///< every cell meets its tolerance, or is as thin as rounding allows
};

/// Coordinates are known to this share of the largest, so a cell keeps that far from a stop, where
/// the formula may jump. A panel a few times as wide is not halved.
inline constexpr double kResolution = 4 * kEpsilon;
inline constexpr double kThinnest = 8 * kResolution;

/// For a cell with this share of the box. Small ones count for little in a mean square.
double cell_tolerance(double tolerance, double share);

/// The panel between two edges, kept off those that are stops.
Interval side_between(double low, double high, const std::vector<double>& stops);

/// The stops of each axis are edges, and the first and last are its ends. An axis that is not
/// active has one panel.
Fit fit_panels(Cell& cell, const std::vector<std::vector<double>>& stops, Axes active,
               const Aims& aims);

}  // namespace nlscert::enclosure

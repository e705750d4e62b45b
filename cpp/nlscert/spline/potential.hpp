// The potential, as quadrature on a tensor space needs to know it.
#pragma once

#include "nlscert/spline/panel_grid.hpp"

namespace nlscert {

/// Between the cuts, V is a polynomial of that degree in each direction, to rounding.
struct Potential {
  GridFunction values;
  Cuts cuts;
  Index degree = 0;

  explicit operator bool() const { return static_cast<bool>(values); }
};

}  // namespace nlscert

// The innermost loops of the relaxation scheme on splines: kLanes panels in a row, at once.
// A table is [point][spline][lane], and values are [line][point][lane].
#pragma once

#include <array>

#include "nlscert/element/sampler.hpp"
#include "nlscert/spline/axis.hpp"

namespace nlscert {

constexpr Index kMostSplines = SplineAxis::kLargestDegree + 1;

struct Run {
  Index splines = 0;  ///< per cell
  Index points = 0;   ///< per panel
  Index first_cell = 0;
  Index span = 0;                       ///< the number of splines that reach into the run
  bool consecutive = false;             ///< lane l lies in cell first_cell + l
  bool even = false;                    ///< all lanes have the same table
  std::array<Index, kLanes> offsets{};  ///< per lane, its cell less first_cell
  Index tables = 0;                     ///< where its tables begin, one per derivative
};

/// Evaluates `count` lines of coefficients, which begin at the run's first cell, `stride` apart.
void evaluate_run(const Run& run, const double* table, const double* lines, Index stride,
                  Index count, double* out, bool add);

/// The transpose: adds to the lines.
void accumulate_run(const Run& run, const double* table, const double* weighted, Index count,
                    double* lines, Index stride);

/// matrix_ij += Σ weighted · B_i B_j.
void accumulate_run_products(const Run& run, const double* table, const double* weighted,
                             BandMatrix& matrix);

}  // namespace nlscert

#include "nlscert/element/spline_run.hpp"

#include <type_traits>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/quad.hpp"

namespace nlscert {
namespace {

// Calls work(splines, points). For the degrees 1 to 3 on an interval both are constants, so that
// the loops over them unroll and their sums stay in registers.
template <class Work>
void with_sizes(const Run& run, const Work& work) {
  const auto fixed = [&]<Index Splines>(std::integral_constant<Index, Splines> splines) {
    const bool fits = run.splines == Splines && run.points == 2 * Splines - 1;
    if (fits) work(splines, std::integral_constant<Index, 2 * Splines - 1>());
    return fits;
  };
  if (!fixed(std::integral_constant<Index, 2>()) && !fixed(std::integral_constant<Index, 3>()) &&
      !fixed(std::integral_constant<Index, 4>())) {
    work(run.splines, run.points);
  }
}

// Where all lanes have the same table, only its first quad is read, which spares the cache.
inline Index table_step(const Run& run) { return run.even ? 0 : 1; }

// Each entry of the table is loaded once for all the lines. in(line, j) begins lane 0's spline j.
template <int Lines>
void evaluate_lines(auto splines, auto points, const double* table, Index lane_step, Strided in,
                    double* out, auto add) {
  for (Index lane = 0; lane < kLanes; lane += kQuad) {
    std::array<std::array<Quad, Lines>, kMostSplines> window;
    for (Index j = 0; j < splines; ++j) {
      for (int l = 0; l < Lines; ++l)
        window[j][l].lanes = load_quad(in.data + l * in.row + j * in.column + lane);
    }
    for (Index q = 0; q < points; ++q) {
      const double* basis = table + q * splines * kLanes + lane * lane_step;
      std::array<Quad, Lines> sums;
      for (int l = 0; l < Lines; ++l) sums[l].lanes = load_quad(basis) * window[0][l].lanes;
      for (Index j = 1; j < splines; ++j) {
        for (int l = 0; l < Lines; ++l)
          sums[l].lanes += load_quad(basis + j * kLanes) * window[j][l].lanes;
      }
      for (int l = 0; l < Lines; ++l) {
        double* value = out + (l * points + q) * kLanes + lane;
        store_quad(value, add ? load_quad(value) + sums[l].lanes : sums[l].lanes);
      }
    }
  }
}

// line[offset(lane)] += sums[lane].
inline void add_to_line(const Run& run, const double* sums, double* line) {
  if (run.consecutive) {
    for (Index lane = 0; lane < kLanes; lane += kQuad) {
      store_quad(line + lane, load_quad(line + lane) + load_quad(sums + lane));
    }
  } else {
    for (Index lane = 0; lane < kLanes; ++lane) line[run.offsets[lane]] += sums[lane];
  }
}

}  // namespace

NLSCERT_VECTORISED void evaluate_run(const Run& run, const double* table, const double* lines,
                                     Index stride, Index count, double* out, bool add) {
  const auto evaluate_all = [&](auto splines, auto points, auto adding) {
    const auto evaluate = [&]<int Lines>(Index first) {
      std::array<double, Lines * kMostSplines * kLanes> gathered;
      const double* in = lines + first * stride;
      if (!run.consecutive) {
        for (Index i = 0; i < Lines * splines; ++i) {
          const double* from = in + i / splines * stride + i % splines;
          for (Index lane = 0; lane < kLanes; ++lane)
            gathered[i * kLanes + lane] = from[run.offsets[lane]];
        }
      }
      evaluate_lines<Lines>(splines, points, table, table_step(run),
                            run.consecutive ? Strided{in, stride, 1}
                                            : Strided{gathered.data(), splines * kLanes, kLanes},
                            out + first * points * kLanes, adding);
    };
    for (Index first = 0; first + 2 <= count; first += 2) evaluate.template operator()<2>(first);
    if (count % 2 == 1) evaluate.template operator()<1>(count - 1);
  };
  if (add) {  // only on rectangles, for the second half of a Laplacian
    evaluate_all(run.splines, run.points, std::true_type());
  } else {
    with_sizes(
        run, [&](auto splines, auto points) { evaluate_all(splines, points, std::false_type()); });
  }
}

NLSCERT_VECTORISED void accumulate_run(const Run& run, const double* table, const double* weighted,
                                       Index count, double* lines, Index stride) {
  with_sizes(run, [&](auto splines, auto points) {
    const Index lane_step = table_step(run);
    std::array<double, kMostSplines * kLanes> sums;
    for (Index line = 0; line < count; ++line, weighted += points * kLanes) {
      for (Index lane = 0; lane < kLanes; lane += kQuad) {
        for (Index j = 0; j < splines; ++j) {
          Quad::Vector sum{};
          for (Index q = 0; q < points; ++q) {
            sum += load_quad(table + (q * splines + j) * kLanes + lane * lane_step) *
                   load_quad(weighted + q * kLanes + lane);
          }
          store_quad(&sums[j * kLanes + lane], sum);
        }
      }
      for (Index j = 0; j < splines; ++j) {
        add_to_line(run, &sums[j * kLanes], lines + line * stride + j);
      }
    }
  });
}

NLSCERT_VECTORISED void accumulate_run_products(const Run& run, const double* table,
                                                const double* weighted, BandMatrix& matrix) {
  with_sizes(run, [&](auto splines, auto points) {
    const Index lane_step = table_step(run);
    std::array<double, kMostSplines * kLanes> sums;
    for (Index j = 0; j < splines; ++j) {
      for (Index lane = 0; lane < kLanes; lane += kQuad) {
        std::array<Quad, 2 * kMostSplines> scaled;
        for (Index q = 0; q < points; ++q) {
          scaled[q].lanes = load_quad(weighted + q * kLanes + lane) *
                            load_quad(table + (q * splines + j) * kLanes + lane * lane_step);
        }
        for (Index l = j; l < splines; ++l) {
          Quad::Vector sum{};
          for (Index q = 0; q < points; ++q) {
            sum +=
                load_quad(table + (q * splines + l) * kLanes + lane * lane_step) * scaled[q].lanes;
          }
          store_quad(&sums[l * kLanes + lane], sum);
        }
      }
      for (Index l = j; l < splines; ++l) {
        add_to_line(run, &sums[l * kLanes], matrix.diagonal(l - j) + run.first_cell + j);
      }
    }
  });
}

}  // namespace nlscert

// Complex Wiener processes, one for each mode, whose paths depend on a key and on nothing else.
//
// Each octave of time [2ⁿ, 2ⁿ⁺¹) is the root of a tree of halves. A node has the first two Legendre
// coefficients of the white noise on its interval. Those of its halves are an orthogonal map of
// these and of two new numbers, which are drawn for its midpoint. So any steps see the same path.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "nlscert/engine/operation.hpp"

namespace nlscert::noise {

/// Step j runs from times[j] to times[j + 1], and takes the noise between edges[j] and
/// edges[j + 1]. The fewer binary digits an edge has, the less it costs.
struct Windows {
  std::span<const double> times;
  std::span<const double> edges;
};

/// [step][2][mode], complex: ∫ ℓ dW, for the two linear functions ℓ that are 1 at one Gauss point
/// of the step and 0 at the other.
void gauss_kicks(std::uint64_t key, std::span<const std::uint64_t> modes, Windows windows,
                 std::span<double> kicks);

/// to[array][places[i]] = factors[i] · from[array][i], for complex arrays. It keeps the addresses.
std::unique_ptr<engine::Operation> scattering(std::span<const double> from,
                                              std::span<const double> factors,
                                              std::span<const std::int64_t> places, Index arrays,
                                              std::span<double> to);

}  // namespace nlscert::noise

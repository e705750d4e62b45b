// Between the lines of an array and a tile.
#pragma once

#include "nlscert/engine/kernels.hpp"
#include "nlscert/engine/packs.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vector attribute.
namespace nlscert::engine {

template <class Vector>
NLSCERT_INLINE void gather(const Bundle& from, std::span<const Index> places, double* tile) {
  constexpr Index kLanes = kWidth<Vector>;
  const auto [data, along, across, lanes] = from;
  const Index count = std::ssize(places);
  Index j = 0;
  for (; lanes == kLanes && across == 1 && j < count; ++j) {
    const double* entry = data + 2 * j * along;
    store(load_points<Vector>(entry), tile + 2 * kLanes * places[j]);
  }
  // A vector of each row holds width/2 entries, and the transpose of those is as many packs.
  for (; lanes == kLanes && along == 1 && j + kLanes / 2 <= count; j += kLanes / 2) {
    Vector rows[kLanes];
#pragma GCC unroll 8
    for (Index lane = 0; lane < kLanes; ++lane) {
      rows[lane] = load_real<Vector>(data + 2 * (lane * across + j));
    }
    transpose(rows);
#pragma GCC unroll 8
    for (Index part = 0; part < kLanes; ++part) {
      store_real(rows[part], tile + kLanes * (2 * places[j + part / 2] + part % 2));
    }
  }
  for (; j < count; ++j) {
    double* pack = tile + 2 * kLanes * places[j];
#pragma GCC unroll 8
    for (Index lane = 0; lane < kLanes; ++lane) {
      if (lane == lanes) break;
      pack[lane] = data[2 * (j * along + lane * across)];
      pack[kLanes + lane] = data[2 * (j * along + lane * across) + 1];
    }
  }
}

template <class Vector>
NLSCERT_INLINE void scatter(const double* tile, std::span<const Index> places, double factor,
                            const Bundle& to) {
  constexpr Index kLanes = kWidth<Vector>;
  const auto [data, along, across, lanes] = to;
  const Index count = std::ssize(places);
  Index j = 0;
  for (; lanes == kLanes && across == 1 && j < count; ++j) {
    store_points(factor * load<Vector>(tile + 2 * kLanes * places[j]), data + 2 * j * along);
  }
  for (; lanes == kLanes && along == 1 && j + kLanes / 2 <= count; j += kLanes / 2) {
    Vector rows[kLanes];
#pragma GCC unroll 8
    for (Index part = 0; part < kLanes; ++part) {
      rows[part] =
          factor * load_real<Vector>(tile + kLanes * (2 * places[j + part / 2] + part % 2));
    }
    transpose(rows);
#pragma GCC unroll 8
    for (Index lane = 0; lane < kLanes; ++lane) {
      store_real(rows[lane], data + 2 * (lane * across + j));
    }
  }
  for (; j < count; ++j) {
    const double* pack = tile + 2 * kLanes * places[j];
#pragma GCC unroll 8
    for (Index lane = 0; lane < kLanes; ++lane) {
      if (lane == lanes) break;
      data[2 * (j * along + lane * across)] = factor * pack[lane];
      data[2 * (j * along + lane * across) + 1] = factor * pack[kLanes + lane];
    }
  }
}

}  // namespace nlscert::engine
// NOLINTEND(modernize-avoid-c-arrays)

// A grid's points, in runs that fit the first cache. Sums are kept by run and added in order, so
// they do not depend on the number of threads.
#pragma once

#include <array>
#include <span>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

template <Index kLength>
struct Chunks {
  Index points;

  [[nodiscard]] Index count() const { return (points + kLength - 1) / kLength; }
  [[nodiscard]] static Index first(Index chunk) { return chunk * kLength; }
  [[nodiscard]] Index length(Index chunk) const { return std::min(kLength, points - first(chunk)); }

  /// A chunk of a real array; zeros if the array is empty.
  [[nodiscard]] static const double* of(std::span<const double> values, Index chunk) {
    static constexpr std::array<double, kLength> kZeros{};
    return values.empty() ? kZeros.data() : values.data() + first(chunk);
  }
  [[nodiscard]] bool fits(std::span<const double> values) const {
    return values.empty() || std::ssize(values) == points;
  }
};

}  // namespace nlscert

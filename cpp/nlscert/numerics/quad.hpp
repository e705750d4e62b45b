// Four doubles in one vector register, for loops that the compiler does not block by itself.
#pragma once

#include <cstring>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// The struct keeps the vector attribute alive inside std::array. Its alignment is stated because
/// that of a bare vector depends on the compiler and the instruction set.
struct alignas(32) Quad {
  using Vector = double __attribute__((vector_size(32)));
  Vector lanes;

  [[nodiscard]] double sum() const { return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]); }
};
constexpr Index kQuad = 4;

// These copy, so `data` may have any alignment. They are always inlined, since code with and
// without AVX passes a vector differently.
[[gnu::always_inline]] inline Quad::Vector load_quad(const double* data) {
  Quad::Vector lanes;
  std::memcpy(&lanes, data, sizeof(lanes));
  return lanes;
}

[[gnu::always_inline]] inline void store_quad(double* data, Quad::Vector lanes) {
  std::memcpy(data, &lanes, sizeof(lanes));
}

}  // namespace nlscert

// Four doubles in one vector register, for loops that the compiler does not block by itself.
#pragma once

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// The struct keeps the vector attribute alive inside std::array.
struct Quad {
  using Vector = double __attribute__((vector_size(32), aligned(8), may_alias));
  Vector lanes;

  [[nodiscard]] double sum() const { return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]); }
};
constexpr Index kQuad = 4;

inline const Quad::Vector& at(const double* data) {
  return *reinterpret_cast<const Quad::Vector*>(data);
}
inline Quad::Vector& at(double* data) { return *reinterpret_cast<Quad::Vector*>(data); }

}  // namespace nlscert

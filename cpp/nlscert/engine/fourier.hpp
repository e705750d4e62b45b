// The unitary transforms of a box: Fourier's, and those of sines and cosines at the middles of
// cells.
//
// Arrays are complex, with the last axis fastest, and several may follow each other.
#pragma once

#include <memory>

#include "nlscert/engine/axis.hpp"
#include "nlscert/engine/pointwise.hpp"

namespace nlscert::engine {

struct AxisShape {
  Index size;
  Boundary boundary;
};

/// A plan. It must outlive its operations, as must their arrays.
class Fourier {
 public:
  /// For one to three axes, whose sizes a Line accepts.
  static std::unique_ptr<Fourier> of(const std::vector<AxisShape>& axes,
                                     const Kernels& kernels = chosen_kernels());

  Fourier() = default;
  Fourier(const Fourier&) = delete;
  Fourier& operator=(const Fourier&) = delete;
  virtual ~Fourier() = default;

  /// The two arrays may be the same. `from` is changed only then.
  [[nodiscard]] virtual std::unique_ptr<Operation> transform(std::span<double> from,
                                                             std::span<double> to,
                                                             bool inverse) const = 0;

  /// Applies `before`, if there is one, and then multiplies each mode by one factor for each axis.
  /// The factors are [array or 1][axis][mode], and are read at each call.
  [[nodiscard]] virtual std::unique_ptr<Operation> filter(std::span<double> values,
                                                          std::span<double> factors,
                                                          const Pointwise* before) const = 0;

 protected:
  /// The number of arrays of so many points, which must be that of `others` unless that is 1.
  static Index count_of(std::span<const double> values, Index points, Index others = 1);
};

std::unique_ptr<Fourier> folded_fourier(AxisShape axis, const Kernels& kernels);
std::unique_ptr<Fourier> tensor_fourier(const std::vector<AxisShape>& axes, const Kernels& kernels);

}  // namespace nlscert::engine

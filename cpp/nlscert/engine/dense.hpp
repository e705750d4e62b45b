// Real matrices along the first axis of complex arrays, which are [array][row][line].
#pragma once

#include <optional>

#include "nlscert/engine/fourier.hpp"

namespace nlscert::engine {

/// The entries are [input][output], and must outlive all that is made from it.
struct Dense {
  std::span<const double> entries;
  Index inputs;
  Index outputs;
};

/// The two arrays may be the same if the matrix is square.
std::unique_ptr<Operation> dense_product(Dense matrix, Index lines, std::span<double> from,
                                         std::span<double> to);

/// The plan of a disc or a cylinder. Its radial transform is a matrix that is its own inverse.
std::unique_ptr<Fourier> radial_fourier(Dense matrix, std::optional<AxisShape> along,
                                        const Kernels& kernels = chosen_kernels());

}  // namespace nlscert::engine

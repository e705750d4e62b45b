#include "nlscert/engine/fourier.hpp"

namespace nlscert::engine {

std::unique_ptr<Fourier> Fourier::of(const std::vector<AxisShape>& axes, const Kernels& kernels) {
  require(!axes.empty() && axes.size() <= 3, "a box has one to three axes");
  for (const AxisShape& axis : axes) {
    require(Line::accepts(axis.size), "the size of a transform has a large prime factor");
  }
  return axes.size() == 1 ? folded_fourier(axes[0], kernels) : tensor_fourier(axes, kernels);
}

Index Fourier::count_of(std::span<const double> values, Index points, Index others) {
  const Index count = std::ssize(values) / (2 * points);
  require(2 * count * points == std::ssize(values) && (others == 1 || others == count),
          "an array does not fit the grid");
  return count;
}

}  // namespace nlscert::engine

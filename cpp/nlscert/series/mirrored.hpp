// A dense matrix along one axis of a grid, in half the operations.
//
// The points of an axis lie evenly about its middle. So each output is the sum of an even and an
// odd part, and its mirror image is their difference: only half the outputs need a product.
#pragma once

#include <span>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// x[first] + sign·x[second], times i if it is turned.
struct Mixture {
  Index first = 0;
  Index second = 0;
  double sign = 0;
  bool turned = false;
};

class MirroredMatrix {
 public:
  /// The first `evens` mixtures make the even part, and the others the odd part. `table` has
  /// their real factors, as [output up to the middle][mixture].
  MirroredMatrix(Index inputs, Index outputs, std::vector<Mixture> mixtures, Index evens,
                 Values table);

  [[nodiscard]] Index outputs() const { return outputs_; }

  /// From complex [array][input][line] to [array][line][output]. So after one call for each axis,
  /// the axes are in their order again.
  void apply(std::span<const double> in, Index lines, std::span<double> out, bool threaded) const;

 private:
  Index inputs_;
  Index outputs_;
  std::vector<Mixture> mixtures_;
  Index evens_;
  Values table_;
};

}  // namespace nlscert

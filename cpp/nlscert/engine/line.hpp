// The plan of a Fourier transform along one axis.
//
// The forward transform decimates in frequency and the inverse in time, so neither reorders: place
// j of a spectrum holds the mode `modes()[j]`. Neither is normalised.
#pragma once

#include <complex>

#include "nlscert/numerics/planes.hpp"

namespace nlscert::engine {

using Complex = std::complex<double>;
using Complexes = std::vector<Complex>;

/// It splits each block of `length` entries into `radix` transforms of length/radix.
struct Pass {
  Index radix;
  Index length;
  Complexes twiddles;  ///< exp(−2πi jq/length) as [j][q − 1], for q from 1 to radix − 1
  Complexes roots;     ///< exp(−2πi q/radix)
};

class Line {
 public:
  /// Whether it has no prime factor above 11.
  static bool accepts(Index size);

  explicit Line(Index size);

  [[nodiscard]] Index size() const { return std::ssize(modes_); }
  [[nodiscard]] const std::vector<Pass>& passes() const { return passes_; }
  [[nodiscard]] const std::vector<Index>& modes() const { return modes_; }

 private:
  std::vector<Pass> passes_;
  std::vector<Index> modes_;
};

/// exp(−2πi n/size), right to an ulp or two.
Complex root_of_unity(Index n, Index size);

}  // namespace nlscert::engine

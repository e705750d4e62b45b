// Sine and cosine transforms from a Fourier transform of the same length, as Makhoul has it: IEEE
// Trans. Acoust. Speech Signal Process. 28 (1980).
//
// The even points come first and the odd ones after them, backwards; for sines, with their sign
// changed. Modes k and n − k of that line then give two cosines, by a 2 × 2 matrix.
#pragma once

#include "nlscert/engine/kernels.hpp"

namespace nlscert::engine {

enum class Boundary : std::uint8_t { kPeriodic, kWall, kNeumann };

/// The places of its points and modes in a line. The modes are in SciPy's order.
class Axis {
 public:
  /// `modes` has the Fourier mode that a transform leaves at each place.
  Axis(Boundary boundary, const std::vector<Index>& modes);

  [[nodiscard]] Index size() const { return std::ssize(points_); }
  [[nodiscard]] bool periodic() const { return boundary_ == Boundary::kPeriodic; }
  [[nodiscard]] const std::vector<Index>& point_places() const { return points_; }
  [[nodiscard]] const std::vector<Index>& mode_places() const { return modes_; }
  /// From the Fourier modes to √n times the unitary transform, or the inverse of that.
  [[nodiscard]] const std::vector<PairMix>& pairs(bool inverse) const { return pairs_.at(inverse); }
  /// Both, with each mode times its factor between them.
  void filtering_pairs(const Complexes& by_place, std::vector<PairMix>& result) const;
  /// Of the points of a line that has `width` lanes, if it is of sines.
  void change_signs(Index width, double* line) const;

 private:
  Boundary boundary_;
  std::vector<Index> points_;
  std::vector<Index> modes_;
  std::vector<Index> unpaired_;
  std::array<std::vector<PairMix>, 2> pairs_;
};

/// 0, 1, 2 and so on.
std::vector<Index> in_order(Index count);

}  // namespace nlscert::engine

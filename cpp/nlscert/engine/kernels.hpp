// The engine's loops, for each instruction set.
//
// A *pack* is `width` real parts, and then as many imaginary parts. A *tile* is a run of packs that
// holds `width` lines of a grid, one in each lane, and stays in the cache while it is transformed.
// All other arrays are as NumPy has them.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "nlscert/engine/line.hpp"

namespace nlscert::engine {

/// Some lines of an array. One of the strides is 1; they count complex numbers.
struct Bundle {
  double* data;
  Index along;
  Index across;
  Index lanes;
};

/// A 2 × 2 matrix, by rows, for the packs at two places.
struct PairMix {
  Index first;
  Index second;
  std::array<Complex, 4> matrix;
};

/// Those from kProduct on take or give complex numbers.
enum class Opcode : std::uint8_t {
  kCopy,
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kMultiplyAdd,
  kSquareRoot,
  kAbsolute,
  kExponential,
  kLess,
  kEqual,
  kSelect,
  kProduct,
  kProductAdd,
  kJoin,
  kRealPart,
  kImaginaryPart,
  kDensity,
  kTurn,
};

/// `step` is 1, or 0 if one pack stands for all points.
struct Operand {
  const double* data;
  Index step;
};
using Operands = std::array<Operand, 3>;

struct Kernels {
  using PassLoop = void (*)(const Pass& pass, const Complex* factors, Index size, double* tile);

  std::string_view name;
  Index width;
  PassLoop forward;
  PassLoop inverse;
  PassLoop there_and_back;
  /// Entry j of each line is at the place `places[j]` of the tile.
  void (*gather)(const Bundle& from, std::span<const Index> places, double* tile);
  void (*scatter)(const double* tile, std::span<const Index> places, double factor,
                  const Bundle& to);
  /// Each pack times another, or its conjugate.
  void (*multiply)(const double* factors, bool conjugate, Index packs, double* tile);
  void (*mix)(std::span<const PairMix> pairs, double* tile);
  /// For `count` points, a multiple of the width. `out` may be an operand of its own kind.
  void (*compute)(Opcode code, const Operands& operands, Index count, double* out);

  void transform(const Line& line, bool backward, double* tile) const;
  /// Both transforms, with one factor for each place of the spectrum between them.
  void filter(const Line& line, const Complex* factors, double* tile) const;
};

/// Those that this processor can run, the widest first.
const std::vector<Kernels>& available_kernels();

/// The widest, unless NLSCERT_VECTORS names another that is available.
const Kernels& chosen_kernels();

/// `Kernels::mix` for a single line.
void mix_line(std::span<const PairMix> pairs, double* line);

inline Index rounded_up(Index count, Index width) { return (count + width - 1) / width * width; }

}  // namespace nlscert::engine

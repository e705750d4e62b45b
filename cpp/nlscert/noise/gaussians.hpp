// Complex Gaussian numbers of mean square 1, each a function of a key, a mode and a place.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "nlscert/numerics/planes.hpp"

namespace nlscert::noise {

constexpr Index kLanes = 32;  // modes that are drawn together

/// Two complex numbers for each lane: [number][real parts, imaginary parts].
using Pairs = std::array<std::array<double, 2 * kLanes>, 2>;
using Lanes = std::array<std::uint64_t, kLanes>;

/// The modes from `first` on, filled up with zeros.
Lanes lanes_from(std::span<const std::uint64_t> modes, Index first);

void draw_pairs(std::uint64_t key, const Lanes& modes, std::uint64_t place, Pairs& pairs);

/// One for each mode, as NumPy stores them.
void draw(std::uint64_t key, std::span<const std::uint64_t> modes, std::span<double> values);

}  // namespace nlscert::noise

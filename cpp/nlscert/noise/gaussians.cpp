#include "nlscert/noise/gaussians.hpp"

#include <bit>
#include <cmath>

#include "nlscert/engine/turning.hpp"
#include "nlscert/noise/philox.hpp"
#include "nlscert/numerics/platform.hpp"

namespace nlscert::noise {
namespace {

/// The middle of one of 2³² equal parts of (0, 1).
double uniform(std::uint32_t word) {
  return 0.5 + 0x1p-32 * (static_cast<double>(std::bit_cast<std::int32_t>(word)) + 0.5);
}

/// The library's does not vectorise. With x = 2ⁿm and m near 1, ln m = 2 artanh((m − 1)/(m + 1)).
double logarithm(double x) {
  constexpr int kTerms = 10;  // right to rounding for m between √½ and √2
  constexpr auto kOne = std::bit_cast<std::uint64_t>(1.0);
  constexpr auto kLeast = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  constexpr auto kRounder = std::bit_cast<std::uint64_t>(0x1p52);
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const std::uint64_t exponent = (bits + (kOne - kLeast)) >> 52U;
  const auto m = std::bit_cast<double>(bits + kOne - (exponent << 52U));
  const double n = std::bit_cast<double>(kRounder | exponent) - (0x1p52 + 1023);
  const double ratio = (m - 1) / (m + 1);
  double sum = 0;
#pragma GCC unroll 10
  for (int term = kTerms - 1; term >= 0; --term) sum = sum * (ratio * ratio) + 2.0 / (2 * term + 1);
  return n * std::numbers::ln2 + ratio * sum;
}

}  // namespace

Lanes lanes_from(std::span<const std::uint64_t> modes, Index first) {
  Lanes lanes{};
  std::copy_n(modes.begin() + first, std::min(kLanes, std::ssize(modes) - first), lanes.begin());
  return lanes;
}

NLSCERT_VECTORISED
void draw_pairs(std::uint64_t key, const Lanes& modes, std::uint64_t place, Pairs& pairs) {
  std::array<std::array<std::uint32_t, kLanes>, 4> words{};
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Words block = philox(key, modes[lane], place);
    for (Index word = 0; word < 4; ++word) words[word][lane] = block[word];
  }
  for (Index number = 0; number < 2; ++number) {
    for (Index lane = 0; lane < kLanes; ++lane) {  // the method of Box and Muller
      double re = std::sqrt(-logarithm(uniform(words[2 * number][lane])));
      double im = 0;
      engine::turn_by(2 * std::numbers::pi * uniform(words[2 * number + 1][lane]), re, im);
      pairs[number][lane] = re;
      pairs[number][kLanes + lane] = im;
    }
  }
}

void draw(std::uint64_t key, std::span<const std::uint64_t> modes, std::span<double> values) {
  require(values.size() == 2 * modes.size(), "there must be one value for each mode");
  Pairs pairs;
  for (Index mode = 0; mode < std::ssize(modes); ++mode) {
    const Index lane = mode % kLanes;
    if (lane == 0) draw_pairs(key, lanes_from(modes, mode), 0, pairs);
    values[2 * mode] = pairs[0][lane];
    values[2 * mode + 1] = pairs[0][kLanes + lane];
  }
}

}  // namespace nlscert::noise

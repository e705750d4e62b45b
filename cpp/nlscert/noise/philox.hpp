// The counter-based generator Philox4x32-10 of Salmon, Moraes, Dror and Shaw (SC 2011). Each block
// of bits is a function of its counter and the key, so numbers can be drawn in any order.
#pragma once

#include <array>
#include <cstdint>

namespace nlscert::noise {

using Words = std::array<std::uint32_t, 4>;

inline std::uint32_t low_word(std::uint64_t bits) { return static_cast<std::uint32_t>(bits); }
inline std::uint32_t high_word(std::uint64_t bits) { return low_word(bits >> 32U); }

/// The counter is `first` and then `second`, each with its low word first.
[[gnu::always_inline]] inline Words philox(std::uint64_t key, std::uint64_t first,
                                           std::uint64_t second) {
  constexpr int kRounds = 10;
  constexpr std::uint64_t kFactorA = 0xD2511F53;
  constexpr std::uint64_t kFactorB = 0xCD9E8D57;
  constexpr std::uint32_t kStepA = 0x9E3779B9;
  constexpr std::uint32_t kStepB = 0xBB67AE85;
  std::uint32_t a = low_word(first);
  std::uint32_t b = high_word(first);
  std::uint32_t c = low_word(second);
  std::uint32_t d = high_word(second);
#pragma GCC unroll 10
  for (std::uint32_t round = 0; round < kRounds; ++round) {
    const std::uint64_t of_a = kFactorA * a;
    const std::uint64_t of_c = kFactorB * c;
    a = high_word(of_c) ^ b ^ (low_word(key) + round * kStepA);
    c = high_word(of_a) ^ d ^ (high_word(key) + round * kStepB);
    b = low_word(of_c);
    d = low_word(of_a);
  }
  return {a, b, c, d};
}

}  // namespace nlscert::noise

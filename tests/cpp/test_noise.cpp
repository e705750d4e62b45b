#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

#include "nlscert/noise/gaussians.hpp"
#include "nlscert/noise/philox.hpp"
#include "nlscert/noise/wiener.hpp"

using namespace nlscert;
using namespace nlscert::noise;
using Complex = std::complex<double>;

namespace {

constexpr std::uint64_t kKey = 2024;

std::vector<std::uint64_t> first_modes(Index count) {
  std::vector<std::uint64_t> modes(count);
  std::iota(modes.begin(), modes.end(), 0);
  return modes;
}

/// [2 · step + kick][mode]
std::vector<std::vector<Complex>> kicks_between(const Values& times, Index modes) {
  Values flat(4 * (times.size() - 1) * modes);
  gauss_kicks(kKey, first_modes(modes), {times, times}, flat);
  std::vector<std::vector<Complex>> kicks(2 * (times.size() - 1));
  for (Index i = 0; 2 * i < std::ssize(flat); ++i) {
    kicks[i / modes].emplace_back(flat[2 * i], flat[2 * i + 1]);
  }
  return kicks;
}

/// ∫ tⁿ dW for n = 0 or 1, on which the two kicks of a step are exact.
Complex moment(const Values& times, Index mode, int power) {
  const auto kicks = kicks_between(times, mode + 1);
  Complex sum = 0;
  for (Index i = 0; i < std::ssize(kicks); ++i) {
    const double share = 0.5 + (i % 2 == 0 ? -0.5 : 0.5) / std::numbers::sqrt3;
    sum += std::pow(std::lerp(times[i / 2], times[i / 2 + 1], share), power) * kicks[i][mode];
  }
  return sum;
}

}  // namespace

TEST(Noise, PhiloxGivesItsPublishedBlocks) {
  EXPECT_EQ(philox(0, 0, 0), (Words{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}));
  EXPECT_EQ(philox(0x299f31d0a4093822, 0x85a308d3243f6a88, 0x0370734413198a2e),
            (Words{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}));
}

TEST(Noise, GaussiansAreThoseOfTheLibrarysFunctions) {
  const auto modes = first_modes(1000);
  Values values(2 * modes.size());
  draw(kKey, modes, values);
  const auto uniform = [](std::uint32_t word) { return ((word ^ 0x80000000U) + 0.5) / 0x1p32; };
  for (const std::uint64_t mode : modes) {
    const Words words = philox(kKey, mode, 0);
    const Complex expected = std::polar(std::sqrt(-std::log(uniform(words[0]))),
                                        2 * std::numbers::pi * uniform(words[1]));
    EXPECT_LT(std::abs(Complex(values[2 * mode], values[2 * mode + 1]) - expected), 1e-14);
  }
}

TEST(Noise, AnyStepsSeeTheSamePath) {
  for (const int power : {0, 1}) {
    const Complex whole = moment({0.3, 5.1}, 40, power);
    EXPECT_GT(std::abs(whole), 1e-3);
    EXPECT_LT(std::abs(moment({0.3, 0.31, 1, 2.7, 4, 5.1}, 40, power) - whole), 1e-12);
  }
}

TEST(Noise, KicksAreIndependentAndShareTheVariance) {
  constexpr Index kModes = 4000;
  const Values times{0, 0.375, 1.25, 1.3125};
  const auto kicks = kicks_between(times, kModes);
  for (Index i = 0; i < 6; ++i) {
    for (Index j = 0; j < 6; ++j) {
      Complex covariance = 0;
      Complex squares = 0;
      for (Index mode = 0; mode < kModes; ++mode) {
        covariance += kicks[i][mode] * std::conj(kicks[j][mode]);
        squares += kicks[i][mode] * kicks[j][mode];
      }
      const double lengths = (times[i / 2 + 1] - times[i / 2]) * (times[j / 2 + 1] - times[j / 2]);
      const double scale = kModes * std::sqrt(lengths) / 2;
      EXPECT_LT(std::abs(covariance / scale - (i == j ? 1.0 : 0.0)), 4 / std::sqrt(kModes));
      EXPECT_LT(std::abs(squares / scale), 5 / std::sqrt(kModes));
    }
  }
}

TEST(Noise, RefusesEdgesOutOfOrder) {
  EXPECT_THROW(kicks_between({1, 0.5}, 3), std::invalid_argument);
}

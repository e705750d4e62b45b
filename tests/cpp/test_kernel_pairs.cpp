#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "nlscert/series/kernel_pairs.hpp"

using namespace nlscert;
using Complex = std::complex<double>;

namespace {

constexpr Index kModes = 3;
constexpr Index kMiddle = 2 * kModes;  // the place of the wave n = 0
constexpr Index kPoints = 64;
constexpr Complex kI{0, 1};

/// Its mean square is 1.
Complex mode(Index n, int mirror, double angle) {
  const double phase = static_cast<double>(n) * angle;
  if (mirror == 0) return std::exp(kI * phase);
  return (n == 0 ? 1 : std::numbers::sqrt2) * (mirror > 0 ? std::cos(phase) : std::sin(phase));
}

/// factor · (exp(inθ) + other · exp(−inθ)), as the kernel takes it.
std::vector<double> waves(Index n, Complex factor, double other) {
  std::vector<double> parts(2 * (2 * kMiddle + 1));
  for (const auto& [place, value] : {std::pair{n, factor}, std::pair{-n, other * factor}}) {
    parts[2 * (kMiddle + place)] = value.real();
    parts[2 * (kMiddle + place) + 1] = value.imag();
  }
  return parts;
}

class Multiplier : public testing::TestWithParam<int> {};

}  // namespace

TEST_P(Multiplier, HasTheMatrixThatQuadratureGives) {
  const int mirror = GetParam();
  const std::vector<std::int64_t> numbers{mirror < 0 ? 3 : 0, 1, mirror == 0 ? -2 : 2};
  const std::vector<double> rows{1, 2, 3};
  const std::vector<double> columns{0.5, 1, 4};
  const Complex a{0.3, -0.7};
  const Complex b{-1.1, 0.4};
  const double other = mirror == 0 ? 0.25 : 1;
  std::vector<double> matrix(4 * kModes * kModes);
  multiplier_matrix({numbers, 1, mirror}, waves(1, a, other), waves(2, b, other), rows, columns,
                    matrix);
  for (Index row = 0; row < kModes; ++row) {
    for (Index column = 0; column < 2 * kModes; ++column) {
      Complex mean = 0;
      for (Index point = 0; point < kPoints; ++point) {
        const double angle = 2 * std::numbers::pi * static_cast<double>(point) / kPoints;
        const Complex e = (column % 2 == 0 ? 1 : kI) * mode(numbers[column / 2], mirror, angle);
        const Complex image = a * (mode(1, 0, angle) + other * mode(-1, 0, angle)) * e +
                              b * (mode(2, 0, angle) + other * mode(-2, 0, angle)) * std::conj(e);
        mean += std::conj(mode(numbers[row], mirror, angle)) * image / double{kPoints};
      }
      mean *= rows[row] * columns[column / 2];
      EXPECT_NEAR(matrix[4 * row * kModes + column], mean.real(), 1e-13);
      EXPECT_NEAR(matrix[(4 * row + 2) * kModes + column], mean.imag(), 1e-13);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Boundaries, Multiplier, testing::Values(-1, 0, 1));

TEST(LyapunovSweep, WithOneStageIsAnImplicitEulerStep) {
  constexpr Index kBlocks = 19;  // more than one tile
  constexpr Index kSize = 2 * kBlocks;
  constexpr double kStep = 0.3;
  constexpr double kDecay = 0.2;
  std::vector<double> frequencies(kBlocks);
  std::vector<double> start(kSize * kSize);
  std::vector<double> products(start.size());
  std::vector<double> forcing(start.size());
  for (Index i = 0; i < kSize; ++i) {
    frequencies[i / 2] = std::sqrt(static_cast<double>(i));
    for (Index j = 0; j < kSize; ++j) {
      start[i * kSize + j] = std::cos(static_cast<double>(i * j));
      products[i * kSize + j] = std::sin(static_cast<double>(i + 3 * j));
      forcing[i * kSize + j] = std::sin(static_cast<double>(i + j));
    }
  }
  const std::array<Complex, 1> eigenvalues{kStep};
  const std::array<Complex, 2> to_eigen{kStep, 1};
  const std::array<Complex, 1> from_eigen{1};
  std::vector<double> m(start.size());
  const double changes = lyapunov_sweep({frequencies, kDecay, start, products, forcing},
                                        {eigenvalues, to_eigen, from_eigen}, m);
  const auto turned = [&](Index i, Index j) {  // (MΩ)ᵢⱼ
    return (j % 2 == 0 ? -1 : 1) * frequencies[j / 2] * m[i * kSize + j + 1 - 2 * (j % 2)];
  };
  double squares = 0;
  for (Index i = 0; i < kSize; ++i) {
    for (Index j = 0; j < kSize; ++j) {
      const Index at = i * kSize + j;
      const double rate = turned(i, j) + turned(j, i) - kDecay * m[at] + products[at] +
                          products[j * kSize + i] + forcing[at];
      EXPECT_NEAR(m[at], start[at] + kStep * rate, 1e-13);
      squares += m[at] * m[at];
    }
  }
  EXPECT_NEAR(changes, squares, 1e-10);
}

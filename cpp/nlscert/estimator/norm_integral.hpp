// The integral over a step of the L² norm of a function that is a polynomial in time.
#pragma once

#include <array>
#include <cmath>

#include "nlscert/numerics/polynomials.hpp"
#include "nlscert/numerics/quad.hpp"

namespace nlscert {

/// ∫₀¹ ‖r(τ)‖ dτ, for the r that interpolates N complex functions at evenly spaced times from 0
/// to 1. Only their Gram matrix is summed over space; the norm, which has a kink where r nearly
/// vanishes, is then integrated finely at no cost.
template <int N>
class NormIntegral {
 public:
  static constexpr double time(Index i) { return static_cast<double>(i) / (N - 1); }

  /// `samples` holds the N functions on a block of n points, a multiple of kQuad.
  void add(const double* weights, const double* samples, Index n) {
    std::array<Quad, N*(N + 1) / 2> sums{};
    for (const double* part : {samples, samples + n}) {
      for (Index q = 0; q < n; q += kQuad) {
        for (Index i = 0; i < N; ++i) {
          const Quad::Vector weighted = load_quad(weights + q) * load_quad(part + 2 * i * n + q);
          for (Index j = 0; j <= i; ++j)
            sums[i * (i + 1) / 2 + j].lanes += weighted * load_quad(part + 2 * j * n + q);
        }
      }
    }
    for (Index i = 0; i < N; ++i) {
      for (Index j = 0; j <= i; ++j) gram_[i][j] += sums[i * (i + 1) / 2 + j].sum();
    }
  }

  [[nodiscard]] double value() const {
    static const std::vector<Node> nodes = make_nodes();
    double sum = 0;
    for (const Node& node : nodes) {
      double square = 0;
      for (int i = 0; i < N; ++i) {
        for (int j = 0; j <= i; ++j) {
          square += (i == j ? 1 : 2) * node.basis[i] * node.basis[j] * gram_[i][j];
        }
      }
      sum += node.weight * std::sqrt(std::abs(square));
    }
    return sum;
  }

 private:
  struct Node {
    double weight;
    Values basis;
  };

  // A Gauss rule on each half, since the kink is at the middle.
  static std::vector<Node> make_nodes() {
    Values times(N);
    for (int i = 0; i < N; ++i) times[i] = time(i);
    const GaussRule& rule = gauss_rule(8);
    std::vector<Node> nodes;
    for (const double half : {0.0, 1.0}) {
      for (Index q = 0; q < std::ssize(rule.nodes); ++q) {
        nodes.push_back({rule.weights[q] / 2, lagrange_values(times, (half + rule.nodes[q]) / 2)});
      }
    }
    return nodes;
  }

  std::array<std::array<double, N>, N> gram_{};
};

}  // namespace nlscert

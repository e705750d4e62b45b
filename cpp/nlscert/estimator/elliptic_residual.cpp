#include "nlscert/estimator/elliptic_residual.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

// Fills a block's squares and maxima of h²(Δ − Δ_h)v, and adds to the squared norms of v.
NLSCERT_VECTORISED void measure_block(const Sampler& sampler, Index b, const double* v,
                                      const double* laplacian, Planes& block, double* squares,
                                      double* maxima, EllipticNorms& squared) {
  const Index n = block.size();
  double* weights = block[4];
  sampler.weights(b, weights);
  sampler.evaluate(b, Derivative::kValue, v, 2, block[0]);
  squared.norm += inner(weights, block[0], block[0], n);
  squared.max = std::max(squared.max, largest_density(block[0], n));
  sampler.evaluate(b, Derivative::kLaplacian, v, 2, block[0]);
  sampler.evaluate(b, Derivative::kValue, laplacian, 2, block[2]);
  squared.laplacian += inner(weights, block[2], block[2], n);
  const double* broken = block[0];
  const double* discrete = block[2];
  std::array<double, kLanes> sum{};
  std::array<double, kLanes> largest{};
  for (Index first = 0; first < n; first += kLanes) {
#pragma omp simd
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index i = first + lane;
      const double re = broken[i] - discrete[i];
      const double im = broken[n + i] - discrete[n + i];
      const double density = re * re + im * im;
      sum[lane] += weights[i] * density;
      largest[lane] = largest[lane] > density ? largest[lane] : density;
    }
  }
  const double* h = &sampler.diameters()[b * kLanes];
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index lane = 0; lane < kLanes; ++lane) {
    const double h2 = h[lane] * h[lane];
    squares[lane] = h2 * h2 * sum[lane];
    maxima[lane] = h2 * std::sqrt(largest[lane]);
    total += squares[lane];
  }
  squared.eta += total;
}

void fill_jumps(const Sampler& sampler, const double* v, Index size, Planes& jumps) {
  jumps.reshape(2, std::ssize(sampler.edges().lengths) * std::ssize(sampler.edges().unit_weights));
  sampler.jumps(v, jumps[0]);
  sampler.jumps(v + size, jumps[1]);
}

struct EdgeNorms {
  double square = 0;
  double max = 0;
};

EdgeNorms edge_norms(const Edges& edges, Index edge, const Planes& jumps) {
  const Index n = std::ssize(edges.unit_weights);
  EdgeNorms norms;
  for (Index q = 0; q < n; ++q) {
    const double re = jumps[0][edge * n + q];
    const double im = jumps[1][edge * n + q];
    norms.square += edges.lengths[edge] * edges.unit_weights[q] * (re * re + im * im);
    norms.max = std::max(norms.max, re * re + im * im);
  }
  norms.max = std::sqrt(norms.max);
  return norms;
}

}  // namespace

void EllipticResidual::add_edges(const Sampler& sampler, const double* v, Index size) {
  const Edges& edges = sampler.edges();
  fill_jumps(sampler, v, size, jumps_);
  edge_maxima_.assign(maxima_.size(), 0.0);
  for (Index edge = 0; edge < std::ssize(edges.lengths); ++edge) {
    const EdgeNorms norms = edge_norms(edges, edge, jumps_);
    for (const Index slot : {edges.left[edge], edges.right[edge]}) {
      const double h = sampler.diameters()[slot];
      squares_[slot] += h * h * h * norms.square;
      edge_maxima_[slot] = std::max(edge_maxima_[slot], h * norms.max);
    }
  }
  add_scaled(1, edge_maxima_.data(), maxima_.data(), std::ssize(maxima_));
}

EllipticNorms EllipticResidual::measure(const Sampler& sampler, const double* v,
                                        const double* laplacian, Index size) {
  squares_.resize(sampler.blocks() * kLanes);
  maxima_.resize(squares_.size());
  block_.reshape(5, sampler.block_size());
  EllipticNorms squared;
  for (Index b = 0; b < sampler.blocks(); ++b) {
    measure_block(sampler, b, v, laplacian, block_, &squares_[b * kLanes], &maxima_[b * kLanes],
                  squared);
  }
  if (!sampler.edges().lengths.empty()) {
    add_edges(sampler, v, size);
    squared.eta = std::reduce(squares_.begin(), squares_.end());
  }
  return {std::sqrt(squared.eta), std::ranges::max(maxima_), std::sqrt(squared.laplacian),
          std::sqrt(squared.norm), std::sqrt(squared.max)};
}

double EllipticResidual::jump_change_squared(const Overlay& overlay, const Planes& before,
                                             const Planes& after) {
  const Edges& edges = overlay.after->edges();
  if (edges.lengths.empty()) return 0;
  fill_jumps(*overlay.after, after[0], after.size(), jumps_);
  fill_jumps(*overlay.before, before[0], before.size(), other_jumps_);
  add_scaled(-1, other_jumps_[0], jumps_[0], jumps_.total());
  double total = 0;
  for (Index edge = 0; edge < std::ssize(edges.lengths); ++edge) {
    const Index left = edges.left[edge];
    const Index right = edges.right[edge];
    // An edge counts once for each coarse cell that it touches.
    const bool shared = overlay.coarse_cells[left] != overlay.coarse_cells[right];
    const double first = overlay.coarse_diameters[left];
    const double second = shared ? overlay.coarse_diameters[right] : 0.0;
    total +=
        (first * first * first + second * second * second) * edge_norms(edges, edge, jumps_).square;
  }
  return total;
}

}  // namespace nlscert

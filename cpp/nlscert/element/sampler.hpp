// A finite element space at quadrature points: the relaxation scheme's view of any mesh.
#pragma once

#include <cstdint>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// Panels are worked on this many at a time, one to a vector lane.
constexpr Index kLanes = 32;

enum class Derivative : std::uint8_t { kValue, kX, kY, kLaplacian };

inline Derivative gradient_component(Index dimension) {
  return dimension == 0 ? Derivative::kX : Derivative::kY;
}

/// The inner edges of the panels, where the gradient may jump.
struct Edges {
  std::vector<Index> left;  ///< the slots on either side
  std::vector<Index> right;
  Values lengths;
  Values unit_weights;  ///< the quadrature rule of one edge
};

/// The panels are the space's own cells, or those of a finer mesh. They come in blocks of kLanes
/// slots, and values on a block are [point][lane]. Spare slots have zero weight and zero values.
class Sampler {
 public:
  virtual ~Sampler() = default;

  [[nodiscard]] Index blocks() const { return std::ssize(cells_) / kLanes; }
  [[nodiscard]] Index points() const { return std::ssize(unit_weights_); }
  /// The number of values on a block.
  [[nodiscard]] Index block_size() const { return points() * kLanes; }
  /// Per slot: the space's cell that holds the panel, or −1.
  [[nodiscard]] const std::vector<Index>& cells() const { return cells_; }
  /// Per slot: the diameter of that cell.
  [[nodiscard]] const Values& diameters() const { return diameters_; }
  [[nodiscard]] const Edges& edges() const { return edges_; }

  void weights(Index block, double* out) const {
    const double* measures = &measures_[block * kLanes];
    for (Index q = 0; q < points(); ++q) {
      const double unit = unit_weights_[q];
#pragma omp simd
      for (Index lane = 0; lane < kLanes; ++lane) out[q * kLanes + lane] = unit * measures[lane];
    }
  }

  /// Multiplies one plane of values by the weights and by a factor.
  void weigh(Index block, double factor, double* values) const {
    const double* measures = &measures_[block * kLanes];
    for (Index q = 0; q < points(); ++q) {
      const double unit = factor * unit_weights_[q];
#pragma omp simd
      for (Index lane = 0; lane < kLanes; ++lane)
        values[q * kLanes + lane] *= unit * measures[lane];
    }
  }

  /// Per dimension, the points of all blocks. Spare slots repeat a point of the domain.
  [[nodiscard]] virtual std::vector<Values> coordinates() const = 0;
  /// Evaluates `count` planes of coefficients, into as many blocks of values.
  virtual void evaluate(Index block, Derivative derivative, const double* coefficients, Index count,
                        double* out) const = 0;
  /// The transpose of evaluate: loads_i += Σ weighted · (derivative of φ_i). Not the Laplacian.
  virtual void accumulate(Index block, Derivative derivative, const double* weighted, Index count,
                          double* loads) const = 0;
  /// The jump of the normal derivative of one plane, as [edge][point].
  virtual void jumps(const double* coefficients, double* out) const = 0;

 protected:
  Values unit_weights_;
  Values measures_;
  Values diameters_;
  std::vector<Index> cells_;
  Edges edges_;
};

}  // namespace nlscert

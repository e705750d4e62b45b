// The residual estimators of the elliptic reconstruction:
//
//   η₂(v)² = Σ_K ‖h_K² (Δ − Δ_h)v‖²_K + ‖h_K^(3/2) J[∇v]‖²_∂K
//   η∞(v)  = max_K (‖h_K² (Δ − Δ_h)v‖_L∞(K) + ‖h_K J[∇v]‖_L∞(∂K))
//
// Maxima are taken over the quadrature points.
#pragma once

#include "nlscert/element/element_space.hpp"

namespace nlscert {

struct EllipticNorms {
  double eta = 0;        ///< η₂(v)
  double eta_max = 0;    ///< η∞(v)
  double laplacian = 0;  ///< ‖Δ_h v‖
  double norm = 0;       ///< ‖v‖
  double max = 0;        ///< ‖v‖_L∞
};

class EllipticResidual {
 public:
  /// `sampler` is a space on its own cells, and `laplacian` is Δ_h v.
  EllipticNorms measure(const Sampler& sampler, const double* v, const double* laplacian,
                        Index size);
  /// Each slot's share of η₂², from the last measure().
  [[nodiscard]] const Values& squares() const { return squares_; }

  /// The edges' share of η₂(after − before)², with the diameters of the common coarsening.
  double jump_change_squared(const Overlay& overlay, const Planes& before, const Planes& after);

 private:
  void add_edges(const Sampler& sampler, const double* v, Index size);

  Values squares_, maxima_, edge_maxima_;
  Planes block_, jumps_, other_jumps_;
};

}  // namespace nlscert

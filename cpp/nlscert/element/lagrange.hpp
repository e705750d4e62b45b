// Continuous Lagrange elements on triangles: the reference element and the numbering.
#pragma once

#include "nlscert/mesh/triangle_mesh.hpp"

namespace nlscert {

/// The nodes are the points (i, j, k)/r in barycentric coordinates. The reference coordinates
/// (ξ, η) are the second and third of these.
class LagrangeElement {
 public:
  static constexpr Index kLargestDegree = 3;
  static constexpr Index kMostNodes = 10;

  explicit LagrangeElement(Index degree);

  [[nodiscard]] Index degree() const { return degree_; }
  [[nodiscard]] Index size() const { return std::ssize(nodes_); }
  [[nodiscard]] const std::array<Index, 3>& node(Index i) const { return nodes_[i]; }
  /// ∂^a/∂ξ^a ∂^b/∂η^b of basis function i.
  [[nodiscard]] double derivative(Index i, Index a, Index b, const Barycentric& place) const;

 private:
  Index degree_;
  std::vector<std::array<Index, 3>> nodes_;
  std::vector<Values> monomials_;  // per function, the coefficients of ξ^m η^n as [m][n]
};

/// The global number of each cell's nodes: in order of first appearance, cell by cell.
/// Stored solutions rely on this order.
class LagrangeNumbering {
 public:
  LagrangeNumbering(std::shared_ptr<const TriangleMesh> mesh, Index degree);

  [[nodiscard]] const TriangleMesh& mesh() const { return *mesh_; }
  [[nodiscard]] const std::shared_ptr<const TriangleMesh>& mesh_pointer() const { return mesh_; }
  [[nodiscard]] const LagrangeElement& element() const { return element_; }
  [[nodiscard]] Index size() const { return std::ssize(on_boundary_); }
  [[nodiscard]] const int* of_cell(Index cell) const { return &numbers_[cell * element_.size()]; }
  [[nodiscard]] bool on_boundary(Index number) const { return on_boundary_[number] != 0; }

  /// The values at scattered points; NaN outside the mesh.
  [[nodiscard]] Planes at(const Planes& coefficients, const std::vector<Values>& coordinates) const;

 private:
  std::shared_ptr<const TriangleMesh> mesh_;
  LagrangeElement element_;
  std::vector<int> numbers_;
  std::vector<std::uint8_t> on_boundary_;
};

/// An edge, as the cell and the vertex opposite it on each side. second[0] is −1 on the boundary.
struct MeshEdge {
  std::array<Index, 2> first;
  std::array<Index, 2> second{-1, -1};
};

std::vector<MeshEdge> edges_of(const TriangleMesh& mesh);

}  // namespace nlscert

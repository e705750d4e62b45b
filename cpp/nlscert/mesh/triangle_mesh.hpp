// Meshes made by newest-vertex bisection of a macro-triangulation.
#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

using Point = std::array<double, 2>;
/// Counter-clockwise. Vertex 0 is the newest; bisection halves the edge opposite it.
using Triangle = std::array<Index, 3>;
using Barycentric = std::array<double, 3>;

Barycentric barycentric(const std::array<Point, 3>& corners, const Point& point);

/// A conforming triangulation. Each triangle is turned so that its longest edge is halved first.
class MacroMesh {
 public:
  MacroMesh(std::vector<Point> points, std::vector<Triangle> triangles);

  [[nodiscard]] const std::vector<Point>& points() const { return points_; }
  [[nodiscard]] const std::vector<Triangle>& triangles() const { return triangles_; }
  /// The triangle that holds the point, but for rounding; −1 if none does.
  [[nodiscard]] Index locate(const Point& point) const;

 private:
  [[nodiscard]] Index bucket(double coordinate, int axis) const;

  std::vector<Point> points_;
  std::vector<Triangle> triangles_;
  Point low_{};
  Point high_{};
  Index side_ = 1;
  std::vector<std::vector<Index>> buckets_;
};

/// One flag per triangle of the bisection trees, in preorder: is it bisected? It fixes the mesh
/// and all its numbering, and is how meshes are stored.
using Splits = std::vector<std::uint8_t>;

/// The cells are the leaves of the trees, in preorder. Any two meshes of one macro-triangulation
/// have a common refinement, the union of their trees, and a finest common coarsening, the
/// intersection; both are conforming.
class TriangleMesh {
 public:
  /// Empty `splits` give the macro-triangulation itself.
  TriangleMesh(std::shared_ptr<const MacroMesh> macro, const Splits& splits);

  [[nodiscard]] const std::shared_ptr<const MacroMesh>& macro() const { return macro_; }
  [[nodiscard]] const Splits& splits() const { return splits_; }
  [[nodiscard]] Index cells() const { return std::ssize(leaves_); }
  [[nodiscard]] const std::vector<Point>& points() const { return points_; }
  [[nodiscard]] const Triangle& triangle(Index cell) const { return nodes_[leaves_[cell]].corners; }
  [[nodiscard]] std::array<Point, 3> corners(Index cell) const;
  [[nodiscard]] Index level(Index cell) const { return nodes_[leaves_[cell]].level; }
  [[nodiscard]] double diameter(Index cell) const;
  /// The cell that holds the point, or −1.
  [[nodiscard]] Index locate(const Point& point) const;

  /// The coarsest conforming mesh in which each cell is marks[cell] levels finer, or more.
  /// Negative marks allow coarsening.
  [[nodiscard]] TriangleMesh adapted(const std::vector<Index>& marks) const;
  [[nodiscard]] TriangleMesh common_refinement(const TriangleMesh& other) const;
  /// For each cell of a refinement of this mesh, the cell that holds it.
  [[nodiscard]] std::vector<Index> parents(const TriangleMesh& finer) const;

  struct Node {
    Triangle corners;
    Index level = 0;
    Index children = -1;  ///< the first of two
    Index cell = -1;      ///< of a leaf
  };

 private:
  std::shared_ptr<const MacroMesh> macro_;
  Splits splits_;
  std::vector<Point> points_;
  std::vector<Node> nodes_;  // the roots first
  std::vector<Index> leaves_;
};

/// One number for the edge between two vertices, whichever comes first.
inline std::uint64_t edge_key(Index a, Index b) {
  return static_cast<std::uint64_t>(std::min(a, b)) << 32U |
         static_cast<std::uint64_t>(std::max(a, b));
}

}  // namespace nlscert

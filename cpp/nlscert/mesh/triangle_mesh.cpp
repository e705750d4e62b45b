#include "nlscert/mesh/triangle_mesh.hpp"

#include <cmath>
#include <numeric>
#include <unordered_map>

namespace nlscert {
namespace {

using Node = TriangleMesh::Node;
constexpr Index kDeepestLevel = 90;  // two levels halve the size; beyond this, points coincide

std::array<Point, 3> corners_of(const std::vector<Point>& points, const Triangle& t) {
  return {points[t[0]], points[t[1]], points[t[2]]};
}

double edge_length(const std::array<Point, 3>& corners, int opposite) {
  const Point& a = corners[(opposite + 1) % 3];
  const Point& b = corners[(opposite + 2) % 3];
  return std::sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]));
}

// Bisection trees while they grow.
struct Forest {
  std::vector<Point> points;
  std::vector<Node> nodes;
  Index roots;
  std::unordered_map<std::uint64_t, Index> midpoints;

  explicit Forest(const MacroMesh& macro)
      : points(macro.points()), roots(std::ssize(macro.triangles())) {
    for (const Triangle& triangle : macro.triangles()) nodes.push_back({triangle});
  }

  // Returns the first child.
  Index bisect(Index node) {
    const auto [top, left, right] = nodes[node].corners;
    const Index level = nodes[node].level + 1;
    require(level <= kDeepestLevel, "the mesh is refined beyond double precision");
    const auto [entry, fresh] = midpoints.try_emplace(edge_key(left, right), std::ssize(points));
    if (fresh) {
      points.push_back(
          {(points[left][0] + points[right][0]) / 2, (points[left][1] + points[right][1]) / 2});
    }
    nodes[node].children = std::ssize(nodes);
    nodes.push_back({{entry->second, top, left}, level});
    nodes.push_back({{entry->second, right, top}, level});
    return nodes[node].children;
  }

  // Bisects every leaf with a hanging node, until there is none.
  void close() {
    for (bool changed = true; changed;) {
      changed = false;
      for (Index node = 0; node < std::ssize(nodes); ++node) {
        const auto [a, b, c] = nodes[node].corners;
        if (nodes[node].children < 0 &&
            (midpoints.contains(edge_key(a, b)) || midpoints.contains(edge_key(b, c)) ||
             midpoints.contains(edge_key(c, a)))) {
          bisect(node);
          changed = true;
        }
      }
    }
  }

  // visit(node) may bisect the node.
  template <class Visit>
  void in_preorder(const Visit& visit) {
    std::vector<Index> pending;
    for (Index root = roots - 1; root >= 0; --root) pending.push_back(root);
    while (!pending.empty()) {
      const Index node = pending.back();
      pending.pop_back();
      visit(node);
      const Index first = nodes[node].children;
      if (first >= 0) pending.insert(pending.end(), {first + 1, first});
    }
  }
};

// Walks the union of two forests in preorder. Below its leaf, a tree stays at that leaf.
template <class Visit>
void walk_union(const std::vector<Node>& a, const std::vector<Node>& b, Index roots,
                const Visit& visit) {
  std::vector<std::array<Index, 2>> pending;
  for (Index root = roots - 1; root >= 0; --root) pending.push_back({root, root});
  while (!pending.empty()) {
    const auto [i, j] = pending.back();
    pending.pop_back();
    const bool split = a[i].children >= 0 || b[j].children >= 0;
    visit(a[i], split);
    for (Index child = 1; split && child >= 0; --child) {
      pending.push_back({a[i].children >= 0 ? a[i].children + child : i,
                         b[j].children >= 0 ? b[j].children + child : j});
    }
  }
}

}  // namespace

Barycentric barycentric(const std::array<Point, 3>& corners, const Point& point) {
  const auto cross = [&](const Point& a, const Point& b) {
    const Point& o = corners[0];
    return (a[0] - o[0]) * (b[1] - o[1]) - (a[1] - o[1]) * (b[0] - o[0]);
  };
  const double whole = cross(corners[1], corners[2]);
  const double second = cross(point, corners[2]) / whole;
  const double third = cross(corners[1], point) / whole;
  return {1 - second - third, second, third};
}

MacroMesh::MacroMesh(std::vector<Point> points, std::vector<Triangle> triangles)
    : points_(std::move(points)), triangles_(std::move(triangles)) {
  require(!triangles_.empty(), "a mesh needs at least one triangle");
  for (Triangle& triangle : triangles_) {
    require(std::ranges::min(triangle) >= 0 && std::ranges::max(triangle) < std::ssize(points_),
            "a triangle names a point that does not exist");
    const auto corners = corners_of(points_, triangle);
    int longest = 0;
    for (int i = 1; i < 3; ++i) {  // the margin keeps rounding from deciding between equal edges
      if (edge_length(corners, i) > (1 + 1e-9) * edge_length(corners, longest)) longest = i;
    }
    std::ranges::rotate(triangle, triangle.begin() + longest);
  }
  for (int axis = 0; axis < 2; ++axis) {
    const auto [low, high] = std::ranges::minmax(points_, {}, [axis](Point p) { return p[axis]; });
    low_[axis] = low[axis];
    high_[axis] = high[axis];
    require(low_[axis] < high_[axis], "the mesh has no area");
  }
  side_ = static_cast<Index>(std::sqrt(static_cast<double>(triangles_.size())));
  buckets_.resize(side_ * side_);
  for (Index t = 0; t < std::ssize(triangles_); ++t) {
    const auto [a, b, c] = corners_of(points_, triangles_[t]);
    const auto [left, right] = std::minmax({bucket(a[0], 0), bucket(b[0], 0), bucket(c[0], 0)});
    const auto [bottom, top] = std::minmax({bucket(a[1], 1), bucket(b[1], 1), bucket(c[1], 1)});
    for (Index i = left; i <= right; ++i) {
      for (Index j = bottom; j <= top; ++j) buckets_[i * side_ + j].push_back(t);
    }
  }
}

Index MacroMesh::bucket(double coordinate, int axis) const {
  const double place = side_ * (coordinate - low_[axis]) / (high_[axis] - low_[axis]);
  return place > 0 ? static_cast<Index>(std::min(place, side_ - 1.0)) : 0;
}

Index MacroMesh::locate(const Point& point) const {
  Index best = -1;
  double deepest = -1e-9;
  for (const Index t : buckets_[bucket(point[0], 0) * side_ + bucket(point[1], 1)]) {
    const double depth = std::ranges::min(barycentric(corners_of(points_, triangles_[t]), point));
    if (depth > deepest) {
      deepest = depth;
      best = t;
    }
  }
  return best;
}

TriangleMesh::TriangleMesh(std::shared_ptr<const MacroMesh> macro, const Splits& splits)
    : macro_(std::move(macro)),
      splits_(splits.empty() ? Splits(macro_->triangles().size(), 0) : splits) {
  constexpr const char* kMismatch = "the bisection flags do not fit the macro-triangulation";
  Forest forest(*macro_);
  Index next = 0;
  forest.in_preorder([&](Index node) {
    require(next < std::ssize(splits_), kMismatch);
    if (splits_[next++] != 0) {
      forest.bisect(node);
    } else {
      forest.nodes[node].cell = cells();
      leaves_.push_back(node);
    }
  });
  require(next == std::ssize(splits_), kMismatch);
  points_ = std::move(forest.points);
  nodes_ = std::move(forest.nodes);
}

std::array<Point, 3> TriangleMesh::corners(Index cell) const {
  return corners_of(points_, triangle(cell));
}

double TriangleMesh::diameter(Index cell) const {
  const auto c = corners(cell);
  return std::max({edge_length(c, 0), edge_length(c, 1), edge_length(c, 2)});
}

Index TriangleMesh::locate(const Point& point) const {
  Index node = macro_->locate(point);
  if (node < 0) return -1;
  while (nodes_[node].children >= 0) {
    const Barycentric place = barycentric(corners_of(points_, nodes_[node].corners), point);
    node = nodes_[node].children + (place[1] >= place[2] ? 0 : 1);
  }
  return nodes_[node].cell;
}

TriangleMesh TriangleMesh::adapted(const std::vector<Index>& marks) const {
  require(std::ssize(marks) == cells(), "one mark per cell is needed");
  std::vector<Index> wanted(nodes_.size());  // the deepest level asked for under each node
  for (Index node = std::ssize(nodes_) - 1; node >= 0; --node) {
    const Node& n = nodes_[node];
    wanted[node] = n.children < 0 ? n.level + marks[n.cell]
                                  : std::max(wanted[n.children], wanted[n.children + 1]);
  }
  Forest forest(*macro_);
  std::vector<Index> origin(forest.roots);  // the node of this mesh at or above each new node
  std::iota(origin.begin(), origin.end(), 0);
  for (Index node = 0; node < std::ssize(forest.nodes); ++node) {
    const Index from = origin[node];
    if (wanted[from] <= forest.nodes[node].level) continue;
    forest.bisect(node);
    const Index first = nodes_[from].children;
    origin.insert(origin.end(), {first < 0 ? from : first, first < 0 ? from : first + 1});
  }
  forest.close();
  Splits splits;
  forest.in_preorder([&](Index node) { splits.push_back(forest.nodes[node].children >= 0); });
  return {macro_, splits};
}

TriangleMesh TriangleMesh::common_refinement(const TriangleMesh& other) const {
  require(macro_ == other.macro_ || (macro_->points() == other.macro_->points() &&
                                     macro_->triangles() == other.macro_->triangles()),
          "two meshes must refine the same macro-triangulation");
  Splits splits;
  walk_union(nodes_, other.nodes_, std::ssize(macro_->triangles()),
             [&](const Node& /*own*/, bool split) { splits.push_back(split); });
  return {macro_, splits};
}

std::vector<Index> TriangleMesh::parents(const TriangleMesh& finer) const {
  std::vector<Index> cells;
  walk_union(nodes_, finer.nodes_, std::ssize(macro_->triangles()),
             [&](const Node& own, bool split) {
               if (!split) cells.push_back(own.cell);
             });
  return cells;
}

}  // namespace nlscert

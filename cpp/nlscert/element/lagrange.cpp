#include "nlscert/element/lagrange.hpp"

#include <limits>
#include <unordered_map>

namespace nlscert {

// Function (i, j, k) is the product, over the three coordinates λ, of Π_(m<index) (rλ − m)/(m + 1).
LagrangeElement::LagrangeElement(Index degree) : degree_(degree) {
  require(1 <= degree && degree <= kLargestDegree, "on triangles the degree is 1, 2 or 3");
  const Index n = degree + 1;
  constexpr std::array<std::array<double, 3>, 3> kCoordinates{{{1, -1, -1}, {0, 1, 0}, {0, 0, 1}}};
  for (Index j = 0; j <= degree; ++j) {
    for (Index k = 0; j + k <= degree; ++k) {
      nodes_.push_back({degree - j - k, j, k});
      Values c(n * n, 0.0);
      c[0] = 1;
      for (int axis = 0; axis < 3; ++axis) {
        const auto [constant, by_xi, by_eta] = kCoordinates[axis];
        for (Index m = 0; m < nodes_.back()[axis]; ++m) {
          for (Index e = n * n - 1; e >= 0; --e) {
            const double raised =
                (e >= n ? by_xi * c[e - n] : 0) + (e % n > 0 ? by_eta * c[e - 1] : 0);
            c[e] = ((degree * constant - m) * c[e] + degree * raised) / (m + 1);
          }
        }
      }
      monomials_.push_back(c);
    }
  }
}

double LagrangeElement::derivative(Index i, Index a, Index b, const Barycentric& place) const {
  const auto power = [](double x, Index exponent, Index order) {
    double result = 1;
    for (Index e = exponent; e > 0; --e) result *= e > exponent - order ? 1.0 * e : x;
    return result;
  };
  double sum = 0;
  for (Index m = a; m <= degree_; ++m) {
    for (Index n = b; m + n <= degree_; ++n) {
      sum += monomials_[i][m * (degree_ + 1) + n] * power(place[1], m, a) * power(place[2], n, b);
    }
  }
  return sum;
}

std::vector<MeshEdge> edges_of(const TriangleMesh& mesh) {
  std::vector<MeshEdge> edges;
  std::unordered_map<std::uint64_t, Index> known;
  known.reserve(2 * mesh.cells());
  for (Index cell = 0; cell < mesh.cells(); ++cell) {
    const Triangle& t = mesh.triangle(cell);
    for (Index opposite = 0; opposite < 3; ++opposite) {
      const auto key = edge_key(t[(opposite + 1) % 3], t[(opposite + 2) % 3]);
      const auto [entry, fresh] = known.try_emplace(key, std::ssize(edges));
      if (fresh) {
        edges.push_back({{cell, opposite}});
      } else {
        edges[entry->second].second = {cell, opposite};
      }
    }
  }
  return edges;
}

LagrangeNumbering::LagrangeNumbering(std::shared_ptr<const TriangleMesh> mesh, Index degree)
    : mesh_(std::move(mesh)), element_(degree) {
  const std::vector<MeshEdge> edges = edges_of(*mesh_);
  std::vector<Index> edge_at(3 * mesh_->cells());
  for (Index e = 0; e < std::ssize(edges); ++e) {
    for (const auto& [cell, opposite] : {edges[e].first, edges[e].second}) {
      if (cell >= 0) edge_at[3 * cell + opposite] = e;
    }
  }
  std::vector<int> of_vertex(mesh_->points().size(), -1);
  std::vector<int> of_edge(edges.size() * degree, -1);
  for (Index cell = 0; cell < mesh_->cells(); ++cell) {
    const Triangle& t = mesh_->triangle(cell);
    for (Index i = 0; i < element_.size(); ++i) {
      const auto& node = element_.node(i);
      const Index corner = std::ranges::find(node, degree) - node.begin();
      const Index opposite = std::ranges::find(node, 0) - node.begin();
      int inside = -1;
      int* number = &inside;
      if (corner < 3) {
        number = &of_vertex[t[corner]];
      } else if (opposite < 3) {  // counted from the end with the smaller number
        const Index a = (opposite + 1) % 3;
        const Index b = (opposite + 2) % 3;
        number = &of_edge[edge_at[3 * cell + opposite] * degree + node[t[a] < t[b] ? b : a]];
      }
      if (*number < 0) {
        *number = static_cast<int>(size());
        on_boundary_.push_back(0);
      }
      numbers_.push_back(*number);
    }
  }
  for (const MeshEdge& edge : edges) {
    for (Index i = 0; edge.second[0] < 0 && i < element_.size(); ++i) {
      if (element_.node(i)[edge.first[1]] == 0) on_boundary_[of_cell(edge.first[0])[i]] = 1;
    }
  }
}

Planes LagrangeNumbering::at(const Planes& coefficients,
                             const std::vector<Values>& coordinates) const {
  require(coordinates.size() == 2 && coordinates[0].size() == coordinates[1].size() &&
              coefficients.size() == size(),
          "two arrays of coordinates of one length, and one coefficient per node, are needed");
  Planes values(2, std::ssize(coordinates[0]));
  for (Index p = 0; p < values.size(); ++p) {
    const Point point{coordinates[0][p], coordinates[1][p]};
    const Index cell = mesh_->locate(point);
    if (cell < 0) {
      values[0][p] = std::numeric_limits<double>::quiet_NaN();
      continue;
    }
    const Barycentric place = barycentric(mesh_->corners(cell), point);
    for (Index i = 0; i < element_.size(); ++i) {
      const double basis = element_.derivative(i, 0, 0, place);
      values[0][p] += basis * coefficients[0][of_cell(cell)[i]];
      values[1][p] += basis * coefficients[1][of_cell(cell)[i]];
    }
  }
  return values;
}

}  // namespace nlscert

#include "nlscert/element/triangle_sampler.hpp"

#include <cmath>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/pointwise.hpp"
#include "nlscert/numerics/polynomials.hpp"

namespace nlscert {
namespace {

constexpr Index kTabulated = 6;
constexpr std::array<std::array<Index, 2>, kTabulated> kOrders{
    {{0, 0}, {1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}}};
using Local = std::array<double, 3 * LagrangeElement::kMostNodes * kLanes>;

Point position(const std::array<Point, 3>& corners, const Barycentric& place) {
  const auto along = [&](int axis) {
    return place[0] * corners[0][axis] + place[1] * corners[1][axis] + place[2] * corners[2][axis];
  };
  return {along(0), along(1)};
}

}  // namespace

TriangleSampler::TriangleSampler(std::shared_ptr<const LagrangeNumbering> numbering,
                                 std::shared_ptr<const TriangleMesh> panels)
    : numbering_(std::move(numbering)),
      panels_(std::move(panels)),
      nodes_(numbering_->element().size()) {
  tabulate();
  describe_panels();
  list_edges();
}

TriangleSampler::Terms TriangleSampler::terms_of(Derivative derivative) {
  if (derivative == Derivative::kValue) return {0, 1, 0};
  if (derivative == Derivative::kLaplacian) return {3, 3, 5};
  return {1, 2, derivative == Derivative::kX ? 1 : 3};
}

// A Gauss rule on the square, collapsed onto the triangle: exact to degree 3r, that of ΦUφ.
void TriangleSampler::tabulate() {
  const LagrangeElement& element = numbering_->element();
  const GaussRule& rule = gauss_rule((3 * element.degree() + 3) / 2);
  for (Index i = 0; i < std::ssize(rule.nodes); ++i) {
    for (Index j = 0; j < std::ssize(rule.nodes); ++j) {
      const double rest = 1 - rule.nodes[i];
      places_.push_back({rule.nodes[i], rest * rule.nodes[j], rest * (1 - rule.nodes[j])});
      unit_weights_.push_back(2 * rest * rule.weights[i] * rule.weights[j]);
    }
  }
  const auto append = [&](Values& table, Index order, const Barycentric& place) {
    for (Index i = 0; i < nodes_; ++i) {
      table.push_back(element.derivative(i, kOrders[order][0], kOrders[order][1], place));
    }
  };
  for (const Barycentric& place : places_) {
    for (Index order = 0; order < kTabulated; ++order) append(table_, order, place);
  }
  const GaussRule& edge_rule = gauss_rule(element.degree() + 1);
  edges_.unit_weights = edge_rule.weights;
  for (int opposite = 0; opposite < 3; ++opposite) {
    for (const double s : edge_rule.nodes) {
      Barycentric place{};
      place[(opposite + 1) % 3] = 1 - s;
      place[(opposite + 2) % 3] = s;
      append(edge_table_, 1, place);
      append(edge_table_, 2, place);
    }
  }
}

void TriangleSampler::describe_panels() {
  const TriangleMesh& mesh = numbering_->mesh();
  const LagrangeElement& element = numbering_->element();
  const Index slots = (panels_->cells() + kLanes - 1) / kLanes * kLanes;
  cells_ = mesh.parents(*panels_);
  cells_.resize(slots, -1);
  measures_.assign(slots, 0.0);
  diameters_.assign(slots, 0.0);
  restriction_of_.assign(slots, -1);
  factors_.reset(8, slots);
  for (Index slot = 0; slot < panels_->cells(); ++slot) {
    const auto corners = panels_->corners(slot);
    const Point u{corners[1][0] - corners[0][0], corners[1][1] - corners[0][1]};
    const Point v{corners[2][0] - corners[0][0], corners[2][1] - corners[0][1]};
    const double determinant = u[0] * v[1] - u[1] * v[0];
    require(determinant > 0, "a triangle is degenerate or clockwise");
    measures_[slot] = determinant / 2;
    diameters_[slot] = mesh.diameter(cells_[slot]);
    const Point xi{v[1] / determinant, -v[0] / determinant};
    const Point eta{-u[1] / determinant, u[0] / determinant};
    const auto product = [](const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1]; };
    const std::array<double, 8> factors{
        1, xi[0], eta[0], xi[1], eta[1], product(xi, xi), 2 * product(xi, eta), product(eta, eta)};
    for (Index f = 0; f < 8; ++f) factors_[f][slot] = factors[f];
    if (panels_->level(slot) == mesh.level(cells_[slot])) continue;
    restriction_of_[slot] = std::ssize(restrictions_);
    for (Index i = 0; i < nodes_; ++i) {
      const auto [a, b, c] = element.node(i);
      const auto r = static_cast<double>(element.degree());
      const Barycentric place =
          barycentric(mesh.corners(cells_[slot]), position(corners, {a / r, b / r, c / r}));
      for (Index j = 0; j < nodes_; ++j)
        restrictions_.push_back(element.derivative(j, 0, 0, place));
    }
  }
}

void TriangleSampler::list_edges() {
  for (const MeshEdge& edge : edges_of(*panels_)) {
    if (edge.second[0] < 0) continue;
    const auto corners = panels_->corners(edge.first[0]);
    const Point& a = corners[(edge.first[1] + 1) % 3];
    const Point& b = corners[(edge.first[1] + 2) % 3];
    inner_edges_.push_back(edge);
    edges_.left.push_back(edge.first[0]);
    edges_.right.push_back(edge.second[0]);
    edges_.lengths.push_back(std::hypot(b[0] - a[0], b[1] - a[1]));
  }
}

std::vector<Values> TriangleSampler::coordinates() const {
  std::vector<Values> all(2, Values(blocks() * block_size()));
  for (Index slot = 0; slot < blocks() * kLanes; ++slot) {
    const auto corners = panels_->corners(std::min(slot, panels_->cells() - 1));
    for (Index q = 0; q < points(); ++q) {
      const Point point = position(corners, places_[q]);
      const Index i = slot / kLanes * block_size() + q * kLanes + slot % kLanes;
      all[0][i] = point[0];
      all[1][i] = point[1];
    }
  }
  return all;
}

// The function's values at the nodes of a panel.
void TriangleSampler::gather(Index slot, const double* coefficients, double* local,
                             Index stride) const {
  if (cells_[slot] < 0) {
    for (Index i = 0; i < nodes_; ++i) local[i * stride] = 0;
    return;
  }
  const int* numbers = numbering_->of_cell(cells_[slot]);
  if (restriction_of_[slot] < 0) {
    for (Index i = 0; i < nodes_; ++i) local[i * stride] = coefficients[numbers[i]];
    return;
  }
  const double* restriction = &restrictions_[restriction_of_[slot]];
  for (Index i = 0; i < nodes_; ++i) {
    double sum = 0;
    for (Index j = 0; j < nodes_; ++j)
      sum += restriction[i * nodes_ + j] * coefficients[numbers[j]];
    local[i * stride] = sum;
  }
}

// From nodal values [function][lane] at the front of `local` to a derivative at the points.
void TriangleSampler::expand(Index block, const Terms& terms, double* local, double* out) const {
  for (Index term = terms.count - 1; terms.first > 0 && term >= 0; --term) {
    const double* factor = factors_[terms.first_factor + term] + block * kLanes;
    for (Index i = 0; i < nodes_; ++i) {
#pragma omp simd
      for (Index lane = 0; lane < kLanes; ++lane) {
        local[(term * nodes_ + i) * kLanes + lane] = factor[lane] * local[i * kLanes + lane];
      }
    }
  }
  multiply({points(), kLanes, terms.count * nodes_,
            Strided{&table_[terms.first * nodes_], kTabulated * nodes_, 1}, local, kLanes, out,
            kLanes});
}

void TriangleSampler::evaluate(Index block, Derivative derivative, const double* coefficients,
                               Index count, double* out) const {
  Local local;
  for (Index plane = 0; plane < count; ++plane) {
    for (Index lane = 0; lane < kLanes; ++lane) {
      gather(block * kLanes + lane, coefficients + plane * numbering_->size(), &local[lane],
             kLanes);
    }
    expand(block, terms_of(derivative), local.data(), out + plane * block_size());
  }
}

void TriangleSampler::basis(Index block, Derivative derivative, double* out) const {
  for (Index i = 0; i < nodes_; ++i) {
    Local local{};
    std::fill_n(&local[i * kLanes], kLanes, 1.0);
    expand(block, terms_of(derivative), local.data(), out + i * block_size());
  }
}

void TriangleSampler::accumulate(Index block, Derivative derivative, const double* weighted,
                                 Index count, double* loads) const {
  const Terms terms = terms_of(derivative);
  Local local;
  for (Index plane = 0; plane < count; ++plane) {
    multiply({terms.count * nodes_, kLanes, points(),
              Strided{&table_[terms.first * nodes_], 1, kTabulated * nodes_},
              weighted + plane * block_size(), kLanes, local.data(), kLanes});
    double* out = loads + plane * numbering_->size();
    for (Index lane = 0; lane < kLanes && cells_[block * kLanes + lane] >= 0; ++lane) {
      const Index slot = block * kLanes + lane;
      const int* numbers = numbering_->of_cell(cells_[slot]);
      for (Index i = 0; i < nodes_; ++i) {
        double load = 0;
        for (Index term = 0; term < terms.count; ++term) {
          load += factors_[terms.first_factor + term][slot] *
                  local[(term * nodes_ + i) * kLanes + lane];
        }
        if (restriction_of_[slot] < 0) {
          out[numbers[i]] += load;
          continue;
        }
        const double* row = &restrictions_[restriction_of_[slot] + i * nodes_];
        for (Index j = 0; j < nodes_; ++j) out[numbers[j]] += row[j] * load;
      }
    }
  }
}

// The sum of the two outward normal derivatives. The two sides run along the edge in opposite
// directions.
void TriangleSampler::jumps(const double* coefficients, double* out) const {
  const Index n = std::ssize(edges_.unit_weights);
  std::array<double, LagrangeElement::kMostNodes> local{};
  std::fill_n(out, n * std::ssize(inner_edges_), 0.0);
  for (Index e = 0; e < std::ssize(inner_edges_); ++e) {
    for (const bool first : {true, false}) {
      const auto [slot, opposite] = first ? inner_edges_[e].first : inner_edges_[e].second;
      // The outward normal is −∇λ/|∇λ| for the opposite vertex's λ, and |∇λ| = length/(2·area).
      const double of_xi = opposite == 0 ? 1 : (opposite == 1 ? -1 : 0);
      const double of_eta = opposite == 0 ? 1 : (opposite == 2 ? -1 : 0);
      const double scale = 2 * measures_[slot] / edges_.lengths[e];
      const double mixed = factors_[6][slot] / 2;
      const double by_xi = scale * (of_xi * factors_[5][slot] + of_eta * mixed);
      const double by_eta = scale * (of_xi * mixed + of_eta * factors_[7][slot]);
      gather(slot, coefficients, local.data(), 1);
      for (Index q = 0; q < n; ++q) {
        const double* table = &edge_table_[(opposite * n + q) * 2 * nodes_];
        out[e * n + (first ? q : n - 1 - q)] += by_xi * dot(table, local.data(), nodes_) +
                                                by_eta * dot(table + nodes_, local.data(), nodes_);
      }
    }
  }
}

}  // namespace nlscert

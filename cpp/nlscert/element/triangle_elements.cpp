#include "nlscert/element/triangle_elements.hpp"

#include <numeric>

#include "nlscert/element/iterative_step_solver.hpp"
#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

class FactoredPreconditioner final : public Preconditioner {
 public:
  using Factor = std::function<std::unique_ptr<SparseFactors>(double, const double*)>;

  explicit FactoredPreconditioner(Factor factor) : factor_(std::move(factor)) {}
  void prepare(double theta, const double* phi) override {
    factors_.reset();  // first, so that two sets of factors are never held at once
    factors_ = factor_(theta, phi);
  }
  void solve(Planes& vector) override {
    if (!factors_) throw SolverFailure("the step's matrix could not be factored");
    factors_->solve(vector[0], 2);
  }

 private:
  Factor factor_;
  std::unique_ptr<SparseFactors> factors_;
};

// out[lane] = Σ_q w a b.
NLSCERT_VECTORISED void integrate_lanes(const double* w, const double* a, const double* b, Index n,
                                        double* out) {
  std::fill_n(out, kLanes, 0.0);
  for (Index first = 0; first < n; first += kLanes) {
#pragma omp simd
    for (Index lane = 0; lane < kLanes; ++lane) {
      out[lane] += w[first + lane] * a[first + lane] * b[first + lane];
    }
  }
}

}  // namespace

TriangleElements::TriangleElements(std::shared_ptr<const LagrangeNumbering> numbering)
    : numbering_(std::move(numbering)),
      sampler_(std::make_shared<TriangleSampler>(numbering_, numbering_->mesh_pointer())) {
  find_pattern();
  for (int i = 0; i < numbering_->size(); ++i) {
    if (!numbering_->on_boundary(i)) unknowns_.push_back(i);
  }
  unknowns_ = minimum_degree(pattern_, unknowns_);
  mass_ = stiffness_ = Values(pattern_.entries(), 0.0);
  assemble(Derivative::kValue, {}, mass_);
  assemble(Derivative::kX, {}, stiffness_);
  assemble(Derivative::kY, {}, stiffness_);
  const FlushDenormals flush;  // the factor of a mass matrix decays exponentially
  mass_factors_ = factor_ldlt(pattern_, unknowns_, mass_);
}

void TriangleElements::find_pattern() {
  const Index nodes = numbering_->element().size();
  const Index cell_count = numbering_->mesh().cells();
  const Index n = numbering_->size();
  std::vector<Index> ends(n + 1, 0);
  for (Index i = 0; i < cell_count * nodes; ++i) ends[numbering_->of_cell(0)[i] + 1] += nodes;
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<int> neighbours(ends.back());
  for (Index i = 0; i < cell_count * nodes; ++i) {
    Index& end = ends[numbering_->of_cell(0)[i]];
    std::copy_n(numbering_->of_cell(i / nodes), nodes, &neighbours[end]);
    end += nodes;
  }
  pattern_.starts = {0};
  for (Index j = 0; j < n; ++j) {
    const auto first = neighbours.begin() + (j == 0 ? 0 : ends[j - 1]);
    const auto last = neighbours.begin() + ends[j];
    std::sort(first, last);
    std::unique_copy(first, last, std::back_inserter(pattern_.rows));
    pattern_.starts.push_back(static_cast<int>(pattern_.entries()));
  }
  for (Index cell = 0; cell < cell_count; ++cell) {
    const int* numbers = numbering_->of_cell(cell);
    for (Index i = 0; i < nodes * nodes; ++i) {
      entry_of_.push_back(static_cast<int>(pattern_.find(numbers[i % nodes], numbers[i / nodes])));
    }
  }
}

void TriangleElements::assemble(Derivative derivative, const BlockFactor& weighted,
                                Values& entries) const {
  const Index nodes = numbering_->element().size();
  const Index n = sampler_->block_size();
  Planes basis(nodes, n);
  Values weights(n);
  std::array<double, kLanes> integrals{};
  for (Index block = 0; block < sampler_->blocks(); ++block) {
    sampler_->basis(block, derivative, basis[0]);
    if (weighted) {
      weighted(block, weights.data());
    } else {
      sampler_->weights(block, weights.data());
    }
    const Index lanes = std::min(kLanes, numbering_->mesh().cells() - block * kLanes);
    for (Index i = 0; i < nodes; ++i) {
      for (Index j = 0; j <= i; ++j) {
        integrate_lanes(weights.data(), basis[i], basis[j], n, integrals.data());
        for (Index lane = 0; lane < lanes; ++lane) {
          const int* places = &entry_of_[(block * kLanes + lane) * nodes * nodes];
          entries[places[i * nodes + j]] += integrals[lane];
          if (j < i) entries[places[j * nodes + i]] += integrals[lane];
        }
      }
    }
  }
}

void TriangleElements::add_mass(const double* in, double* out, Index count) const {
  pattern_.add_product(mass_, in, out, count);
}

void TriangleElements::add_stiffness(const double* in, double* out, Index count) const {
  pattern_.add_product(stiffness_, in, out, count);
}

void TriangleElements::solve_mass(double* loads, Index count) const {
  mass_factors_->solve(loads, count);
}

void TriangleElements::solve_stiffness(Planes& loads) const {
  factor_ldlt(pattern_, unknowns_, stiffness_)->solve(loads[0], 2);
}

Overlay TriangleElements::overlay_from(const ElementSpace& before) const {
  const auto* triangles = dynamic_cast<const TriangleElements*>(&before);
  require(triangles != nullptr &&
              triangles->numbering_->element().degree() == numbering_->element().degree(),
          "consecutive spaces must be of one kind and degree");
  const TriangleMesh& old_mesh = triangles->numbering_->mesh();
  const TriangleMesh& new_mesh = numbering_->mesh();
  const auto panels = std::make_shared<TriangleMesh>(new_mesh.common_refinement(old_mesh));
  Overlay overlay{std::make_shared<TriangleSampler>(triangles->numbering_, panels),
                  std::make_shared<TriangleSampler>(numbering_, panels),
                  {},
                  {},
                  panels->cells() > new_mesh.cells()};
  for (Index slot = 0; slot < overlay.after->blocks() * kLanes; ++slot) {
    const Index old_cell = overlay.before->cells()[slot];
    const Index new_cell = overlay.after->cells()[slot];
    const bool old_is_coarser =
        old_cell >= 0 && old_mesh.level(old_cell) < new_mesh.level(new_cell);
    overlay.coarse_cells.push_back(old_is_coarser ? new_mesh.cells() + old_cell : new_cell);
    overlay.coarse_diameters.push_back(
        (old_is_coarser ? overlay.before : overlay.after)->diameters()[slot]);
  }
  return overlay;
}

std::unique_ptr<SparseFactors> TriangleElements::factor(const Equation& equation, double theta,
                                                        const Values& potential, const double* phi,
                                                        SolverKind kind) const {
  Values imaginary(pattern_.entries(), 0.0);
  if (phi != nullptr || !potential.empty()) {
    const Values zero(phi == nullptr ? size() : 0, 0.0);
    const auto w = [&](Index block, double* values) {
      weigh_potential(*sampler_, block, potential, equation.lambda,
                      phi == nullptr ? zero.data() : phi, values);
    };
    assemble(Derivative::kValue, w, imaginary);
  }
  combine(theta, imaginary.data(), theta * equation.alpha, stiffness_.data(), imaginary.data(),
          pattern_.entries());
  return kind == SolverKind::kSparseLu ? factor_lu(pattern_, unknowns_, mass_, imaginary)
                                       : factor_ldlt(pattern_, unknowns_, mass_, imaginary);
}

std::unique_ptr<StepSolver> TriangleElements::step_solver(const Equation& equation,
                                                          const PointFunction& /*potential*/,
                                                          const Values& sampled,
                                                          SolverKind kind) const {
  auto preconditioner = std::make_unique<FactoredPreconditioner>(
      [this, equation, &sampled, kind](double theta, const double* phi) {
        return factor(equation, theta, sampled, phi, kind);
      });
  return iterative_step_solver(*this, equation, sampled, std::move(preconditioner),
                               kind == SolverKind::kSparseLu);
}

}  // namespace nlscert

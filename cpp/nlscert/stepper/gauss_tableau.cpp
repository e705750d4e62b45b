#include "nlscert/stepper/gauss_tableau.hpp"

#include <Eigen/Eigenvalues>
#include <array>
#include <mutex>

#include "nlscert/numerics/double_double.hpp"
#include "nlscert/numerics/polynomials.hpp"

namespace nlscert {
namespace {

Values by_rows(const Eigen::MatrixXd& matrix) {
  Values entries;
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = 0; j < matrix.cols(); ++j) entries.push_back(matrix(i, j));
  }
  return entries;
}

Values as_real(const Eigen::MatrixXcd& matrix) {
  Eigen::MatrixXd real(2 * matrix.rows(), 2 * matrix.cols());
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = 0; j < matrix.cols(); ++j) {
      real(2 * i, 2 * j) = real(2 * i + 1, 2 * j + 1) = matrix(i, j).real();
      real(2 * i + 1, 2 * j) = matrix(i, j).imag();
      real(2 * i, 2 * j + 1) = -matrix(i, j).imag();
    }
  }
  return by_rows(real);
}

// The Bernstein coefficients of the j-th Lagrange polynomial of the nodes.
std::vector<DoubleDouble> lagrange_in_bernstein(const Values& nodes, Index j) {
  std::vector<DoubleDouble> b(nodes.size());
  b[0] = 1;
  Index degree = 0;
  for (Index l = 0; l < std::ssize(nodes); ++l) {
    if (l == j) continue;
    const DoubleDouble node = nodes[l];
    ++degree;
    for (Index m = degree; m >= 0; --m) {
      const DoubleDouble raised = m > 0 ? m * (1 - node) * b[m - 1] : 0;
      b[m] = (raised - (degree - m) * node * b[m]) / (degree * (nodes[j] - node));
    }
  }
  return b;
}

Values slopes_to_differences(const Values& nodes) {
  const Index s = std::ssize(nodes);
  Values matrix(s * s);
  for (Index j = 0; j < s; ++j) {
    const std::vector<DoubleDouble> b = lagrange_in_bernstein(nodes, j);
    for (Index m = 0; m < s; ++m) matrix[m * s + j] = static_cast<double>(b[m] / s);
  }
  return matrix;
}

GaussTableau compute_tableau(Index s) {
  const GaussRule& rule = gauss_rule(s);
  Eigen::MatrixXd butcher = Eigen::MatrixXd::Zero(s, s);
  Eigen::MatrixXd to_legendre = Eigen::MatrixXd::Zero(s, s);
  const Values bernstein = bernstein_values(s - 1, rule.nodes);
  for (Index q = 0; q < s; ++q) {
    const Values legendre = legendre_values(s - 1, rule.nodes[q]);
    for (Index i = 0; i < s; ++i) {
      const Values lagrange = lagrange_values(rule.nodes, rule.nodes[i] * rule.nodes[q]);
      for (Index j = 0; j < s; ++j) {
        butcher(i, j) += rule.nodes[i] * rule.weights[q] * lagrange[j];
        to_legendre(i, j) += (2 * i + 1) * rule.weights[q] * legendre[i] * s * bernstein[j * s + q];
      }
    }
  }
  const Eigen::EigenSolver<Eigen::MatrixXd> eigen(butcher);
  const Eigen::MatrixXcd modes = eigen.eigenvectors();
  return {rule.nodes,
          by_rows(butcher),
          {eigen.eigenvalues().begin(), eigen.eigenvalues().end()},
          as_real(modes.inverse()),
          as_real(modes),
          slopes_to_differences(rule.nodes),
          by_rows(to_legendre)};
}

}  // namespace

const GaussTableau& gauss_tableau(Index stages) {
  require(1 <= stages && stages <= GaussTableau::kMostStages, "there are 1 to 8 stages");
  static std::array<std::once_flag, GaussTableau::kMostStages> computed;
  static std::array<GaussTableau, GaussTableau::kMostStages> tableaux;
  std::call_once(computed[stages - 1],
                 [stages] { tableaux[stages - 1] = compute_tableau(stages); });
  return tableaux[stages - 1];
}

}  // namespace nlscert

#include "nlscert/element/stationary.hpp"

namespace nlscert {

Values point_weights(const ElementSpace& space) {
  const auto sampler = space.sampler();
  Values weights(sampler->blocks() * sampler->block_size());
  for (Index block = 0; block < sampler->blocks(); ++block) {
    sampler->weights(block, &weights[block * sampler->block_size()]);
  }
  return weights;
}

Values point_values(const ElementSpace& space, const Planes& coefficients) {
  require(coefficients.size() == space.size(), "the coefficients do not fit the space");
  const auto sampler = space.sampler();
  Values values(sampler->blocks() * sampler->block_size());
  for (Index block = 0; block < sampler->blocks(); ++block) {
    sampler->evaluate(block, Derivative::kValue, coefficients[0], 1,
                      &values[block * sampler->block_size()]);
  }
  return values;
}

EllipticPreconditioner::EllipticPreconditioner(const TriangleElements& space, double theta,
                                               const Values& potential)
    : size_(space.size()) {
  require(std::ssize(potential) == space.sampler()->blocks() * space.sampler()->block_size(),
          "one value per point is needed");
  factors_ = space.factor(Equation{1, 0, 1}, theta, potential, nullptr, SolverKind::kFastest);
}

Planes EllipticPreconditioner::applied(const Planes& loads) const {
  require(loads.size() == size_, "the loads do not fit the space");
  Planes both(2, size_);
  std::copy_n(loads[0], size_, both[0]);
  factors_->solve(both[0], 2);
  Planes result(1, size_);
  std::transform(both[0], both[1], both[1], result[0], std::minus());
  return result;
}

}  // namespace nlscert

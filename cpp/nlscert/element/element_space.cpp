#include "nlscert/element/element_space.hpp"

#include <cmath>

#include "nlscert/numerics/platform.hpp"
#include "nlscert/numerics/pointwise.hpp"

namespace nlscert {
namespace {

void weigh_planes(const Sampler& sampler, Index block, Index count, Values& values) {
  for (Index plane = 0; plane < count; ++plane) {
    sampler.weigh(block, 1, &values[plane * sampler.block_size()]);
  }
}

void require_sampled(const Sampler& sampler, Index size) {
  require(size == sampler.blocks() * sampler.block_size(), "one value per point is needed");
}

}  // namespace

Values sample(const Sampler& sampler, const PointFunction& function) {
  if (!function) return {};
  Values values = function(sampler.coordinates());
  require_sampled(sampler, std::ssize(values));
  return values;
}

NLSCERT_VECTORISED void weigh_potential(const Sampler& sampler, Index block,
                                        const Values& potential, double lambda, const double* phi,
                                        double* out) {
  const Index n = sampler.block_size();
  sampler.evaluate(block, Derivative::kValue, phi, 1, out);
  if (potential.empty()) {
    sampler.weigh(block, -lambda, out);
  } else {
    combine(-lambda, out, 1, &potential[block * n], out, n);
    sampler.weigh(block, 1, out);
  }
}

Planes loads_of(const ElementSpace& space, const Planes& values, Derivative derivative) {
  const auto sampler = space.sampler();
  require_sampled(*sampler, values.size());
  const Index n = sampler->block_size();
  Planes loads(values.count(), space.size());
  Values local(values.count() * n);
  for (Index block = 0; block < sampler->blocks(); ++block) {
    for (Index plane = 0; plane < values.count(); ++plane) {
      std::copy_n(values[plane] + block * n, n, &local[plane * n]);
    }
    weigh_planes(*sampler, block, values.count(), local);
    sampler->accumulate(block, derivative, local.data(), values.count(), loads[0]);
  }
  return loads;
}

void transfer_loads(const Overlay& overlay, const Planes& before, Planes& loads) {
  Values local(before.count() * overlay.after->block_size());
  for (Index block = 0; block < overlay.after->blocks(); ++block) {
    overlay.before->evaluate(block, Derivative::kValue, before[0], before.count(), local.data());
    weigh_planes(*overlay.after, block, before.count(), local);
    overlay.after->accumulate(block, Derivative::kValue, local.data(), before.count(), loads[0]);
  }
}

Planes project(const ElementSpace& space, const Planes& values) {
  Planes loads = loads_of(space, values, Derivative::kValue);
  space.solve_mass(loads[0], loads.count());
  return loads;
}

Planes solve_elliptic(const ElementSpace& space, const Planes& loads, const Planes& guess) {
  Planes result(2, space.size());
  space.add_stiffness(guess[0], result[0], 2);
  combine(1, loads[0], -1, result[0], result[0], result.total());
  space.solve_stiffness(result);
  add_scaled(1, guess[0], result[0], result.total());
  return result;
}

Planes project_elliptic(const ElementSpace& space, const Planes& projection,
                        const std::vector<Planes>& gradient) {
  Planes loads(2, space.size());
  for (Index d = 0; d < space.dimension(); ++d) {
    const Planes part = loads_of(space, gradient[d], gradient_component(d));
    add_scaled(1, part[0], loads[0], loads.total());
  }
  return solve_elliptic(space, loads, projection);
}

Values cell_distances(const ElementSpace& space, const Planes& coefficients, const Planes& values) {
  const auto sampler = space.sampler();
  require_sampled(*sampler, values.size());
  const Index n = sampler->block_size();
  Values distances(space.cells(), 0.0);
  Values local(2 * n);
  Values weights(n);
  for (Index block = 0; block < sampler->blocks(); ++block) {
    sampler->evaluate(block, Derivative::kValue, coefficients[0], 2, local.data());
    sampler->weights(block, weights.data());
    for (Index i = 0; i < n; ++i) {
      const Index cell = sampler->cells()[block * kLanes + i % kLanes];
      const double re = local[i] - values[0][block * n + i];
      const double im = local[n + i] - values[1][block * n + i];
      if (cell >= 0) distances[cell] += weights[i] * (re * re + im * im);
    }
  }
  for (double& square : distances) square = std::sqrt(square);
  return distances;
}

}  // namespace nlscert

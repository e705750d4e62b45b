#include <catch2/catch.hpp>

#include "nlscert/bound/error_bound.hpp"
#include "nlscert/stepper/collocation.hpp"
#include "support.hpp"

using namespace nlscert;
using namespace nlscert::testing;

namespace {

Spline spline_of(const TensorSpacePointer& space, const Function& f) {
  return {space, projected(*elements(space), f)};
}

// v = (1 + τ) x(1 − x), over a step of length ½.
Slab growing_parabola() {
  const auto space = splines({Random(1).nodes(4)}, 3);
  const Spline v = spline_of(space, [](double x, double /*y*/) { return x * (1 - x); });
  Slab slab{space, 0.5, Planes(4, space->size())};
  std::copy_n(v.coefficients[0], space->size(), slab.differences[0]);
  std::copy_n(v.coefficients[0], space->size(), slab.differences[2]);
  return slab;
}

}  // namespace

TEST_CASE("the gauge gives the integrals of a polynomial as computed by hand") {
  // With w = x(1 − x), a = 1 + τ and λ = 3: R = 2w + i(2a − 3a³w³), and ∫w^n = n!²/(2n + 1)!.
  const Slab slab = growing_parabola();
  const SlabMeasures measures = SlabGauge(slab.space, {1, 3, 1}, {}).measure(slab);
  const double square = 4.0 / 30 + 4 * 7.0 / 3 - 12 * (31.0 / 5) / 140 + 9 * (127.0 / 7) / 12012;
  CHECK(measures.residual == Approx(0.5 * std::sqrt(square)).epsilon(1e-10));
  CHECK(measures.energy == Approx(1.0 / 3 - 1.5 / 630).epsilon(1e-12));
  CHECK(measures.maxima[1] >= 0.5);
  // On a cell of width h ≤ 5/8 the cubic Bernstein coefficients of 2w exceed it by 2h²/9 at most.
  CHECK(measures.maxima[1] <= 0.5 + 2 * std::pow(5.0 / 8, 2) / 9);
  // At the end F = −4 + 24w³.
  CHECK(measures.force >= std::sqrt(16 - 192.0 / 140 + 576.0 / 12012));
}

TEST_CASE("the gauge refuses what the theorem does not cover") {
  CHECK_THROWS_AS(SlabGauge(splines({even_nodes(4)}, 1), {}, {}), std::invalid_argument);
  CHECK_THROWS_AS(SlabGauge(splines({{0, 0.5, 0.5, 1}}, 2), {}, {}), std::invalid_argument);
  Slab slab = growing_parabola();
  const SlabGauge gauge(slab.space, {}, {});
  CHECK_FALSE(across_slab({{1, 1, 1.5}, 2}, {}, gauge.measure(slab)));
  slab.differences[0][0] = 1e-3;
  CHECK_THROWS_AS(gauge.measure(slab), std::invalid_argument);
}

TEST_CASE("for a tiny error the bound grows at the rate of the linearised equation") {
  const SlabMeasures slab{.length = 0.5, .residual = 1e-13, .maxima = {3, 3}, .force = 1};
  const ErrorBound bound = across_slab({{1, 2, 1}, 1}, {1e-13}, slab).value_or(ErrorBound{});
  CHECK(bound.value == Approx(2e-13 * std::exp(2 * 9 * 0.5)).epsilon(1e-4));
  CHECK_FALSE(across_slab({{1, 2, 1}, 1}, {1.0}, slab));
}

TEST_CASE("collocation has order 2s at the nodes, and the bound holds") {
  const Index dimension = GENERATE(1, 2);
  const Index stages = GENERATE(1, 2, 3);
  const auto space = splines(std::vector<Values>(dimension, even_nodes(5)), 9);
  const auto plain = elements(space);
  const ExactSolution exact{{1, 0, 1}, dimension};
  Collocation method(space, exact.equation, {}, stages);
  const SlabGauge gauge(space, exact.equation, {});
  const auto error = [&](Index steps) {
    Spline v = spline_of(space, box_mode(dimension));
    ErrorBound bound{error_of(*plain, v.coefficients, box_mode(dimension))};
    for (Index step = 0; step < steps; ++step) {
      const Slab slab = method.step(v, 0.1 / steps, nullptr, 0).value_or(Slab{});
      bound = across_slab(exact, bound, gauge.measure(slab)).value_or(ErrorBound{});
      v = slab.at(1);
    }
    const double true_error = error_of(*plain, v.coefficients, box_mode(dimension, 0.1));
    CHECK(true_error <= bound.value);
    return true_error;
  };
  CHECK(std::log2(error(2) / error(4)) == Approx(2 * stages).margin(0.15));
}

TEST_CASE("nonlinear collocation conserves mass, and reports sweeps that diverge") {
  const Index dimension = GENERATE(1, 2);
  const auto space = splines(std::vector<Values>(dimension, Random(2).nodes(6)), 5);
  const Potential tilt{[](const std::vector<Values>& axes) {
                         Values values;
                         for (const double x : axes.front()) {
                           values.insert(values.end(), axes.size() == 2 ? axes[1].size() : 1,
                                         9 * x);
                         }
                         return values;
                       },
                       {},
                       1};
  const Spline v = spline_of(space, box_mode(dimension));
  Collocation method(space, {1, 30, 0.75}, tilt, 4);
  const Slab first = method.step(v, 0.01, nullptr, 0).value_or(Slab{});
  const Slab second = method.step(first.at(1), 0.01, &first, 0).value_or(Slab{});
  CHECK(method.inspect(second, 1).invariants.mass ==
        Approx(std::pow(space->norm(v.coefficients[0], 2), 2)).epsilon(1e-12));
  CHECK_FALSE(Collocation(space, {1, 3000, 1}, {}, 4).step(v, 1, nullptr, 0));
}

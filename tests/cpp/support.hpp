// Seeded random inputs, known functions and comparisons for the tests.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>
#include <random>

#include "nlscert/element/element_space.hpp"
#include "nlscert/element/spline_elements.hpp"
#include "nlscert/element/triangle_elements.hpp"

namespace nlscert::testing {

using Scalar = std::complex<double>;
using Function = std::function<Scalar(double x, double y)>;
constexpr double kPi = std::numbers::pi;

inline ::testing::AssertionResult relatively_near(double value, double expected, double tolerance) {
  if (std::abs(value - expected) <= tolerance * std::abs(expected))
    return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure()
         << value << " is not " << expected << " to within " << tolerance;
}

class Random {
 public:
  explicit Random(Index seed) : engine_(seed) {}

  double uniform(double low = -1, double high = 1) {
    return low + (high - low) * std::ldexp(static_cast<double>(engine_() >> 11U), -53);
  }
  Planes planes(Index count, Index size) {
    Planes result(count, size);
    for (Index i = 0; i < result.total(); ++i) result[0][i] = uniform();
    return result;
  }
  /// From 0 to 1, with neighbouring cells that differ up to fivefold.
  Values nodes(Index cells) {
    Values result{0};
    for (Index i = 0; i < cells; ++i) result.push_back(result.back() + uniform(1, 5));
    const double total = result.back();
    for (double& x : result) x /= total;
    return result;
  }
  Spline spline(const TensorSpacePointer& space) {
    Spline v{space, planes(2, space->size())};
    space->clear_walls(v.coefficients[0], 2);
    return v;
  }

 private:
  std::mt19937_64 engine_;
};

inline Values even_nodes(Index cells) {
  Values nodes(cells + 1);
  for (Index i = 0; i <= cells; ++i) nodes[i] = static_cast<double>(i) / cells;
  return nodes;
}

inline TensorSpacePointer splines(const std::vector<Values>& nodes, Index degree) {
  return std::make_shared<TensorSpace>(nodes, degree);
}

inline ElementSpacePointer elements(const TensorSpacePointer& space) {
  return std::make_shared<SplineElements>(space);
}

inline ElementSpacePointer elements(const TriangleMesh& mesh, Index degree) {
  return std::make_shared<TriangleElements>(
      std::make_shared<LagrangeNumbering>(std::make_shared<TriangleMesh>(mesh), degree));
}

/// The unit square, from four unequal triangles that are each bisected that many times.
inline TriangleMesh square_mesh(Index levels) {
  const auto macro = std::make_shared<MacroMesh>(
      std::vector<Point>{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0.45, 0.6}},
      std::vector<Triangle>{{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}});
  return TriangleMesh(macro, {}).adapted(std::vector<Index>(4, levels));
}

inline Planes values_of(const ElementSpace& space, const Function& f) {
  const std::vector<Values> points = space.sampler()->coordinates();
  Planes values(2, std::ssize(points[0]));
  for (Index i = 0; i < values.size(); ++i) {
    const Scalar value = f(points[0][i], points.size() == 2 ? points[1][i] : 0.5);
    values[0][i] = value.real();
    values[1][i] = value.imag();
  }
  return values;
}

inline Planes projected(const ElementSpace& space, const Function& f) {
  return project(space, values_of(space, f));
}

inline double error_of(const ElementSpace& space, const Planes& coefficients, const Function& f) {
  double square = 0;
  for (const double d : cell_distances(space, coefficients, values_of(space, f))) square += d * d;
  return std::sqrt(square);
}

/// The lowest mode of the unit interval or square, at time t.
inline Function box_mode(Index dimension, double t = 0) {
  return [=](double x, double y) {
    return std::sin(kPi * x) * std::sin(kPi * y) * std::polar(1.0, -kPi * kPi * dimension * t);
  };
}

inline double largest_difference(const Planes& a, const Planes& b) {
  double largest = 0;
  for (Index i = 0; i < a.total(); ++i) {
    const double difference = std::abs(a[0][i] - b[0][i]);
    largest = difference <= largest ? largest : difference;  // NaN spreads
    if (std::isnan(largest)) break;
  }
  return largest;
}

}  // namespace nlscert::testing

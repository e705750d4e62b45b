#include "nlscert/noise/wiener.hpp"

#include <bit>
#include <cmath>
#include <numbers>

#include "nlscert/noise/gaussians.hpp"
#include "nlscert/numerics/platform.hpp"

namespace nlscert::noise {
namespace {

constexpr int kEarliestOctaves = 40;  // before the first edge above 0; earlier noise is left out
constexpr std::uint64_t kOfARoot = std::uint64_t{1} << 63U;  // no midpoint has a sign

/// From a node's coefficients to those of its later half; the new numbers become the earlier's.
NLSCERT_VECTORISED
void halve(Pairs& node, Pairs& drawn) {
  constexpr double kWhole = std::numbers::sqrt2 / 2;
  constexpr double kHalf = kWhole / 2;
  constexpr double kRest = kHalf * std::numbers::sqrt3;
  for (Index i = 0; i < 2 * kLanes; ++i) {
    const double mean = kWhole * node[0][i];
    const double rise = kRest * node[1][i] - kHalf * drawn[1][i];
    const double slope = kHalf * node[1][i] + kRest * drawn[1][i];
    const double bend = kWhole * drawn[0][i];
    node[0][i] = mean + rise;
    node[1][i] = slope + bend;
    drawn[0][i] = mean - rise;
    drawn[1][i] = slope - bend;
  }
}

/// Goes through the trees of a few modes, in the order of time.
class Descent {
 public:
  Descent(std::uint64_t key, std::span<const std::uint64_t> modes, Index first, Windows windows,
          std::span<double> kicks)
      : key_(key),
        lanes_(lanes_from(modes, first)),
        modes_(std::ssize(modes)),
        first_(first),
        windows_(windows),
        kicks_(kicks) {}

  void through_octave(double start) {
    Pairs root;
    draw_pairs(key_, lanes_, std::bit_cast<std::uint64_t>(start) | kOfARoot, root);
    visit(start, start, root);
  }

 private:
  void visit(double start, double width, Pairs& node) {
    const auto edges = windows_.edges;
    while (start < edges.back() && start + width > edges.front()) {
      while (edges[step_ + 1] <= start) ++step_;
      if (edges[step_] <= start && start + width <= edges[step_ + 1]) {
        add(start + width / 2, width, node);
        return;
      }
      width /= 2;
      Pairs earlier;
      draw_pairs(key_, lanes_, std::bit_cast<std::uint64_t>(start + width), earlier);
      halve(node, earlier);
      visit(start, width, earlier);
      start += width;
    }
  }

  void add(double middle, double width, const Pairs& node) {
    const double length = windows_.times[step_ + 1] - windows_.times[step_];
    const double root = std::sqrt(width);
    // ℓ = ½ ∓ √3 (t − centre)/length
    const double off_centre =
        root * std::numbers::sqrt3 * ((middle - windows_.times[step_]) / length - 0.5);
    const double of_slope = root * width / (2 * length);
    const Index count = std::min(kLanes, modes_ - first_);
    double* early = kicks_.data() + 2 * (2 * step_ * modes_ + first_);
    double* late = early + 2 * modes_;
    for (Index lane = 0; lane < count; ++lane) {
      for (Index part = 0; part < 2; ++part) {
        const double mean = node[0][part * kLanes + lane];
        const double tilt = off_centre * mean + of_slope * node[1][part * kLanes + lane];
        early[2 * lane + part] += root / 2 * mean - tilt;
        late[2 * lane + part] += root / 2 * mean + tilt;
      }
    }
  }

  std::uint64_t key_;
  Lanes lanes_;
  Index modes_;
  Index first_;
  Windows windows_;
  std::span<double> kicks_;
  Index step_ = 0;
};

}  // namespace

void gauss_kicks(std::uint64_t key, std::span<const std::uint64_t> modes, Windows windows,
                 std::span<double> kicks) {
  const auto [times, edges] = windows;
  require(times.size() > 1 && edges.size() == times.size(), "each time needs an edge");
  require(std::ranges::all_of(edges, [](double t) { return t >= 0 && std::isfinite(t); }) &&
              std::ranges::is_sorted(edges),
          "the edges must ascend from 0 or later");
  require(kicks.size() == 4 * (times.size() - 1) * modes.size(), "a step has two kicks");
  std::ranges::fill(kicks, 0.0);
  if (edges.back() == edges.front()) return;
  const double positive = *std::ranges::upper_bound(edges, 0.0);
  const int earliest = std::ilogb(positive) - (edges.front() > 0 ? 0 : kEarliestOctaves);
  for (Index first = 0; first < std::ssize(modes); first += kLanes) {
    Descent descent(key, modes, first, windows, kicks);
    for (int octave = earliest; std::ldexp(1.0, octave) < edges.back(); ++octave) {
      descent.through_octave(std::ldexp(1.0, octave));
    }
  }
}

std::unique_ptr<engine::Operation> scattering(std::span<const double> from,
                                              std::span<const double> factors,
                                              std::span<const std::int64_t> places, Index arrays,
                                              std::span<double> to) {
  const Index count = std::ssize(places);
  require(arrays > 0 && std::ssize(factors) == 2 * count && std::ssize(from) == 2 * arrays * count,
          "each value needs a factor and a place");
  const Index length = std::ssize(to) / (2 * arrays);
  require(std::ranges::all_of(places, [&](Index place) { return place >= 0 && place < length; }),
          "a place lies outside the array");
  return engine::operation({count}, [=](const engine::Worker& worker, engine::Instant) {
    worker.sweep(arrays, [&](Index array) {
      for (Index i = 0; i < count; ++i) {
        const double* value = &from[2 * (array * count + i)];
        double* target = &to[2 * (array * length + places[i])];
        target[0] = factors[2 * i] * value[0] - factors[2 * i + 1] * value[1];
        target[1] = factors[2 * i] * value[1] + factors[2 * i + 1] * value[0];
      }
    });
  });
}

}  // namespace nlscert::noise

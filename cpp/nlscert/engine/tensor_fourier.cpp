// Two or three axes. A tile stays in the cache through its transform, its factors and its inverse,
// and a plane through both its axes, so a filter crosses memory twice.
#include <cmath>

#include "nlscert/engine/fourier.hpp"

namespace nlscert::engine {
namespace {

// The factors of one axis, with the normalisation, as its tiles need them.
struct Arranged {
  Complexes given;
  Complexes by_place;
  std::vector<PairMix> pairs;
};

class TensorFourier final : public Fourier {
 public:
  TensorFourier(const std::vector<AxisShape>& shapes, const Kernels& kernels) : kernels_(kernels) {
    for (const AxisShape& shape : shapes) {
      axes_.emplace_back(shape.boundary, lines_.emplace_back(shape.size).modes());
      points_ *= shape.size;
      modes_ += shape.size;
      tile_ = std::max(tile_, 2 * kernels.width * shape.size);
    }
  }

  [[nodiscard]] std::unique_ptr<Operation> transform(std::span<double> from, std::span<double> to,
                                                     bool inverse) const override {
    const Index count = count_of(from, points_);
    require(from.size() == to.size(), "the arrays do not fit each other");
    return operation({count * points_, tile_}, [=, this](const Worker& worker, Instant /*unused*/) {
      for (Index at = 0; at < std::ssize(to); at += 2 * points_) {
        const auto work = [&](Index axis, Index first, Bundle lines) {
          const bool begins = axis + 1 == std::ssize(axes_);
          lines.data = &(begins ? from : to)[at + 2 * first];
          transform_lines(axis, inverse, lines, &to[at + 2 * first], worker.scratch);
        };
        sweep(worker, [](Index /*first*/, Index /*last*/) {}, work);
      }
    });
  }

  [[nodiscard]] std::unique_ptr<Operation> filter(std::span<double> values,
                                                  std::span<double> factors,
                                                  const Pointwise* before) const override {
    const Index sets = count_of(factors, modes_);
    const Index count = count_of(values, points_, sets);
    require(before == nullptr || before->needs().values == points_,
            "the program does not fit the grid");
    const Index dimension = std::ssize(axes_);
    const auto arranged = std::make_shared<std::vector<Arranged>>(sets * dimension);
    arrange(factors, *arranged);  // so that no worker allocates
    const Index scratch = tile_ + (before == nullptr ? 0 : before->needs().scratch);
    return operation({count * points_, scratch}, [=, this](const Worker& worker, Instant instant) {
      worker.sweep(1, [&](Index /*only*/) { arrange(factors, *arranged); });
      double* storage = worker.scratch + tile_;
      if (before != nullptr) before->prepare(instant, storage);
      const auto begin = [&](Index first, Index last) {
        if (before != nullptr) before->apply_to(first, last, storage);
      };
      sweep(worker, begin, [&](Index axis, Index first, Bundle lines) {
        for (Index array = 0; array < count; ++array) {
          lines.data = &values[2 * (array * points_ + first)];
          filter_lines(axis, (*arranged)[array % sets * dimension + axis], lines, worker.scratch);
        }
      });
    });
  }

 private:
  // Only those that have changed since the last call.
  void arrange(std::span<const double> factors, std::vector<Arranged>& arranged) const {
    const double* next = factors.data();
    for (Index number = 0; number < std::ssize(arranged); ++number) {
      const Axis& axis = axes_[number % std::ssize(axes_)];
      auto& [given, by_place, pairs] = arranged[number];
      bool same = !given.empty();
      given.resize(axis.size());
      by_place.resize(axis.size());
      for (Complex& factor : given) {
        same = same && factor == Complex(next[0], next[1]);
        factor = {next[0], next[1]};
        next += 2;
      }
      if (same) continue;
      for (Index k = 0; k < axis.size(); ++k)
        by_place[axis.mode_places()[k]] = given[k] / (1.0 * axis.size());
      if (!axis.periodic()) axis.filtering_pairs(by_place, pairs);
    }
  }

  // Calls work(axis, first entry, lines) for all bundles, the last axis first. Before each bundle
  // of rows, it calls begin with the range of their entries.
  template <class Begin, class Work>
  void sweep(const Worker& worker, const Begin& begin, const Work& work) const {
    const Index width = kernels_.width;
    const Index last = std::ssize(axes_) - 1;
    const Index length = axes_[last].size();
    const Index height = axes_[last - 1].size();
    const auto rows = [&](Index plane, Index row) {
      const Index first = (plane * height + row) * length;
      const Index lanes = std::min(width, height - row);
      begin(first, first + lanes * length);
      work(last, first, Bundle{nullptr, 1, length, lanes});
    };
    const auto columns = [&](Index axis, Index start, Index column, Index stride) {
      work(axis, start + column, Bundle{nullptr, stride, 1, std::min(width, stride - column)});
    };
    if (last == 1) {
      worker.sweep(rounded_up(height, width) / width, [&](Index group) { rows(0, group * width); });
    } else {
      worker.sweep(axes_[0].size(), [&](Index plane) {
        for (Index row = 0; row < height; row += width) rows(plane, row);
        for (Index x = 0; x < length; x += width) columns(1, plane * height * length, x, length);
      });
    }
    const Index stride = points_ / axes_[0].size();
    worker.sweep(rounded_up(stride, width) / width,
                 [&](Index group) { columns(0, 0, group * width, stride); });
  }

  void transform_lines(Index number, bool inverse, Bundle lines, double* to, double* tile) const {
    const Axis& axis = axes_[number];
    kernels_.gather(lines, inverse ? axis.mode_places() : axis.point_places(), tile);
    if (inverse) {
      kernels_.mix(axis.pairs(true), tile);
      kernels_.transform(lines_[number], true, tile);
      axis.change_signs(kernels_.width, tile);
    } else {
      axis.change_signs(kernels_.width, tile);
      kernels_.transform(lines_[number], false, tile);
      kernels_.mix(axis.pairs(false), tile);
    }
    lines.data = to;
    const double factor = number == 0 ? 1 / std::sqrt(1.0 * points_) : 1.0;
    kernels_.scatter(tile, inverse ? axis.point_places() : axis.mode_places(), factor, lines);
  }

  void filter_lines(Index number, const Arranged& factors, const Bundle& lines,
                    double* tile) const {
    const Axis& axis = axes_[number];
    kernels_.gather(lines, axis.point_places(), tile);
    if (axis.periodic()) {
      kernels_.filter(lines_[number], factors.by_place.data(), tile);
    } else {
      axis.change_signs(kernels_.width, tile);
      kernels_.transform(lines_[number], false, tile);
      kernels_.mix(factors.pairs, tile);
      kernels_.transform(lines_[number], true, tile);
      axis.change_signs(kernels_.width, tile);
    }
    kernels_.scatter(tile, axis.point_places(), 1.0, lines);
  }

  const Kernels& kernels_;
  std::vector<Line> lines_;
  std::vector<Axis> axes_;
  Index points_ = 1;
  Index modes_ = 0;  // of all axes together
  Index tile_ = 0;
};

}  // namespace

std::unique_ptr<Fourier> tensor_fourier(const std::vector<AxisShape>& axes,
                                        const Kernels& kernels) {
  return std::make_unique<TensorFourier>(axes, kernels);
}

}  // namespace nlscert::engine

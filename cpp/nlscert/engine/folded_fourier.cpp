// One axis, folded into a matrix so that its columns and then its rows fill the lanes. Between the
// two, entry (k, c) is multiplied by exp(−2πi kc/n). Place l of row k then holds mode k + l · rows.
#include <cmath>
#include <optional>

#include "nlscert/engine/fourier.hpp"

namespace nlscert::engine {
namespace {

// The number of rows that wastes the fewest lanes; and of those, nearly the squarest.
Index rows_for(Index size, Index width) {
  constexpr double kCostOfLength = 0.03;  // for each factor e between the sides
  const auto cost = [&](Index rows) {
    const Index columns = size / rows;
    const double lanes =
        1.0 * rounded_up(rows, width) / rows + 1.0 * rounded_up(columns, width) / columns;
    return lanes * (1 + kCostOfLength * std::log(1.0 * columns / rows));
  };
  Index best = 1;
  for (Index rows = 2; rows * rows <= size; ++rows) {
    if (size % rows == 0 && cost(rows) < cost(best)) best = rows;
  }
  return best;
}

class FoldedFourier final : public Fourier {
 public:
  FoldedFourier(AxisShape shape, const Kernels& kernels)
      : kernels_(kernels),
        size_(shape.size),
        down_(rows_for(size_, kernels.width)),
        along_(size_ / down_.size()),
        columns_(Boundary::kPeriodic, down_.modes()),
        rows_(Boundary::kPeriodic, along_.modes()),
        tile_(2 * kernels.width * along_.size()) {
    if (shape.boundary != Boundary::kPeriodic) sides_.emplace(shape.boundary, in_order(size_));
    const Index width = kernels.width;
    const Index height = down_.size();
    twiddles_.resize(2 * height * rounded_up(along_.size(), width));
    for (Index place = 0; place < height; ++place) {
      const Index mode = down_.modes()[place];
      Complexes by_lane(width);
      for (Index lane = 0; lane < width; ++lane) by_lane[lane] = root_of_unity(mode * lane, size_);
      for (Index column = 0; column < along_.size(); column += width) {
        const Complex first = root_of_unity(mode * column, size_);
        double* pack = &twiddles_[2 * (column * height + place * width)];
        for (Index lane = 0; lane < width; ++lane) {
          pack[lane] = (first * by_lane[lane]).real();
          pack[width + lane] = (first * by_lane[lane]).imag();
        }
      }
    }
  }

  [[nodiscard]] std::unique_ptr<Operation> transform(std::span<double> from, std::span<double> to,
                                                     bool inverse) const override {
    count_of(from, size_);
    require(from.size() == to.size(), "the arrays do not fit each other");
    return operation({size_, tile_, (sides_ ? 4 : 2) * size_},
                     [=, this](const Worker& worker, Instant /*unused*/) {
                       for (Index at = 0; at < std::ssize(to); at += 2 * size_) {
                         transform_line(worker, &from[at], &to[at], inverse);
                       }
                     });
  }

  [[nodiscard]] std::unique_ptr<Operation> filter(std::span<double> values,
                                                  std::span<double> factors,
                                                  const Pointwise* before) const override {
    const Index sets = count_of(factors, size_);
    const Index count = count_of(values, size_, sets);
    const Index scratch = std::max(2 * tile_, before == nullptr ? 0 : before->needs().scratch);
    return operation({size_, scratch, sides_ ? 4 * size_ : 0},
                     [=, this](const Worker& worker, Instant instant) {
                       if (before != nullptr) before->apply(worker, instant);
                       for (Index array = 0; array < count; ++array) {
                         double* line = &values[2 * array * size_];
                         double* by_mode = &factors[2 * (array % sets) * size_];
                         if (sides_) {
                           filter_between_sides(worker, line, by_mode);
                         } else {
                           filter_ring(worker, line, by_mode);
                         }
                       }
                     });
  }

 private:
  template <class Work>
  void in_bundles(const Worker& worker, Index lines, const Work& work) const {
    const Index width = kernels_.width;
    worker.sweep(rounded_up(lines, width) / width,
                 [&](Index group) { work(group * width, std::min(width, lines - group * width)); });
  }

  void transform_columns(const Worker& worker, double* from, double* to, bool inverse,
                         double factor) const {
    const Index height = down_.size();
    in_bundles(worker, along_.size(), [&](Index column, Index lanes) {
      double* tile = worker.scratch;
      const auto& points = columns_.point_places();
      const auto& modes = columns_.mode_places();
      kernels_.gather({from + 2 * column, along_.size(), 1, lanes}, inverse ? modes : points, tile);
      if (!inverse) kernels_.transform(down_, false, tile);
      kernels_.multiply(&twiddles_[2 * column * height], inverse, height, tile);
      if (inverse) kernels_.transform(down_, true, tile);
      kernels_.scatter(tile, inverse ? points : modes, factor,
                       {to + 2 * column, along_.size(), 1, lanes});
    });
  }

  [[nodiscard]] Bundle matrix_rows(double* matrix, Index row, Index lanes) const {
    return {matrix + 2 * row * along_.size(), 1, along_.size(), lanes};
  }

  [[nodiscard]] Bundle spectrum_rows(double* spectrum, Index row, Index lanes) const {
    return {spectrum + 2 * row, down_.size(), 1, lanes};
  }

  void transform_ring(const Worker& worker, double* from, double* to, bool inverse) const {
    const double factor = 1 / std::sqrt(1.0 * size_);
    double* matrix = worker.shared;
    if (!inverse) transform_columns(worker, from, matrix, false, factor);
    in_bundles(worker, down_.size(), [&](Index row, Index lanes) {
      double* tile = worker.scratch;
      const Bundle points = matrix_rows(matrix, row, lanes);
      const Bundle modes = spectrum_rows(inverse ? from : to, row, lanes);
      kernels_.gather(inverse ? modes : points,
                      inverse ? rows_.mode_places() : rows_.point_places(), tile);
      kernels_.transform(along_, inverse, tile);
      kernels_.scatter(tile, inverse ? rows_.point_places() : rows_.mode_places(), 1.0,
                       inverse ? points : modes);
    });
    if (inverse) transform_columns(worker, matrix, to, true, factor);
  }

  void transform_line(const Worker& worker, double* from, double* to, bool inverse) const {
    if (!sides_) {
      transform_ring(worker, from, to, inverse);
      return;
    }
    const Axis& axis = *sides_;
    double* ring = worker.shared + 2 * size_;
    worker.sweep(1, [&](Index /*only*/) {
      const auto& places = inverse ? axis.mode_places() : axis.point_places();
      for (Index j = 0; j < size_; ++j) std::copy_n(from + 2 * j, 2, ring + 2 * places[j]);
      inverse ? mix_line(axis.pairs(true), ring) : axis.change_signs(1, ring);
    });
    transform_ring(worker, ring, ring, inverse);
    worker.sweep(1, [&](Index /*only*/) {
      inverse ? axis.change_signs(1, ring) : mix_line(axis.pairs(false), ring);
      const auto& places = inverse ? axis.point_places() : axis.mode_places();
      for (Index j = 0; j < size_; ++j) std::copy_n(ring + 2 * places[j], 2, to + 2 * j);
    });
  }

  void filter_ring(const Worker& worker, double* line, double* factors) const {
    transform_columns(worker, line, line, false, 1.0 / size_);
    in_bundles(worker, down_.size(), [&](Index row, Index lanes) {
      double* tile = worker.scratch;
      kernels_.gather(matrix_rows(line, row, lanes), rows_.point_places(), tile);
      kernels_.transform(along_, false, tile);
      kernels_.gather(spectrum_rows(factors, row, lanes), rows_.mode_places(), tile + tile_);
      kernels_.multiply(tile + tile_, false, along_.size(), tile);
      kernels_.transform(along_, true, tile);
      kernels_.scatter(tile, rows_.point_places(), 1.0, matrix_rows(line, row, lanes));
    });
    transform_columns(worker, line, line, true, 1.0);
  }

  void filter_between_sides(const Worker& worker, double* line, const double* factors) const {
    transform_line(worker, line, line, false);
    worker.sweep(1, [&](Index /*only*/) {
      for (Index at = 0; at < 2 * size_; at += 2) {
        const double re = line[at];
        line[at] = re * factors[at] - line[at + 1] * factors[at + 1];
        line[at + 1] = re * factors[at + 1] + line[at + 1] * factors[at];
      }
    });
    transform_line(worker, line, line, true);
  }

  const Kernels& kernels_;
  Index size_;
  Line down_;   // a column
  Line along_;  // a row, which is at least as long
  Axis columns_;
  Axis rows_;
  Index tile_;
  std::optional<Axis> sides_;
  AlignedValues twiddles_;  // a tile for each bundle of columns
};

}  // namespace

std::unique_ptr<Fourier> folded_fourier(AxisShape axis, const Kernels& kernels) {
  return std::make_unique<FoldedFourier>(axis, kernels);
}

}  // namespace nlscert::engine

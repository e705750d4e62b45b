#include "nlscert/engine/dense.hpp"

#include "nlscert/numerics/multiply.hpp"

namespace nlscert::engine {
namespace {

constexpr Index kTileWidth = 32;  // doubles; two tiles of a few hundred rows stay in the cache

// Some lines of an array: `width` doubles in each row.
struct Tile {
  double* data;
  Index stride;
  Index width;
};

Index scratch_for(const Dense& matrix) {
  return (2 * kTileWidth + 2) * std::max(matrix.inputs, matrix.outputs);
}

// `from` and `to` must not overlap. `spare` holds two doubles for each output.
void multiply_tile(const Dense& matrix, Tile from, Tile to, double* spare) {
  const auto [entries, inputs, outputs] = matrix;
  if (from.width > 2) {
    const Strided transposed{entries.data(), 1, outputs};
    multiply({outputs, from.width, inputs, transposed, from.data, from.stride, to.data, to.stride});
    return;
  }
  // A single line is too narrow for the vectors, which then run along the outputs.
  multiply(
      {2, outputs, inputs, {from.data, 1, from.stride}, entries.data(), outputs, spare, outputs});
  for (Index row = 0; row < outputs; ++row) {
    to.data[row * to.stride] = spare[row];
    to.data[row * to.stride + 1] = spare[outputs + row];
  }
}

// Calls work(array, a packed copy of some lines, their place in `to`, more storage).
template <class Work>
void by_tiles(const Worker& worker, const Dense& matrix, Index lines, std::span<double> from,
              std::span<double> to, const Work& work) {
  const Index stride = 2 * lines;
  const Index tiles = rounded_up(stride, kTileWidth) / kTileWidth;
  worker.sweep(std::ssize(from) / (matrix.inputs * stride) * tiles, [&](Index item) {
    const Index array = item / tiles;
    const Index first = item % tiles * kTileWidth;
    const Index width = std::min(kTileWidth, stride - first);
    for (Index row = 0; row < matrix.inputs; ++row) {
      std::copy_n(&from[(array * matrix.inputs + row) * stride + first], width,
                  worker.scratch + row * width);
    }
    work(array, Tile{worker.scratch, width, width},
         Tile{&to[array * matrix.outputs * stride + first], stride, width},
         worker.scratch + matrix.inputs * kTileWidth);
  });
}

void scale_rows(const double* factors, Index rows, Tile tile) {
  for (Index row = 0; row < rows; ++row) {
    const double re = factors[2 * row];
    const double im = factors[2 * row + 1];
    double* values = tile.data + row * tile.stride;
    for (Index at = 0; at < tile.width; at += 2) {
      const double old = values[at];
      values[at] = re * old - im * values[at + 1];
      values[at + 1] = re * values[at + 1] + im * old;
    }
  }
}

// One operation after another, with the storage of the largest.
std::unique_ptr<Operation> in_turn(const Pointwise* first,
                                   std::vector<std::shared_ptr<Operation>> parts) {
  Needs most = first == nullptr ? Needs() : first->needs();
  for (const auto& part : parts) {
    const auto [values, scratch, shared] = part->needs();
    most = {std::max(most.values, values), std::max(most.scratch, scratch),
            std::max(most.shared, shared)};
  }
  return operation(most, [first, parts = std::move(parts)](const Worker& worker, Instant instant) {
    if (first != nullptr) first->apply(worker, instant);
    for (const auto& part : parts) part->apply(worker, instant);
  });
}

class RadialFourier final : public Fourier {
 public:
  RadialFourier(Dense matrix, std::optional<AxisShape> along, const Kernels& kernels)
      : matrix_(matrix), lines_(along ? along->size : 1) {
    require(matrix.inputs == matrix.outputs, "a radial transform is square");
    if (along) along_ = Fourier::of({*along}, kernels);
  }

  [[nodiscard]] std::unique_ptr<Operation> transform(std::span<double> from, std::span<double> to,
                                                     bool inverse) const override {
    std::vector<std::shared_ptr<Operation>> parts{dense_product(matrix_, lines_, from, to)};
    if (along_) parts.push_back(along_->transform(to, to, inverse));
    return in_turn(nullptr, std::move(parts));
  }

  [[nodiscard]] std::unique_ptr<Operation> filter(std::span<double> values,
                                                  std::span<double> factors,
                                                  const Pointwise* before) const override {
    const Index rows = matrix_.inputs;
    const Index modes = rows + (along_ ? lines_ : 0);
    const Index sets = count_of(factors, modes);
    const Index count = count_of(values, rows * lines_, sets);
    const auto radial = [=, this](Index array, Tile from, Tile to, double* storage) {
      const Tile middle{storage, from.width, from.width};
      multiply_tile(matrix_, from, middle, storage + rows * kTileWidth);
      scale_rows(&factors[2 * (array % sets) * modes], rows, middle);
      multiply_tile(matrix_, middle, to, storage + rows * kTileWidth);
    };
    std::vector<std::shared_ptr<Operation>> parts{
        operation({count * rows * lines_, scratch_for(matrix_)},
                  [=, this](const Worker& worker, Instant /*unused*/) {
                    by_tiles(worker, matrix_, lines_, values, values, radial);
                  })};
    for (Index array = 0; along_ && array < count; ++array) {
      parts.push_back(along_->filter(values.subspan(2 * array * rows * lines_, 2 * rows * lines_),
                                     factors.subspan(2 * (array % sets * modes + rows), 2 * lines_),
                                     nullptr));
    }
    return in_turn(before, std::move(parts));
  }

 private:
  Dense matrix_;
  Index lines_;
  std::unique_ptr<Fourier> along_;
};

}  // namespace

std::unique_ptr<Operation> dense_product(Dense matrix, Index lines, std::span<double> from,
                                         std::span<double> to) {
  require(lines > 0 && matrix.inputs > 0 &&
              std::ssize(matrix.entries) == matrix.inputs * matrix.outputs,
          "a matrix does not have its shape");
  const Index count = std::ssize(from) / (2 * matrix.inputs * lines);
  require(std::ssize(from) == 2 * count * matrix.inputs * lines &&
              std::ssize(to) == 2 * count * matrix.outputs * lines,
          "an array does not fit the matrix");
  return operation({std::ssize(to) / 2, scratch_for(matrix)},
                   [=](const Worker& worker, Instant /*unused*/) {
                     by_tiles(worker, matrix, lines, from, to,
                              [&](Index /*array*/, Tile in, Tile out, double* spare) {
                                multiply_tile(matrix, in, out, spare);
                              });
                   });
}

std::unique_ptr<Fourier> radial_fourier(Dense matrix, std::optional<AxisShape> along,
                                        const Kernels& kernels) {
  return std::make_unique<RadialFourier>(matrix, along, kernels);
}

}  // namespace nlscert::engine

#include "nlscert/series/mirrored.hpp"

#include <cstring>
#include <utility>

#include "nlscert/numerics/multiply.hpp"
#include "nlscert/numerics/parallel.hpp"
#include "nlscert/numerics/platform.hpp"

namespace nlscert {
namespace {

constexpr Index kLines = 16;  // in a tile, whose mixtures then stay in the first cache
constexpr Index kRow = 2 * kLines;

NLSCERT_VECTORISED void mix(std::span<const Mixture> mixtures, const double* in, Index stride,
                            Index lines, double* rows) {
  for (const Mixture& mixture : mixtures) {
    const double* a = in + mixture.first * stride;
    const double* b = in + mixture.second * stride;
    const double sign = mixture.sign;
    // NOLINTNEXTLINE(bugprone-branch-clone): the check does not look inside OpenMP loops
    if (mixture.turned) {
#pragma omp simd
      for (Index i = 0; i < lines; ++i) {
        rows[2 * i] = -(a[2 * i + 1] + sign * b[2 * i + 1]);
        rows[2 * i + 1] = a[2 * i] + sign * b[2 * i];
      }
    } else {
#pragma omp simd
      for (Index i = 0; i < 2 * lines; ++i) rows[i] = a[i] + sign * b[i];
    }
    rows += kRow;
  }
}

// At a middle point the odd part is zero, so that both stores agree.
NLSCERT_VECTORISED void unfold(const double* even, const double* odd, Index lines, Index outputs,
                               double* out) {
  using Pair = double __attribute__((vector_size(16)));
  for (Index line = 0; line < lines; ++line, out += 2 * outputs) {
    for (Index j = 0; 2 * j < outputs; ++j) {
      Pair a;
      Pair b;
      std::memcpy(&a, even + j * kRow + 2 * line, sizeof(Pair));
      std::memcpy(&b, odd + j * kRow + 2 * line, sizeof(Pair));
      const Pair sum = a + b;
      const Pair difference = a - b;
      std::memcpy(out + 2 * j, &sum, sizeof(Pair));
      std::memcpy(out + 2 * (outputs - 1 - j), &difference, sizeof(Pair));
    }
  }
}

}  // namespace

MirroredMatrix::MirroredMatrix(Index inputs, Index outputs, std::vector<Mixture> mixtures,
                               Index evens, Values table)
    : inputs_(inputs),
      outputs_(outputs),
      mixtures_(std::move(mixtures)),
      evens_(evens),
      table_(std::move(table)) {
  const Index count = std::ssize(mixtures_);
  require(inputs > 0 && outputs > 0 && 0 <= evens && evens <= count &&
              std::ssize(table_) == (outputs + 1) / 2 * count,
          "the table does not fit its mixtures");
  for (const Mixture& each : mixtures_) {
    require(std::min(each.first, each.second) >= 0 && std::max(each.first, each.second) < inputs,
            "a mixture names an input that does not exist");
  }
}

void MirroredMatrix::apply(std::span<const double> in, Index lines, std::span<double> out,
                           bool threaded) const {
  require(lines > 0, "there must be a line");
  const Index arrays = std::ssize(in) / (2 * inputs_ * lines);
  require(std::ssize(in) == 2 * arrays * inputs_ * lines &&
              std::ssize(out) == 2 * arrays * lines * outputs_,
          "an array does not fit the matrix");
  const Index count = std::ssize(mixtures_);
  const Index half = (outputs_ + 1) / 2;
  const Index tiles = (lines + kLines - 1) / kLines;
  const double operations = threaded ? 4.0 * half * count * arrays * lines : 0;
  parallel_ranges(arrays * tiles, operations, [&](Index begin, Index end) {
    Planes rows(count, kRow);
    Planes parts(2 * half, kRow);
    for (Index tile = begin; tile < end; ++tile) {
      const Index array = tile / tiles;
      const Index first = tile % tiles * kLines;
      const Index n = std::min(kLines, lines - first);
      mix(mixtures_, &in[2 * (array * inputs_ * lines + first)], 2 * lines, n, rows[0]);
      multiply({half, 2 * n, evens_, {table_.data(), count, 1}, rows[0], kRow, parts[0], kRow});
      multiply({half, 2 * n, count - evens_, Strided{table_.data() + evens_, count, 1},
                rows[evens_], kRow, parts[half], kRow});
      unfold(parts[0], parts[half], n, outputs_, &out[2 * (array * lines + first) * outputs_]);
    }
  });
}

}  // namespace nlscert

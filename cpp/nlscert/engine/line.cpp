#include "nlscert/engine/line.hpp"

#include <cmath>
#include <numbers>

namespace nlscert::engine {
namespace {

// Few passes are quickest, and the last has no twiddles, so it takes the largest power of two.
// Empty if they do not suffice.
std::vector<Index> radices(Index size) {
  std::vector<Index> found;
  for (const Index radix : {8, 4, 2, 3, 5, 7, 11}) {
    for (; size > 1 && size % radix == 0; size /= radix) found.insert(found.begin(), radix);
  }
  return size == 1 ? found : std::vector<Index>{};
}

}  // namespace

Complex root_of_unity(Index n, Index size) {
  // Whole quarter turns are exact, and leave a small angle.
  const Index quarters = (8 * (n % size) + size) / (2 * size);
  const double angle = -std::numbers::pi / 2 * (4 * (n % size) - quarters * size) / size;
  Complex root{std::cos(angle), std::sin(angle)};
  for (Index turn = 0; turn < quarters; ++turn) root = {root.imag(), -root.real()};
  return root;
}

bool Line::accepts(Index size) { return size == 1 || !radices(size).empty(); }

Line::Line(Index size) {
  require(accepts(size), "the size of a transform has a large prime factor");
  modes_.resize(size);
  Index length = size;
  for (const Index radix : radices(size)) {
    Pass pass{radix, length};
    const Index part = length / radix;
    for (Index q = 0; q < radix; ++q) pass.roots.push_back(root_of_unity(q, radix));
    for (Index j = 0; j < part; ++j) {
      for (Index q = 1; q < radix; ++q) pass.twiddles.push_back(root_of_unity(j * q, length));
    }
    for (Index j = 0; j < size; ++j) modes_[j] += j % length / part * (size / length);
    passes_.push_back(std::move(pass));
    length = part;
  }
}

}  // namespace nlscert::engine

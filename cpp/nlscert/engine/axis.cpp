#include "nlscert/engine/axis.hpp"

#include <numbers>
#include <numeric>

namespace nlscert::engine {

std::vector<Index> in_order(Index count) {
  std::vector<Index> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

Axis::Axis(Boundary boundary, const std::vector<Index>& modes)
    : boundary_(boundary), points_(in_order(std::ssize(modes))), modes_(modes.size()) {
  const Index n = size();
  for (Index place = 0; place < n; ++place) modes_[modes[place]] = place;
  if (periodic()) return;
  for (Index j = 0; j < n; ++j) points_[j] = j % 2 == 0 ? j / 2 : n - 1 - j / 2;
  for (Index k = 1; 2 * k < n; ++k) {
    const Complex w = root_of_unity(k, 4 * n) / std::numbers::sqrt2;
    const Complex turned = Complex(0, 1) * w;
    pairs_[0].push_back({modes_[k], modes_[n - k], {w, conj(w), turned, conj(turned)}});
    pairs_[1].push_back({modes_[k], modes_[n - k], {conj(w), conj(turned), w, turned}});
  }
  unpaired_ = {modes_[0]};
  if (n % 2 == 0) unpaired_.push_back(modes_[n / 2]);
  if (boundary == Boundary::kWall) std::ranges::reverse(modes_);
}

void Axis::filtering_pairs(const Complexes& by_place, std::vector<PairMix>& result) const {
  result.clear();
  for (const auto& [first, second, matrix] : pairs_[0]) {
    const Complex mean = 0.5 * (by_place[first] + by_place[second]);
    const Complex difference = by_place[first] - by_place[second];
    const Complex square = matrix[0] * matrix[0];
    result.push_back({first, second, {mean, difference * conj(square), difference * square, mean}});
  }
  for (const Index place : unpaired_) result.push_back({place, place, {by_place[place]}});
}

void Axis::change_signs(Index width, double* line) const {
  if (boundary_ != Boundary::kWall) return;
  const Index end = 2 * width * size();
  for (Index at = 2 * width * ((size() + 1) / 2); at < end; ++at) line[at] = -line[at];
}

}  // namespace nlscert::engine

// The array types of the core.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <vector>

namespace nlscert {

using Index = std::ptrdiff_t;
using Values = std::vector<double>;

/// Real arrays of one length, stored one after another.
/// A complex array is two planes: its real part, then its imaginary part.
class Planes {
 public:
  Planes() = default;
  Planes(Index count, Index size) : count_(count), size_(size), data_(count * size) {}

  /// Gives the shape, keeping the storage where it suffices. The contents are unspecified.
  void reshape(Index count, Index size) {
    count_ = count;
    size_ = size;
    data_.resize(count * size);
  }
  void reset(Index count, Index size) {
    reshape(count, size);
    std::ranges::fill(data_, 0.0);
  }

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index total() const { return count_ * size_; }
  double* operator[](Index plane) { return data_.data() + plane * size_; }
  const double* operator[](Index plane) const { return data_.data() + plane * size_; }

 private:
  Index count_ = 0;
  Index size_ = 0;
  Values data_;
};

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

/// A linear system could not be solved.
class SolverFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace nlscert

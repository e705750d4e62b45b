// The array types of the core.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <stdexcept>
#include <vector>

namespace nlscert {

using Index = std::ptrdiff_t;
using Values = std::vector<double>;

/// Storage that begins on a cache line, so that no vector load straddles two.
template <class T>
struct CacheAligned {
  using value_type = T;
  static constexpr std::align_val_t kLine{64};

  CacheAligned() = default;
  template <class Other>
  explicit CacheAligned(const CacheAligned<Other>& /*other*/) {}
  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), kLine));
  }
  void deallocate(T* data, std::size_t /*count*/) { ::operator delete(data, kLine); }
  friend bool operator==(const CacheAligned&, const CacheAligned&) = default;
};
using AlignedValues = std::vector<double, CacheAligned<double>>;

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
  AlignedValues data_;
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

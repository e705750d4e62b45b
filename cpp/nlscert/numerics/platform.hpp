// What depends on the processor: vector instructions and denormal numbers.
#pragma once

#include <cstdint>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

// Compiles a function once per instruction set; the loader picks one, so a wheel stays portable.
// AVX-512 is left to the dense product: on short loops it only lowers the clock.
// Such a function must not throw: GCC takes calls through the dispatcher to be noexcept.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(__SANITIZE_ADDRESS__)
#define NLSCERT_VECTORISED __attribute__((flatten, target_clones("default", "arch=x86-64-v3")))
#else
#define NLSCERT_VECTORISED
#endif

namespace nlscert {

/// Treats numbers below 1e-308 as zero, in this thread, while it lives.
/// They fill the tails of a Gaussian, and each operation on one costs about a hundred cycles.
class FlushDenormals {
 public:
#if defined(__x86_64__)
  FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | kFlushAndTreatAsZero); }
  ~FlushDenormals() { _mm_setcsr(saved_); }
#else
  FlushDenormals() {}
#endif
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

#if defined(__x86_64__)
 private:
  static constexpr std::uint32_t kFlushAndTreatAsZero = 0x8040;
  std::uint32_t saved_;
#endif
};

}  // namespace nlscert

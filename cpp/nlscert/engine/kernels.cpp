#include "nlscert/engine/kernels.hpp"

#include <cstdlib>

#include "nlscert/engine/arithmetic.hpp"
#include "nlscert/engine/bundles.hpp"
#include "nlscert/engine/butterflies.hpp"

namespace nlscert::engine {
namespace {

constexpr Index kCachedDoubles = 2048;  // half of a first cache

template <class Vector>
NLSCERT_INLINE void multiply(const double* factors, bool conjugate, Index packs, double* tile) {
  const double sign = conjugate ? -1 : 1;
  for (Index at = 0; at < 2 * kWidth<Vector> * packs; at += 2 * kWidth<Vector>) {
    const Pack<Vector> factor = load<Vector>(factors + at);
    store(times(load<Vector>(tile + at), factor.re, Vector(sign * factor.im)), tile + at);
  }
}

template <class Vector>
NLSCERT_INLINE void mix(std::span<const PairMix> pairs, double* tile) {
  for (const auto& [first, second, matrix] : pairs) {
    const Pack<Vector> a = load<Vector>(tile + 2 * kWidth<Vector> * first);
    const Pack<Vector> b = load<Vector>(tile + 2 * kWidth<Vector> * second);
    store(matrix[2] * a + matrix[3] * b, tile + 2 * kWidth<Vector> * second);
    store(matrix[0] * a + matrix[1] * b, tile + 2 * kWidth<Vector> * first);
  }
}

// Each compiles a loop for its own instructions, by inlining it.
struct Portable {
  using Vector = double __attribute__((vector_size(16)));
  template <auto kLoop, class... Arguments>
  static void call(Arguments... arguments) {
    kLoop(arguments...);
  }
};

#if defined(__x86_64__)
struct Avx2 {
  using Vector = double __attribute__((vector_size(32)));
  template <auto kLoop, class... Arguments>
  [[gnu::target("avx2,fma")]] static void call(Arguments... arguments) {
    kLoop(arguments...);
  }
};

struct Avx512 {
  using Vector = double __attribute__((vector_size(64)));
  template <auto kLoop, class... Arguments>
  [[gnu::target("avx512f,avx2,fma")]] static void call(Arguments... arguments) {
    kLoop(arguments...);
  }
};
#endif

template <class Set>
Kernels kernels_for(std::string_view name) {
  using Vector = decltype(typename Set::Vector{});
  return {name,
          kWidth<Vector>,
          Set::template call<apply_pass<Vector, Way::kForward>>,
          Set::template call<apply_pass<Vector, Way::kInverse>>,
          Set::template call<apply_pass<Vector, Way::kThereAndBack>>,
          Set::template call<gather<Vector>>,
          Set::template call<scatter<Vector>>,
          Set::template call<multiply<Vector>>,
          Set::template call<mix<Vector>>,
          Set::template call<compute<Vector>>};
}

// Some passes, on `size` packs. Blocks that fit the cache are finished one by one.
void descend(const Kernels& kernels, std::span<const Pass> passes, Way way, const Complex* factors,
             Index size, double* tile) {
  if (passes.empty()) return;
  const Pass& pass = passes.front();
  if (passes.size() == 1 && way == Way::kThereAndBack) {
    kernels.there_and_back(pass, factors, size, tile);
    return;
  }
  const Index pack = 2 * kernels.width;
  const Index part = pass.length / pass.radix;
  Index block = size;
  if (size * pack > kCachedDoubles)
    block = std::max<Index>(kCachedDoubles / (part * pack), 1) * part;
  if (way != Way::kInverse) kernels.forward(pass, pass.twiddles.data(), size, tile);
  for (Index at = 0; at < size; at += block) {
    descend(kernels, passes.subspan(1), way, factors == nullptr ? nullptr : factors + at,
            std::min(block, size - at), tile + at * pack);
  }
  if (way != Way::kForward) kernels.inverse(pass, pass.twiddles.data(), size, tile);
}

}  // namespace

void Kernels::transform(const Line& line, bool backward, double* tile) const {
  descend(*this, line.passes(), backward ? Way::kInverse : Way::kForward, nullptr, line.size(),
          tile);
}

void Kernels::filter(const Line& line, const Complex* factors, double* tile) const {
  if (line.size() == 1) mix(std::array{PairMix{0, 0, {factors[0]}}}, tile);
  descend(*this, line.passes(), Way::kThereAndBack, factors, line.size(), tile);
}

void mix_line(std::span<const PairMix> pairs, double* line) { mix<double>(pairs, line); }

const std::vector<Kernels>& available_kernels() {
  static const std::vector<Kernels> kAvailable = [] {
    std::vector<Kernels> found;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f")) found.push_back(kernels_for<Avx512>("avx512"));
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      found.push_back(kernels_for<Avx2>("avx2"));
    }
#endif
    found.push_back(kernels_for<Portable>("portable"));
    return found;
  }();
  return kAvailable;
}

const Kernels& chosen_kernels() {
  const char* wanted = std::getenv("NLSCERT_VECTORS");
  for (const Kernels& kernels : available_kernels()) {
    if (wanted != nullptr && kernels.name == wanted) return kernels;
  }
  return available_kernels().front();
}

}  // namespace nlscert::engine

#include "nlscert/numerics/parallel.hpp"

#include <cstdlib>
#include <future>
#include <thread>

#include "nlscert/numerics/platform.hpp"

#ifdef __linux__
#include <sched.h>
#endif

namespace nlscert {
namespace {

/// Those on which the system lets this thread run, as set by taskset or a batch system.
Index usable_processors() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  // Asking the system reads a file each time.
  static const Index kProcessors = std::thread::hardware_concurrency();
  return kProcessors;
}

}  // namespace

Index thread_count() {
  for (const char* name : {"NLSCERT_THREADS", "OMP_NUM_THREADS"}) {
    const char* text = std::getenv(name);
    const Index wanted = text == nullptr ? 0 : std::strtol(text, nullptr, 10);
    if (wanted > 0) return wanted;
  }
  return std::clamp<Index>(usable_processors(), 1, 8);
}

void parallel_ranges(Index count, double operations,
                     const std::function<void(Index, Index)>& work) {
  constexpr double kWorthAThread = 2e6;  // starting one takes as long as this many operations
  const auto useful = static_cast<Index>(std::min(operations / kWorthAThread, 1.0 * count));
  const Index parts = useful > 1 ? std::min(useful, thread_count()) : 1;
  const auto run = [&](Index part) {
    const FlushDenormals flush;
    work(count * part / parts, count * (part + 1) / parts);
  };
  std::vector<std::future<void>> others;
  for (Index part = 1; part < parts; ++part) {
    others.push_back(std::async(std::launch::async, run, part));
  }
  run(0);
  for (auto& other : others) other.get();
}

}  // namespace nlscert

// Work shared between threads. Callers keep one result per item and sum them in order, so that
// no result depends on the number of threads.
#pragma once

#include <functional>

#include "nlscert/numerics/planes.hpp"

namespace nlscert {

/// NLSCERT_THREADS, else OMP_NUM_THREADS, else the number of usable processors, at most 8.
Index thread_count();

/// Calls work(begin, end) on ranges that cover [0, count), with denormals flushed.
/// `operations` is a rough count for the whole: small jobs stay on the calling thread.
void parallel_ranges(Index count, double operations, const std::function<void(Index, Index)>& work);

}  // namespace nlscert

#include "nlscert/engine/operation.hpp"

#include "nlscert/engine/kernels.hpp"

namespace nlscert::engine {

void run(std::span<const Call> calls, Index threads) {
  // A thread pays with so many values of its own in each call, and in all calls together. With
  // fewer, to pass the lines from core to core and to start it cost more than it gains.
  constexpr Index kValuesInACall = 12'000;
  constexpr Index kValuesInAll = 60'000;
  constexpr Index kApart = 16;        // doubles, so that no two workers share a pair of cache lines
  constexpr Index kKept = 2'000'000;  // doubles, which stay for the next run
  Needs most;
  Index total = 0;
  for (const Call& call : calls) {
    const auto [values, scratch, shared] = call.operation->needs();
    most = {std::max(most.values, values), std::max(most.scratch, scratch),
            std::max(most.shared, shared)};
    total += values;
  }
  const Index members =
      std::max<Index>(std::min({threads, most.values / kValuesInACall, total / kValuesInAll}), 1);
  const Index own = rounded_up(most.scratch + kApart, kApart);
  thread_local AlignedValues storage;
  storage.resize(std::max(std::ssize(storage), members * own + most.shared));
  double* first = storage.data();
  Team::run(members, [&](Team& team, Index member) {
    const Worker worker{team, member, first + member * own, first + members * own};
    for (const Call& call : calls) call.operation->apply(worker, call.instant);
  });
  if (std::ssize(storage) > kKept) storage = AlignedValues();
}

}  // namespace nlscert::engine

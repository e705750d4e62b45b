#include "nlscert/engine/team.hpp"

#include <system_error>
#include <thread>

#include "nlscert/numerics/platform.hpp"

namespace nlscert::engine {
namespace {

// After some microseconds it yields, since the awaited thread may need this processor.
void wait_while(const std::atomic<Index>& value, Index old) {
  constexpr int kSpins = 4000;
  for (int spin = 0; value.load(std::memory_order_acquire) == old; spin += spin < kSpins ? 1 : 0) {
    if (spin == kSpins) std::this_thread::yield();
  }
}

}  // namespace

void Team::run(Index wanted, const std::function<void(Team&, Index)>& work) {
  Team team;
  const auto join = [&](Index member) {
    const FlushDenormals flush;
    wait_while(team.size_, 0);
    work(team, member);
  };
  std::vector<std::thread> others;
  others.reserve(wanted);
  for (Index member = 1; member < wanted; ++member) {
    try {
      others.emplace_back(join, member);
    } catch (const std::system_error&) {
      break;
    }
  }
  team.size_ = 1 + std::ssize(others);
  join(0);
  for (std::thread& other : others) other.join();
}

void Team::wait() {
  const Index round = round_.load(std::memory_order_acquire);
  if (arrived_.fetch_add(1, std::memory_order_acq_rel) + 1 < size_) {
    wait_while(round_, round);
    return;
  }
  arrived_.store(0, std::memory_order_relaxed);
  round_.store(round + 1, std::memory_order_release);
}

}  // namespace nlscert::engine

// Threads that go through many short sweeps together. A sweep can take ten microseconds, so they
// wait for each other without sleeping.
#pragma once

#include <atomic>
#include <functional>

#include "nlscert/numerics/planes.hpp"

namespace nlscert::engine {

class Team {
 public:
  /// Calls work(team, member) for each member, with denormals flushed. It must not throw.
  /// The team is smaller if the system gives no more threads.
  static void run(Index wanted, const std::function<void(Team&, Index)>& work);

  [[nodiscard]] Index size() const { return size_; }

  /// Until all members have come here.
  void wait();

 private:
  std::atomic<Index> size_ = 0;
  std::atomic<Index> arrived_ = 0;
  std::atomic<Index> round_ = 0;
};

/// A member of a team, with storage of its own and some that all share. Both hold anything at
/// first.
struct Worker {
  Team& team;
  Index member;
  double* scratch;
  double* shared;

  /// Calls work(item) for its share of the items, and waits for the others.
  template <class Work>
  void sweep(Index count, const Work& work) const {
    const Index size = team.size();
    const Index last = count * (member + 1) / size;
    for (Index item = count * member / size; item < last; ++item) work(item);
    if (size > 1) team.wait();
  }
};

}  // namespace nlscert::engine

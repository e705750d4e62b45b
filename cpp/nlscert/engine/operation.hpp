// The engine takes whole steps as a list of operations on arrays that its caller owns.
#pragma once

#include <memory>
#include <span>

#include "nlscert/engine/team.hpp"

namespace nlscert::engine {

/// The two numbers that may change from one call of an operation to the next.
struct Instant {
  double t;
  double length;
};

/// The values that an operation works on, and the doubles of storage for each worker and for all.
struct Needs {
  Index values = 0;
  Index scratch = 0;
  Index shared = 0;
};

class Operation {
 public:
  Operation() = default;
  Operation(const Operation&) = delete;
  Operation& operator=(const Operation&) = delete;
  virtual ~Operation() = default;

  [[nodiscard]] virtual Needs needs() const = 0;
  /// Every member of the team calls it. No result depends on their number.
  virtual void apply(const Worker& worker, Instant instant) const = 0;
};

/// From a function of the worker and the instant.
template <class Work>
std::unique_ptr<Operation> operation(Needs needs, Work work) {
  struct Wrapped final : Operation {
    Wrapped(Needs given, Work function) : needed(given), apply_work(std::move(function)) {}
    [[nodiscard]] Needs needs() const override { return needed; }
    void apply(const Worker& worker, Instant instant) const override {
      apply_work(worker, instant);
    }
    Needs needed;
    Work apply_work;
  };
  return std::make_unique<Wrapped>(needs, std::move(work));
}

struct Call {
  const Operation* operation;
  Instant instant;
};

/// One after another, on at most so many threads.
void run(std::span<const Call> calls, Index threads);

}  // namespace nlscert::engine

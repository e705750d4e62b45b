// A program that does the same at every point of some arrays.
//
// Each instruction goes through a few hundred points before the next one does, so that what lies
// between them stays in the first cache. What is the same at all points is computed once.
#pragma once

#include <complex>
#include <string>

#include "nlscert/engine/kernels.hpp"
#include "nlscert/engine/operation.hpp"

namespace nlscert::engine {

/// Where a value is kept. Slots 0 and 1 are uniform, and hold the two numbers of the instant.
struct Slot {
  std::span<double> array;  ///< empty for a register; one number if it is uniform
  bool complex = false;
  bool uniform = false;
};

struct Instruction {
  std::string name;  ///< of an Opcode, of a function of <cmath> or <complex>, or "table"
  Index target;
  std::vector<Index> operands;
  /// For each piece its first point, 1/width, and the terms of a polynomial on (0, 1), highest
  /// first.
  std::vector<Values> pieces;
};

class Pointwise final : public Operation {
 public:
  Pointwise(Index points, std::vector<Slot> slots, const std::vector<Instruction>& instructions,
            const Kernels& kernels = chosen_kernels());

  [[nodiscard]] Needs needs() const override { return {points_, offsets_.back()}; }
  void apply(const Worker& worker, Instant instant) const override;

  /// Computes what is uniform. Then `apply_to` takes any points, with the same storage.
  void prepare(Instant instant, double* storage) const;
  void apply_to(Index first, Index last, double* storage) const;

 private:
  struct Step {
    Opcode code = Opcode::kCopy;
    std::function<double(double, double)> function;  // in place of the code
    std::complex<double> (*complex_function)(const std::complex<double>&) = nullptr;  // likewise
    Index target = 0;
    std::array<Index, 3> operands{};
  };

  [[nodiscard]] Step checked(const Instruction& instruction) const;
  [[nodiscard]] Index doubles(Index slot) const { return slots_[slot].complex ? 2 : 1; }
  /// With a negative `first`, the arrays are taken from their copies in the storage.
  void execute(const std::vector<Step>& steps, Index first, Index count, double* storage) const;

  Index points_;
  std::vector<Slot> slots_;
  const Kernels& kernels_;
  std::vector<Index> offsets_;  // of the slots in the storage, and its size
  std::vector<Step> uniform_steps_;
  std::vector<Step> steps_;
};

}  // namespace nlscert::engine

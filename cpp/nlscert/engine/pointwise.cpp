#include "nlscert/engine/pointwise.hpp"

#include <cmath>
#include <map>

namespace nlscert::engine {
namespace {

constexpr Index kChunk = 256;  // points; a dozen registers then fit the first cache

// The kinds are those of the target and then of the operands: r for real, c for complex, and = for
// that of the target. A real number that is uniform may also stand for *, which scales both parts.
struct Signature {
  Opcode code;
  std::string_view kinds;
};

const std::map<std::string_view, Signature>& signatures() {
  static const std::map<std::string_view, Signature> kSignatures{
      {"copy", {Opcode::kCopy, "=="}},          {"add", {Opcode::kAdd, "==="}},
      {"subtract", {Opcode::kSubtract, "==="}}, {"multiply", {Opcode::kMultiply, "==*"}},
      {"divide", {Opcode::kDivide, "==*"}},     {"multiply_add", {Opcode::kMultiplyAdd, "==*="}},
      {"sqrt", {Opcode::kSquareRoot, "rr"}},    {"abs", {Opcode::kAbsolute, "rr"}},
      {"exp", {Opcode::kExponential, "rr"}},    {"less", {Opcode::kLess, "rrr"}},
      {"equal", {Opcode::kEqual, "rrr"}},       {"select", {Opcode::kSelect, "===="}},
      {"product", {Opcode::kProduct, "ccc"}},   {"product_add", {Opcode::kProductAdd, "cccc"}},
      {"join", {Opcode::kJoin, "crr"}},         {"real", {Opcode::kRealPart, "rc"}},
      {"imag", {Opcode::kImaginaryPart, "rc"}}, {"density", {Opcode::kDensity, "rc"}},
      {"turn", {Opcode::kTurn, "ccr"}}};
  return kSignatures;
}

using Function = std::function<double(double, double)>;

template <double (*kFunction)(double)>
double of_first(double x, double /*unused*/) {
  return kFunction(x);
}

Function library_function(std::string_view name) {
  static const std::map<std::string_view, double (*)(double, double)> kFunctions{
      {"sin", of_first<::sin>},     {"cos", of_first<::cos>},     {"tan", of_first<::tan>},
      {"sinh", of_first<::sinh>},   {"cosh", of_first<::cosh>},   {"tanh", of_first<::tanh>},
      {"asin", of_first<::asin>},   {"acos", of_first<::acos>},   {"atan", of_first<::atan>},
      {"asinh", of_first<::asinh>}, {"acosh", of_first<::acosh>}, {"atanh", of_first<::atanh>},
      {"log", of_first<::log>},     {"log10", of_first<::log10>}, {"erf", of_first<::erf>},
      {"floor", of_first<::floor>}, {"ceil", of_first<::ceil>},   {"pow", ::pow},
      {"atan2", ::atan2},           {"hypot", ::hypot},           {"fmod", ::fmod}};
  const auto found = kFunctions.find(name);
  require(found != kFunctions.end(), "there is no such instruction");
  return found->second;
}

using Complex = std::complex<double>;
using ComplexFunction = Complex (*)(const Complex&);

ComplexFunction complex_function(std::string_view name) {
  static const std::map<std::string_view, ComplexFunction> kFunctions{
      {"sin", [](const Complex& z) { return std::sin(z); }},
      {"cos", [](const Complex& z) { return std::cos(z); }},
      {"tan", [](const Complex& z) { return std::tan(z); }},
      {"sinh", [](const Complex& z) { return std::sinh(z); }},
      {"cosh", [](const Complex& z) { return std::cosh(z); }},
      {"tanh", [](const Complex& z) { return std::tanh(z); }},
      {"asin", [](const Complex& z) { return std::asin(z); }},
      {"acos", [](const Complex& z) { return std::acos(z); }},
      {"atan", [](const Complex& z) { return std::atan(z); }},
      {"asinh", [](const Complex& z) { return std::asinh(z); }},
      {"acosh", [](const Complex& z) { return std::acosh(z); }},
      {"atanh", [](const Complex& z) { return std::atanh(z); }},
      {"log", [](const Complex& z) { return std::log(z); }},
      {"log10", [](const Complex& z) { return std::log10(z); }},
      {"sqrt", [](const Complex& z) { return std::sqrt(z); }}};
  const auto found = kFunctions.find(name);
  return found == kFunctions.end() ? nullptr : found->second;
}

// Beyond its ends it keeps its last value.
Function table(const std::vector<Values>& pieces) {
  const auto whole = [](const Values& piece) { return piece.size() > 2; };
  require(!pieces.empty() && std::ranges::all_of(pieces, whole), "a table lacks its pieces");
  return [pieces](double x, double /*unused*/) {
    const auto before = [](double point, const Values& piece) { return point < piece[0]; };
    const Values& piece = *(std::upper_bound(pieces.begin() + 1, pieces.end(), x, before) - 1);
    const double fraction = std::clamp((x - piece[0]) * piece[1], 0.0, 1.0);
    double value = 0;
    for (Index term = 2; term < std::ssize(piece); ++term) value = value * fraction + piece[term];
    return value;
  };
}

}  // namespace

Pointwise::Pointwise(Index points, std::vector<Slot> slots,
                     const std::vector<Instruction>& instructions, const Kernels& kernels)
    : points_(points), slots_(std::move(slots)), kernels_(kernels), offsets_{0} {
  require(slots_.size() >= 2 && slots_[0].uniform && slots_[1].uniform, "the instant has no slots");
  for (Index number = 0; number < std::ssize(slots_); ++number) {
    const Slot& slot = slots_[number];
    require(slot.array.empty() ||
                std::ssize(slot.array) == doubles(number) * (slot.uniform ? 1 : points),
            "an array does not fit the program");
    const bool whole = slot.array.empty() && !slot.uniform;
    offsets_.push_back(offsets_.back() + 2 * kernels.width +
                       (whole ? doubles(number) * kChunk : 0));
  }
  for (const Instruction& instruction : instructions) {
    Step step = checked(instruction);
    (slots_[step.target].uniform ? uniform_steps_ : steps_).push_back(std::move(step));
  }
}

Pointwise::Step Pointwise::checked(const Instruction& instruction) const {
  Step step{.target = instruction.target};
  std::vector<Index> used{step.target};
  used.insert(used.end(), instruction.operands.begin(), instruction.operands.end());
  std::string_view kinds = used.size() == 2 ? "rr" : "rrr";
  require(step.target >= 0 && step.target < std::ssize(slots_), "there is no such slot");
  if (slots_[step.target].complex) step.complex_function = complex_function(instruction.name);
  if (step.complex_function != nullptr) {
    kinds = "cc";
  } else if (const auto found = signatures().find(instruction.name); found != signatures().end()) {
    step.code = found->second.code;
    kinds = found->second.kinds;
  } else {
    step.function = instruction.name == "table" ? table(instruction.pieces)
                                                : library_function(instruction.name);
  }
  require(used.size() == kinds.size(), "an instruction has the wrong number of operands");
  for (Index n = 0; n < std::ssize(used); ++n) {
    require(used[n] >= 0 && used[n] < std::ssize(slots_), "there is no such slot");
    const Slot& slot = slots_[used[n]];
    const Slot& target = slots_[step.target];
    const bool complex = kinds[n] == 'c' || (kinds[n] != 'r' && target.complex);
    const bool scales = kinds[n] == '*' && slot.uniform && !slot.complex;
    require((slot.complex == complex || scales) && (slot.uniform || !target.uniform),
            "an operand is of the wrong kind");
    if (n > 0) step.operands.at(n - 1) = used[n];
  }
  return step;
}

void Pointwise::execute(const std::vector<Step>& steps, Index first, Index count,
                        double* storage) const {
  const auto place = [&](Index number) {
    const Slot& slot = slots_[number];
    if (slot.uniform || slot.array.empty() || first < 0) return storage + offsets_[number];
    return slot.array.data() + doubles(number) * first;
  };
  for (const Step& step : steps) {
    Operands operands{};
    for (Index n = 0; n < std::ssize(operands); ++n) {
      operands[n] = {place(step.operands[n]), slots_[step.operands[n]].uniform ? 0 : 1};
    }
    double* out = place(step.target);
    const auto [a, b, unused] = operands;
    if (step.complex_function != nullptr) {
      for (Index at = 0; at < 2 * count; at += 2) {
        const Complex value = step.complex_function({a.data[at * a.step], a.data[at * a.step + 1]});
        out[at] = value.real();
        out[at + 1] = value.imag();
      }
      continue;
    }
    if (!step.function) {
      const Index repeats = step.code < Opcode::kProduct ? doubles(step.target) : 1;
      kernels_.compute(step.code, operands, repeats * count, out);
      continue;
    }
    for (Index at = 0; at < count; ++at)
      out[at] = step.function(a.data[at * a.step], b.data[at * b.step]);
  }
}

void Pointwise::prepare(Instant instant, double* storage) const {
  const Index width = kernels_.width;
  std::fill_n(storage + offsets_[0], width, instant.t);
  std::fill_n(storage + offsets_[1], width, instant.length);
  for (Index number = 2; number < std::ssize(slots_); ++number) {
    const Slot& slot = slots_[number];
    if (!slot.uniform || slot.array.empty()) continue;
    for (Index at = 0; at < 2 * width; at += 2) {
      storage[offsets_[number] + at] = slot.array.front();
      storage[offsets_[number] + at + 1] = slot.array.back();
    }
  }
  execute(uniform_steps_, -1, width, storage);
}

void Pointwise::apply_to(Index first, Index last, double* storage) const {
  const Index left = (last - first) % kernels_.width;
  const Index end = last - left;
  for (; first < end; first += kChunk)
    execute(steps_, first, std::min(kChunk, end - first), storage);
  if (left == 0) return;
  // The last few points do not fill a vector, so they are worked on in copies.
  for (Index number = 0; number < std::ssize(slots_); ++number) {
    const Slot& slot = slots_[number];
    if (slot.uniform || slot.array.empty()) continue;
    std::copy_n(&slot.array[doubles(number) * end], doubles(number) * left,
                storage + offsets_[number]);
  }
  execute(steps_, -1, kernels_.width, storage);
  for (const Step& step : steps_) {
    const Index number = step.target;
    if (slots_[number].array.empty()) continue;
    std::copy_n(storage + offsets_[number], doubles(number) * left,
                &slots_[number].array[doubles(number) * end]);
  }
}

void Pointwise::apply(const Worker& worker, Instant instant) const {
  prepare(instant, worker.scratch);
  worker.sweep(rounded_up(points_, kChunk) / kChunk, [&](Index chunk) {
    apply_to(chunk * kChunk, std::min((chunk + 1) * kChunk, points_), worker.scratch);
  });
}

}  // namespace nlscert::engine

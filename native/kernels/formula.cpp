// Works out a formula for every row. Each instruction runs over a block of rows that stays in the
// cache, so the arrays are read once and nothing between is stored.
#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "kernels/kernel.hpp"
#include "kernels/parallel.hpp"
#include "simd/elementary.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

// lib/kernels/ts/formula.ts has the same numbers, and says what each does.
enum Operation : std::uint8_t {
  kConstant,
  kRow,
  kLoad,
  kOwn,
  kLookUp,
  kPlus,
  kMinus,
  kTimes,
  kOver,
  kAtLeast,
  kAtMost,
  kIsBelow,
  kEquals,
  kChoose,
  kAbs,
  kSqrt,
  kFloor,
  kLog,
  kExp,
};

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr size_t kBlock = 128;
constexpr size_t kFields = 4;
using Inputs = std::array<span<const double>, 8>;

struct Instruction {
  Operation operation;
  size_t first;
  std::int32_t second;
  size_t third;
};

std::vector<Instruction> read_program(span<const std::int32_t> words, size_t constants) {
  require(!words.empty() && words.size() % kFields == 0, "whole instructions");
  std::vector<Instruction> program;
  for (size_t at = 0; at < words.size(); at += kFields) {
    require(words[at] >= kConstant && words[at] <= kExp, "a known operation");
    const auto operation = static_cast<Operation>(words[at]);
    const auto is_below = [&](size_t field, size_t limit) {
      return words[at + field] >= 0 && static_cast<size_t>(words[at + field]) < limit;
    };
    const size_t earlier = program.size();
    const size_t inputs = std::tuple_size_v<Inputs>;
    if (operation == kConstant) require(is_below(1, constants), "a constant that is given");
    if (operation == kLoad || operation == kLookUp) require(is_below(1, inputs), "an input");
    if (operation == kLookUp) require(is_below(2, earlier), "an earlier result");
    if (operation > kLookUp) {
      require(is_below(1, earlier) && is_below(2, earlier) && is_below(3, earlier),
              "earlier results");
    }
    program.push_back({operation, static_cast<size_t>(words[at + 1]), words[at + 2],
                       static_cast<size_t>(words[at + 3])});
  }
  return program;
}

// The vector forms of log and exp hold only within a range.
template <class Scalar>
Doubles mend_outside(Doubles result, Doubles argument, double low, double high, Scalar scalar) {
  const DoubleMask outside = (argument < low) | (argument > high);
  if (lane_bits(outside) != 0) {
    for (size_t lane = 0; lane < kLanes; ++lane) {
      if (outside[lane] != 0) result[lane] = scalar(argument[lane]);
    }
  }
  return (outside | (argument >= low)) != 0 ? result : argument;
}

Doubles any_log(Doubles a) {
  using Limits = std::numeric_limits<double>;
  return mend_outside(log(a), a, Limits::min(), Limits::max(), [](double x) { return log(x); });
}

Doubles any_exp(Doubles a) {
  return mend_outside(exp(a), a, -700, 700, [](double x) { return exp(x); });
}

// Adding 2^52 rounds away the fraction.
Doubles floor(Doubles a) {
  const Doubles rounder = a < 0 ? broadcast(-0x1p52) : broadcast(0x1p52);
  const Doubles nearest = ((abs(a) < 0x1p52) & (a != 0)) != 0 ? a + rounder - rounder : a;
  return nearest > a ? nearest - 1 : nearest;
}

// Memory would otherwise be idle while a block is worked on. GCC drops this unless it is inlined.
[[gnu::always_inline]] inline void prefetch_after(span<const double> array, size_t first) {
  if (first + 3 * kBlock > array.size()) return;
  for (size_t i = 0; i < kBlock; i += 8) __builtin_prefetch(&array[first + 2 * kBlock + i]);
}

class Machine {
 public:
  Machine(span<const Instruction> program, span<const double> constants, const Inputs& inputs,
          span<double> result)
      : program_(program),
        inputs_(inputs),
        result_(result),
        slots_(program.size()),
        values_(program.size()) {
    for (size_t at = 0; at < program.size(); ++at) {
      values_[at] = slots_[at].rows.data();
      if (program[at].operation == kConstant) slots_[at].rows.fill(constants[program[at].first]);
    }
  }

  void run_block(size_t first) {
    const size_t count = std::min(kBlock, result_.size() - first);
    prefetch_after(result_, first);
    for (size_t at = 0; at < program_.size(); ++at) run(at, first);
    std::memmove(&result_[first], values_.back(), count * sizeof(double));
  }

 private:
  struct alignas(64) Slot {
    std::array<double, kBlock> rows;
  };

  void read(size_t at, span<const double> input, std::int64_t first) {
    const auto size = static_cast<std::int64_t>(input.size());
    if (first >= 0 && first + static_cast<std::int64_t>(kBlock) <= size) {
      values_[at] = input.data() + first;
      prefetch_after(input, static_cast<size_t>(first));
      return;
    }
    for (double& value : slots_[at].rows) {
      value = first >= 0 && first < size ? input[static_cast<size_t>(first)] : kNaN;
      ++first;
    }
    values_[at] = slots_[at].rows.data();
  }

  void look_up(size_t at, span<const double> table, const double* places) {
    const auto size = static_cast<double>(table.size());
    for (size_t i = 0; i < kBlock; ++i) {
      const bool is_inside = places[i] >= 0 && places[i] < size;
      slots_[at].rows[i] = is_inside ? table[static_cast<std::uint32_t>(places[i])] : kNaN;
    }
  }

  void number_rows(size_t at, size_t first) {
    Doubles rows{};
    for (size_t lane = 0; lane < kLanes; ++lane) rows[lane] = static_cast<double>(first + lane);
    for (size_t i = 0; i < kBlock; i += kLanes, rows += kLanes) store(&slots_[at].rows[i], rows);
  }

  template <class Function>
  void apply(size_t at, Function function) {
    const Instruction& step = program_[at];
    const double* a = values_[step.first];
    const double* b = values_[static_cast<size_t>(step.second)];
    const double* c = values_[step.third];
    double* into = slots_[at].rows.data();
#pragma GCC unroll 4
    for (size_t i = 0; i < kBlock; i += kLanes) {
      store(into + i, function(load(a + i), load(b + i), load(c + i)));
    }
  }

  void run(size_t at, size_t first) {
    using D = Doubles;
    const Instruction& step = program_[at];
    const auto row = static_cast<std::int64_t>(first);
    switch (step.operation) {
      case kConstant:
        return;
      case kRow:
        return number_rows(at, first);
      case kLoad:
        return read(at, inputs_[step.first], row + step.second);
      case kOwn:
        return read(at, result_, row);
      case kLookUp:
        return look_up(at, inputs_[step.first], values_[static_cast<size_t>(step.second)]);
      case kPlus:
        return apply(at, [](D a, D b, D) { return a + b; });
      case kMinus:
        return apply(at, [](D a, D b, D) { return a - b; });
      case kTimes:
        return apply(at, [](D a, D b, D) { return a * b; });
      case kOver:
        return apply(at, [](D a, D b, D) { return a / b; });
      case kAtLeast:
        return apply(at, [](D a, D b, D) { return max(b, a); });
      case kAtMost:
        return apply(at, [](D a, D b, D) { return min(b, a); });
      case kIsBelow:
        return apply(at, [](D a, D b, D) { return a < b ? broadcast(1.0) : D{}; });
      case kEquals:
        return apply(at, [](D a, D b, D) { return a == b ? broadcast(1.0) : D{}; });
      case kChoose:
        return apply(at, [](D a, D b, D c) { return a != 0 ? b : c; });
      case kAbs:
        return apply(at, [](D a, D, D) { return abs(a); });
      case kSqrt:
        return apply(at, [](D a, D, D) { return sqrt(a); });
      case kFloor:
        return apply(at, [](D a, D, D) { return floor(a); });
      case kLog:
        return apply(at, [](D a, D, D) { return any_log(a); });
      case kExp:
        return apply(at, [](D a, D, D) { return any_exp(a); });
    }
  }

  span<const Instruction> program_;
  Inputs inputs_;
  span<double> result_;
  std::vector<Slot> slots_;
  std::vector<const double*> values_;
};

using Input = span<const double>;

void run_formula(span<const std::int32_t> words, Input constants, size_t threads,
                 span<double> result, Input a, Input b, Input c, Input d, Input e, Input f, Input g,
                 Input h) {
  const std::vector<Instruction> program = read_program(words, constants.size());
  const Inputs inputs{a, b, c, d, e, f, g, h};
  parallel_rows(result.size(), threads, [&](size_t from, size_t to) {
    Machine machine(program, constants, inputs, result);
    for (size_t first = from; first < to; first += kBlock) machine.run_block(first);
  });
}

}  // namespace

ODDBEAT_KERNELS(formula, kernel<run_formula>("runFormula"));

}  // namespace oddbeat::ODDBEAT_ISA

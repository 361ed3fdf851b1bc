// Loops, sums and linear recurrences over arrays. A recurrence of first order is solved a vector at
// a time: a prefix scan within the vector, plus the last result times the powers of the
// coefficient.
#pragma once

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

// Calls `step` with a vector, and for the leftovers a double, to tell it which to work on.
template <class Step>
[[gnu::always_inline]] inline void for_each(size_t from, size_t to, Step step) {
  for (; from + kLanes <= to; from += kLanes) step(Doubles{}, from);
  for (; from < to; ++from) step(0.0, from);
}

// The same from the end, for a pass that takes its tiles in that order: the CPU then fetches ahead.
template <class Step>
[[gnu::always_inline]] inline void for_each_down(size_t from, size_t to, Step step) {
  while (from < to && (to - from) % kLanes != 0) step(0.0, --to);
  for (; from < to; to -= kLanes) step(Doubles{}, to - kLanes);
}

struct Sum {
  Doubles lanes{};
  double rest = 0;

  void add(Doubles term) { lanes += term; }
  void add(double term) { rest += term; }
  [[nodiscard]] double total() const { return sum_lanes(lanes) + rest; }
};

// Moves the lanes `By` places in the direction `Step`, and fills up with zeros.
template <int Step, int By>
Doubles shift_lanes(Doubles vector) {
  return [&]<int... Lane>(std::integer_sequence<int, Lane...>) {
    constexpr int kCount = kLanes;
    return __builtin_shufflevector(
        vector, Doubles{},
        (Lane - Step * By >= 0 && Lane - Step * By < kCount ? Lane - Step * By : kCount)...);
  }(std::make_integer_sequence<int, kLanes>{});
}

template <int Step, int By = 1>
Doubles scan_lanes(Doubles vector, double factor) {
  if constexpr (By >= static_cast<int>(kLanes)) {
    return vector;
  } else {
    vector = multiply_add(shift_lanes<Step, By>(vector), broadcast(factor), vector);
    return scan_lanes<Step, 2 * By>(vector, factor * factor);
  }
}

// y[t] += Σ factors[j]·y[t - Step·(j + 1)], for `count` places from `y` on in the direction `Step`.
// The places that it reads before the first must exist.
template <int Step>
void recur(double* y, size_t count, span<const double> factors) {
  while (!factors.empty() && factors.back() == 0) factors = factors.first(factors.size() - 1);
  if (factors.empty()) return;
  if (factors.size() == 1) {
    constexpr size_t kFirst = Step > 0 ? 0 : kLanes - 1;
    constexpr size_t kLast = kLanes - 1 - kFirst;
    const double factor = factors[0];
    Doubles seed{};
    seed[kFirst] = factor;
    const Doubles powers = scan_lanes<Step>(seed, factor);
    const Doubles decay = broadcast(double{powers[kLast]});
    Doubles carry = broadcast(y[-Step]);
    for (; count >= kLanes; count -= kLanes, y += Step * static_cast<int>(kLanes)) {
      const Doubles own = scan_lanes<Step>(load(y - kFirst), factor);
      store(y - kFirst, multiply_add(carry, powers, own));
      carry = multiply_add(carry, decay, broadcast(double{own[kLast]}));
    }
  }
  const int order = static_cast<int>(factors.size());
  for (double last = y[-Step]; count > 0; --count, y += Step) {
    double sum = *y;
    for (int lag = order; lag > 1; --lag) sum += factors[lag - 1] * y[-Step * lag];
    last = sum + factors[0] * last;
    *y = last;
  }
}

}  // namespace oddbeat::ODDBEAT_ISA

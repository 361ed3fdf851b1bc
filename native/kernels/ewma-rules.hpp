// One step of each EWMA control chart, for a double or a vector of them.
// lib/kernels/ts/ewma.ts explains the state, and does the same operations in the same order.
#pragma once

#include <limits>
#include <numbers>
#include <type_traits>
#include <utility>

#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

template <class T>
struct ChartState {
  T last, gap, variance, step;
};

// What a step leaves for scoring, which no later step waits for.
template <class T>
struct Departure {
  T distance, variance, step;
};

inline constexpr double kNegligibleVariance = 1e-280;
inline constexpr double kStepShare = 0.1;
inline constexpr double kLargestHalfSquare = 40;

inline void store_flags(std::uint8_t* to, bool flag) { *to = flag; }

inline void store_flags(std::uint8_t* to, DoubleMask mask) {
  std::memset(to, 0, kLanes);
  for (unsigned bits = lane_bits(mask); bits != 0; bits &= bits - 1) to[std::countr_zero(bits)] = 1;
}

// A vector of `element(0)`, `element(1)` and so on, put together in registers.
template <class Element>
inline Doubles gather(const Element& element) {
  return [&]<std::size_t... kLane>(std::index_sequence<kLane...>) {
    return Doubles{element(kLane)...};
  }(std::make_index_sequence<kLanes>{});
}

// exp(-u) for u in [0, 40], to 1e-11. Library versions differ in the last bit; this one cannot.
template <class T>
inline T exp_negative(T u) {
  using Bits = std::conditional_t<std::is_same_v<T, double>, std::int64_t, DoubleMask>;
  constexpr double kRounder = 0x1.8p52;
  const T shifted = u * std::numbers::log2e + kRounder;
  const T r = (shifted - kRounder) * std::numbers::ln2 - u;
  const T r2 = r * r;
  const T r4 = r2 * r2;
  const T low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
  const T middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const T high = 1.0 / 40320 + r * (1.0 / 362880);
  const Bits halvings = std::bit_cast<Bits>(shifted) & 0xff;
  return (low + r4 * (middle + r4 * high)) * std::bit_cast<T>((1023 - halvings) << 52);
}

template <class T>
inline T chart_score(Departure<T> departure, T spread, double sigmas) {
  const T distance = abs(departure.distance);
  const T excess = distance - sigmas * spread;
  const auto outside = excess > 0;
  const T scale = outside ? max(spread, kStepShare * departure.step) : spread;
  const T share = (outside ? excess : distance) / scale;
  return scale > 0 ? (outside ? sigmas + share : share) : T{};
}

// Moves the state on, given the new gap and variance.
template <class T>
inline Departure<T> settle(ChartState<T>& state, T value, T distance, T gap, T variance) {
  const T jump = abs(value - state.last);
  const Departure<T> departure{distance, state.variance, state.step > 0 ? state.step : jump};
  const auto negligible = variance < kNegligibleVariance;
  state = {value, gap, variance, jump > 0 ? jump : state.step};
  if constexpr (std::is_same_v<T, double>) {
    // The barrier keeps this a branch, which unlike a selection adds nothing to the latency.
    if (negligible) [[unlikely]] {
      __asm__ volatile("");
      state.gap = state.variance = 0;
    }
  } else {
    state.gap = negligible ? T{} : gap;
    state.variance = negligible ? T{} : variance;
  }
  return departure;
}

template <bool kProbabilistic>
struct EwmaRule {
  double decay, beta, sigmas;

  // The most that is left of an error in the state after one step.
  [[nodiscard]] double memory() const { return decay; }

  template <class T>
  [[nodiscard]] static T half_square(const ChartState<T>& state, T error) {
    const T unbounded = state.variance > 0 ? 0.5 * error * error / state.variance : T{};
    return min(unbounded, broadcast<T>(kLargestHalfSquare));
  }

  template <class T>
  [[nodiscard]] T weight(T half_square) const {
    if constexpr (kProbabilistic) {
      return decay - decay * beta * 0.3989422804014327 * exp_negative(half_square);
    } else {
      return broadcast<T>(decay);
    }
  }

  template <class T>
  Departure<T> step_by(ChartState<T>& state, T value, T error, T past) const {
    const T gap = past * error;
    return settle(state, value, gap, gap, past * (state.variance + (1 - past) * (error * error)));
  }

  template <class T>
  Departure<T> step(ChartState<T>& state, T value) const {
    const T error = value - state.last + state.gap;
    return step_by(state, value, error, weight(half_square(state, error)));
  }

  // In warm-up the mean and variance are those of all `seen` earlier points and this one.
  void warm(ChartState<double>& state, double value, double seen) const {
    if (seen == 0) state.last = value;
    step_by(state, value, value - state.last + state.gap, 1 - 1 / (seen + 1));
  }
};

struct SdEwmaRule {
  double decay, smoothing, sigmas;

  [[nodiscard]] double memory() const { return max(decay, 1 - smoothing); }

  template <class T>
  Departure<T> step(ChartState<T>& state, T value) const {
    const T error = value - state.last + state.gap;
    const T variance = smoothing * (error * error) + (1 - smoothing) * state.variance;
    return settle(state, value, error, decay * error, variance);
  }
};

}  // namespace oddbeat::ODDBEAT_ISA

// The record of one series under `metric`. lib/kernels/ts/metric-state.ts explains its fields.
#pragma once

#include <array>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA::metric {

inline constexpr size_t kDaySlots = 288;
inline constexpr size_t kSlots = kDaySlots + 336;
inline constexpr size_t kRecordSize = 1233;

enum Lane : std::uint8_t { kStep, kJump, kPoint, kWindow, kDrift = 7, kLaneCount };
inline constexpr size_t kWindows = 4;
inline constexpr double kWarmUp = 7;

enum Mode : std::uint8_t { kCalm, kDeparted, kHeld, kFrozen };

struct Visit {
  double sum, added, count, highest, lowest, unit, value, slope;
  double allowed_below, allowed_above, slot, usual_mean, usual_spread, closed;
};

// It overlays an array of doubles, and ends before the fields that only the caller reads.
struct [[gnu::may_alias]] Record {
  double count, due_at, clock, step, interval, counter, quantum, smallest_change;
  double magnitude, size, base, gain, drift, noise, jump_noise, step_variance;
  double last_value, last_residual, last_profile, local_value, local_residual, calm_residual;
  double slack, phase, slot_width, slot_number, day_mean, shrunk;
  Visit day, week;
  std::array<float, kWindows> windows, window_rates;
  std::array<float, size_t{2} * kLaneCount> thresholds, peaks;
  float normal_step, swing, recurring;
  std::uint8_t coarse_slots, fine_slots, mode, waiting, is_signed, familiar;
  std::uint8_t new_week_slot, holiday, has_edge;
  std::uint8_t day_disturbed, week_disturbed, hour, resting;
  float seam, zone_offset, unpunctual;
  std::array<float, 48> hourly_noise;
  std::array<float, kSlots> slot_values;
  std::array<std::int16_t, 2 * kSlots> visit_means;
  std::array<std::uint8_t, 2 * kSlots> visit_spreads;
  std::array<std::uint8_t, kSlots> visit_counts;
};
static_assert(sizeof(Record) <= kRecordSize * sizeof(double));

using ODDBEAT_ISA::max;
using ODDBEAT_ISA::min;

#if defined(__AVX2__)
// Beside a constant the compiler would branch, and noise makes those branches unpredictable.
inline double min(double left, double right) {
  double least = 0;
  asm("vminsd %2, %1, %0" : "=x"(least) : "x"(left), "xm"(right));
  return least;
}

inline double max(double left, double right) {
  double most = 0;
  asm("vmaxsd %2, %1, %0" : "=x"(most) : "x"(left), "xm"(right));
  return most;
}
#endif

inline double clamp(double value, double lowest, double highest) {
  return max(lowest, min(highest, value));
}

// What two numbers agree on: the one nearer to 0, or 0 if their signs differ.
inline double minmod(double left, double right) {
  return max(min(left, right), min(max(left, right), 0.0));
}

inline float narrow(double value) { return static_cast<float>(clamp(value, -1e38, 1e38)); }

}  // namespace oddbeat::ODDBEAT_ISA::metric

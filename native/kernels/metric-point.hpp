// What the stages of `metric` share. The twin of lib/kernels/ts/metric-point.ts.
#pragma once

#include "kernels/metric-seasons.hpp"

namespace oddbeat::ODDBEAT_ISA::metric {

inline constexpr double kHour = 3'600'000;
inline constexpr double kLearningClip = 4;

// What the stages of one point pass on.
struct Point {
  Record* record;
  size_t position;
  double value, gap, resolution, cushion, slack_before;
  Crossed crossed;
  double weekly, profile, baseline, size;
  double usual_step, deviation, jump_size, jump_deviation;
  double below, above, error, unexplained, residual;
  double step_change, jump_change, excused, caution;
  double score, strongest, step_score, lasting_score;
  bool is_day_break;
};

inline size_t hour_of(const Record& s) { return 2 * min<size_t>(s.hour, 23); }

}  // namespace oddbeat::ODDBEAT_ISA::metric

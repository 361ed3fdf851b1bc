// What `metric` learns from a point. The twin of lib/kernels/ts/metric-learning.ts.
#pragma once

#include "kernels/metric-point.hpp"

namespace oddbeat::ODDBEAT_ISA::metric {

inline constexpr double kSuspect = 0.6;
inline constexpr double kSlowed = 0.25;

inline bool is_unlike_other_days(const Record& s, const Point& p) {
  if (s.familiar == 0) return false;
  if (s.is_signed == 0 && max(p.value, p.baseline) < 0.05 * s.magnitude) return true;
  return s.new_week_slot != 0 && s.slack > 0 && abs(p.error) > kLearningClip * p.deviation;
}

inline void learn_noise(Record& s, const Point& p, double share, bool is_departed) {
  const bool is_free = s.count <= kWarmUp || s.noise == 0;
  const double most = s.is_signed != 0 ? 1e100 : 2;
  const double off = abs(p.residual);
  const double jumped = abs(p.jump_change);
  const double seen = min(most, (is_free ? off : min(off, kLearningClip * p.deviation)) / p.size);
  const double seen_jump =
      min(most, (is_free ? jumped : min(jumped, kLearningClip * p.jump_deviation)) / p.jump_size);
  const double pace = is_departed ? kSlowed : 1;
  if (s.familiar != 0 && s.noise > 0 && s.jump_noise > 0) {
    const double rate = pace * min(s.step * (1 / (8 * kHour)), 0.04);
    const auto follow = [rate](float& excess, double ratio) {
      const double factor = 1.0 + excess;
      excess = narrow(excess + rate * (0.25 + 0.75 * min(4 * factor, ratio) - factor));
    };
    follow(s.hourly_noise[hour_of(s)], seen / s.noise);
    follow(s.hourly_noise[hour_of(s) + 1], seen_jump / s.jump_noise);
  }
  const double rate = max(share, min(s.step * (1 / (24 * kHour)), 0.02));
  s.noise += pace * rate * (seen - s.noise);
  s.jump_noise += pace * rate * (seen_jump - s.jump_noise);
}

inline void learn(Record& s, const Point& p, bool is_departed) {
  const double per_day = 1 / (s.gain * s.day.unit);
  const double per_week = 1 / (s.gain * s.week.unit);
  const double lift = p.baseline - p.profile;
  add_to_visit(s.day, p.error * per_day, (lift + s.gain * p.weekly) * per_day);
  if (s.familiar != 0) {
    const double error = s.new_week_slot != 0 ? p.error : p.unexplained;
    add_to_visit(s.week, error * per_week, (lift + s.gain * s.shrunk) * per_week);
  }
  if (s.count == 1) return;

  const double share = 1 / (s.count - 1);
  const bool is_scored = s.count > kWarmUp;
  const bool is_unlike = is_unlike_other_days(s, p);
  const bool is_telling = p.value != s.last_value || s.quantum > 0;
  if (is_telling && !is_unlike) learn_noise(s, p, share, is_departed);
  const double step_rate = max(share, min(s.step * (1 / (1440 * kHour)), 0.0025));
  const double step_size =
      min(abs(p.step_change) * p.gap, is_scored ? p.usual_step / sqrt(step_rate) : 1e100);
  s.step_variance += step_rate * (step_size * step_size - s.step_variance);
  const double magnitude = s.magnitude;
  const double seen = min(abs(p.value), is_scored ? 10 * magnitude + p.resolution : 1e100);
  s.magnitude += max(share, min(s.step * (1 / (72 * kHour)), 0.05)) * (seen - magnitude);
  if (is_unlike || p.residual != p.error) s.day_disturbed = 1;
  if (s.familiar != 0 && !is_departed && !is_unlike) {
    const double pace = p.lasting_score > kSuspect ? kSlowed : 1;
    const double limit = kLearningClip * p.deviation;
    const double rate = min(s.step * (1 / (12 * kHour)), 0.1) * pace;
    const double size = s.is_signed != 0 ? s.size : max(s.size, magnitude);
    s.drift += (rate * clamp(p.residual, -limit, limit)) / size;
  }
}

inline void remember(Record& s, const Point& p, bool is_departed) {
  if (is_departed) {
    s.day_disturbed = s.week_disturbed = 1;
  } else {
    const double limit = 2 * kLearningClip * p.jump_deviation;
    const double moved = 0.15 * clamp(p.residual - s.calm_residual, -limit, limit);
    s.calm_residual = p.is_day_break ? p.residual : s.calm_residual + moved;
  }
  const double change = abs(p.value - s.last_value);
  if (change > 0 && (s.smallest_change == 0 || change < s.smallest_change)) {
    s.smallest_change = change;
  }
  s.local_residual =
      p.is_day_break ? p.residual : s.local_residual + 0.5 * (p.residual - s.local_residual);
  s.local_value += 0.5 * (p.value - s.local_value);
  s.last_value = p.value;
  s.last_residual = p.residual;
  s.last_profile = p.profile;
}

inline bool is_learning(const Record& s) {
  return s.mode != kFrozen && s.holiday == 0 && s.resting == 0;
}

}  // namespace oddbeat::ODDBEAT_ISA::metric

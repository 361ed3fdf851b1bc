// How `metric` scores a point. The twin of lib/kernels/ts/metric-scoring.ts.
#pragma once

#include "kernels/metric-point.hpp"

namespace oddbeat::ODDBEAT_ISA::metric {

inline constexpr double kWindowClip = 5;
inline constexpr double kOrdinary = 2.5;

struct Result {
  double score, expected, lower, upper;
};

inline void measure(const Record& s, Point& p) {
  const bool is_signed = s.is_signed != 0;
  const double least = max(0.3 * p.resolution, 1e-12 * p.size);
  p.usual_step = max(sqrt(s.step_variance), least);
  const double quietness = is_signed ? 1 : sqrt(min(1.0, p.size / (s.magnitude + p.cushion)));
  const double floor = max(least, 0.55 * p.usual_step * quietness);
  const double noise = max(s.noise * (1.0 + s.hourly_noise[hour_of(s)]), 0.15 * abs(s.drift));
  p.deviation = max(noise * p.size, floor);
  p.jump_size = is_signed ? p.size : p.size + max(s.local_residual, 0.0);
  p.jump_deviation =
      max(s.jump_noise * (1.0 + s.hourly_noise[hour_of(s) + 1]) * p.jump_size, floor);

  const double day_below = s.gain * s.day.unit * s.day.allowed_below;
  const double day_above = s.gain * s.day.unit * s.day.allowed_above;
  p.below = day_below + s.gain * s.week.unit * s.week.allowed_below;
  p.above = day_above + s.gain * s.week.unit * s.week.allowed_above;
  p.error = p.value - p.baseline;
  const bool is_far = abs(p.error) > kOrdinary * p.deviation;
  p.residual = is_far ? p.error - clamp(p.error, p.below, p.above) : p.error;
  p.unexplained = is_far ? p.error - clamp(p.error, day_below, day_above) : p.error;
  p.step_change = minmod(p.value - s.last_value, p.residual - s.last_residual);
  p.jump_change = minmod(p.value - s.local_value, p.residual - s.local_residual);
}

// All lanes at once, in as many registers as that takes.
using Lanes = double __attribute__((vector_size(kLaneCount * sizeof(double))));
using NarrowLanes = float __attribute__((vector_size(kLaneCount * sizeof(float))));
using Windows = double __attribute__((vector_size(kWindows * sizeof(double))));
using NarrowWindows = float __attribute__((vector_size(kWindows * sizeof(float))));

inline Lanes widen(const float* from) {
  return __builtin_convertvector(load<NarrowLanes>(from), Lanes);
}

inline void score_lanes(Record& s, Point& p, bool is_recording) {
  const double outward_step = minmod(p.step_change, p.residual - s.calm_residual);
  const double outward_jump = minmod(p.jump_change, p.residual - s.calm_residual);
  const double per_step = 1 / p.usual_step;
  const double per_jump = 1 / p.jump_deviation;
  const double per_deviation = 1 / p.deviation;
  const double point = p.residual * per_deviation;

  const double recurring = s.familiar != 0 ? 0 : s.gain * s.recurring;
  const double widest = max(s.slack, p.slack_before);
  const double resolution = 0.5 * p.resolution;
  p.excused = resolution + recurring;
  p.is_day_break = p.crossed.new_day && widest > 0;
  const double sharp =
      (p.is_day_break ? widest : s.slack * min(1.0, s.step * (1 / (3 * kHour)))) + p.excused;

  const auto rates = __builtin_convertvector(load<NarrowWindows>(s.window_rates.data()), Windows);
  auto means = __builtin_convertvector(load<NarrowWindows>(s.windows.data()), Windows);
  if (s.slack == 0 && p.slack_before > 0) means = Windows{};
  means += rates * (clamp(point, -kWindowClip, kWindowClip) - means);
  store(s.windows.data(), __builtin_convertvector(means, NarrowWindows));
  const Windows room = (s.slack + recurring + rates * resolution) * per_deviation;

  const Lanes lanes{outward_step * per_step * p.gap,
                    outward_jump * per_jump * p.gap,
                    point,
                    means[0],
                    means[1],
                    means[2],
                    means[3],
                    s.drift};
  const Lanes allowances{sharp * per_step,
                         sharp * per_jump,
                         (s.slack + p.excused) * per_deviation,
                         room[0],
                         room[1],
                         room[2],
                         room[3],
                         resolution / p.size};

  const double rise = s.is_signed != 0 ? 1 : sqrt(max(1.0, (p.value + p.cushion) / p.size));
  const double local_step =
      1.35 * s.jump_noise * (1.0 + s.hourly_noise[hour_of(s) + 1]) * p.size * rise;
  const Lanes least{s.normal_step * local_step * per_step};
  p.caution = 1 + 12 / s.count;

  const auto falls = lanes < 0;
  const Lanes distances = falls ? -lanes : lanes;
  const Lanes thresholds = falls ? widen(&s.thresholds[kLaneCount]) : widen(s.thresholds.data());
  const Lanes scores = (distances - allowances) / (max(thresholds, least) * p.caution);
  p.step_score = scores[kStep];
  p.lasting_score = 0;
  for (int lane = kPoint; lane < kDrift; ++lane)
    p.lasting_score = max(scores[lane], p.lasting_score);
  p.score = max(scores[kStep], max(scores[kJump], max(scores[kDrift], p.lasting_score)));
  p.strongest = 0;
  if (p.score >= 1) {
    int lane = 0;
    while (lane < kDrift && scores[lane] != p.score) ++lane;
    p.strongest = lanes[lane] < 0 ? lane + kLaneCount : lane;
  }
  if (!is_recording) return;
  const Lanes bounded = max(broadcast<Lanes>(-1e38), min(broadcast<Lanes>(1e38), lanes));
  const auto narrowed = __builtin_convertvector(bounded, NarrowLanes);
  store(s.peaks.data(), max(narrowed, load<NarrowLanes>(s.peaks.data())));
  store(&s.peaks[kLaneCount], max(-narrowed, load<NarrowLanes>(&s.peaks[kLaneCount])));
}

inline Result band(const Record& s, const Point& p) {
  const double width = p.caution * p.deviation;
  const double centre = p.baseline + clamp(s.calm_residual, -s.slack, s.slack);
  const double expected = s.is_signed != 0 ? centre : max(centre, 0.0);
  const double lower = expected + p.below - p.excused - s.thresholds[kPoint + kLaneCount] * width;
  const double upper = expected + p.above + p.excused + s.thresholds[kPoint] * width;
  return {min(p.score, 1e6), expected, s.is_signed != 0 ? lower : max(lower, 0.0), upper};
}

}  // namespace oddbeat::ODDBEAT_ISA::metric

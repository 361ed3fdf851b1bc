// The hot loop of `metric`. The twin of lib/kernels/ts/metric*.ts, which explain it.
#include <limits>

#include "kernels/metric-seasons.hpp"

namespace oddbeat::ODDBEAT_ISA::metric {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kSecond = 1000;
constexpr double kHour = 3'600'000;
constexpr double kWindowClip = 5;
constexpr double kLearningClip = 4;
constexpr double kOrdinary = 2.5;
constexpr double kSuspect = 0.6;
constexpr double kSlowed = 0.25;

struct Note {
  double position, lane, step_score, value, baseline, profile, residual, deviation, size, before;
};
constexpr size_t kNoteSize = sizeof(Note) / sizeof(double);

struct Result {
  double score = kNaN, expected = kNaN, lower = kNaN, upper = kNaN;
};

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

inline double advance(Record& s, double raw, double elapsed, double unit) {
  const bool moves = elapsed > 0 || elapsed < -2 * max(s.step, s.slot_width);
  if (moves) s.clock += elapsed;
  if (elapsed > 0 && elapsed != s.interval) {
    const double factor = 1 + max(1.0 / 64, 2 / (s.count + 2));
    s.interval = elapsed > s.interval ? min(elapsed, s.interval * factor)
                                      : max(elapsed, s.interval / factor);
  }
  if (raw != std::floor(raw)) s.quantum = 0;
  if (unit == 0) return raw;
  if (!moves) return kNaN;
  const double increase = raw - s.counter;
  s.counter = raw;
  const bool is_known = increase >= 0 && elapsed > 0 && elapsed < 8 * s.step;
  return is_known ? clamp((increase * unit) / elapsed, 0, 1e100) : kNaN;
}

inline void predict(Record& s, Point& p, double offset, bool holiday) {
  s.count += 1;
  if (s.magnitude == 0) s.magnitude = abs(p.value) / s.count;
  p.resolution = s.quantum > 0 ? s.quantum : s.smallest_change;
  p.cushion = max(max(p.resolution, 0.2 * s.magnitude), 1e-100);
  if (s.count == 1) {
    s.base = s.last_value = s.local_value = p.value;
    s.gain = s.size = abs(p.value) + p.cushion;
  }
  if (p.value < 0) s.is_signed = 1;

  const double place = (s.clock + offset + s.phase) / s.slot_width;
  const double number = std::floor(place);
  p.slack_before = s.slack;
  p.crossed = {};
  if (number != s.slot_number || s.day.unit == 0) {
    p.crossed = enter_slot(s, number, holiday, p.cushion);
    s.zone_offset = narrow(offset);
  }
  const double within = place - number;
  const double daily = s.day.value + s.day.slope * (within - 0.5);
  const double within_week = (s.day.slot + within) / s.fine_slots;
  const double effect = s.week.value + s.week.slope * (within_week - std::floor(within_week) - 0.5);
  p.weekly = effect * size_at(s, s.has_edge != 0 ? s.day_mean : daily, p.cushion);
  p.profile = s.base + s.gain * (daily + p.weekly);
  if (s.is_signed == 0) s.size = max(p.profile, 0.0) + p.cushion;
  if (p.crossed.seam) {
    const double surprise = p.value - p.profile - s.drift * s.size;
    const double trend = minmod(surprise, s.last_profile - p.profile) / s.size;
    if (abs(trend) > kLearningClip * s.jump_noise) s.drift += trend;
  }
  const double drifted = p.profile + s.drift * s.size;
  p.baseline = s.is_signed != 0 ? drifted : max(0.0, drifted);
  p.size = s.is_signed != 0 ? s.size : p.baseline + p.cushion;
}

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

// With many series each point misses the cache, first on its record's head and then on its slots.
constexpr size_t kGroup = 8;
constexpr size_t kHeadLead = 16;
constexpr size_t kSlotLead = 8;

inline void prefetch_head(const Record& s) {
  const auto* bytes = reinterpret_cast<const char*>(&s);
  for (size_t at = 0; at < offsetof(Record, hourly_noise) + 64; at += 64) {
    __builtin_prefetch(bytes + at, 1);
  }
}

inline void prefetch_slot(const Record& s, size_t index) {
  __builtin_prefetch(&s.slot_values[index], 1);
  __builtin_prefetch(&s.visit_means[2 * index], 1);
  __builtin_prefetch(&s.visit_spreads[2 * index], 1);
  __builtin_prefetch(&s.visit_counts[index], 1);
}

inline void prefetch_slots(const Record& s) {
  __builtin_prefetch(&s.hourly_noise[hour_of(s)], 1);
  if ((s.day.count + 1) * s.step <= s.slot_width) return;
  prefetch_slot(s, slot_below(s.day.slot, kDaySlots));
  if ((s.week.count + 1) * s.step <= s.slot_width * s.fine_slots) return;
  prefetch_slot(s, kDaySlots + slot_below(s.week.slot, kSlots - kDaySlots));
}

size_t metric_scan(span<double> slab, span<const std::int32_t> indices, span<const double> values,
                   span<const double> times, span<const double> offsets,
                   span<const std::uint8_t> holidays, bool is_counter, bool may_count_rows,
                   size_t from, span<double> scores, span<double> expected, span<double> lower,
                   span<double> upper, span<double> notes) {
  const size_t length = values.size();
  const auto covers = [length](auto array) { return array.size() >= length; };
  require(covers(times) && covers(scores) && covers(expected) && covers(lower) && covers(upper),
          "arrays as long as the values");
  require((indices.empty() || covers(indices)) && (offsets.empty() || covers(offsets)) &&
              (holidays.empty() || covers(holidays)),
          "arrays that are empty, or as long as the values");
  require(!notes.empty(), "room for the number of notes");
  const size_t records = slab.size() / kRecordSize;
  const auto record_of = [&](size_t i) -> Record& {
    const size_t index = indices.empty() ? 0 : static_cast<size_t>(indices[i]);
    require(index < records, "an index within the slab");
    return *reinterpret_cast<Record*>(&slab[index * kRecordSize]);
  };

  size_t noted = 0;
  const auto hand_over = [&](Record& s, const Note& note) {
    s.waiting = 1;
    store(&notes[1 + noted++ * kNoteSize], note);
  };
  // Takes a point as far as its prediction. False if it is not to be judged.
  const auto begin = [&](Record& s, size_t at, Point& p) {
    scores[at] = expected[at] = lower[at] = upper[at] = kNaN;
    const bool has_time = !std::isnan(times[at]);
    if (std::isnan(values[at])) {
      if (!has_time) s.clock += s.step;
      return false;
    }
    if (s.step == 0) {
      Note note{};
      note.position = static_cast<double>(at);
      hand_over(s, note);
      return false;
    }
    const double elapsed = has_time ? times[at] - s.clock : s.step;
    const double rate_unit = may_count_rows && !has_time ? s.step : kSecond;
    p.value = advance(s, clamp(values[at], -1e100, 1e100), elapsed, is_counter ? rate_unit : 0);
    if (std::isnan(p.value)) return false;
    p.record = &s;
    p.position = at;
    p.gap = elapsed > 2 * s.step ? sqrt(s.step / elapsed) : 1;
    predict(s, p, offsets.empty() ? 0 : offsets[at], !holidays.empty() && holidays[at] != 0);
    return true;
  };
  const auto finish = [&](Record& s, const Point& p) {
    const bool is_scored = s.count > kWarmUp;
    if (is_scored) {
      const Result result = band(s, p);
      scores[p.position] = result.score;
      expected[p.position] = result.expected;
      lower[p.position] = result.lower;
      upper[p.position] = result.upper;
    }
    const bool is_departed = s.mode != kCalm || (is_scored && p.score >= 1);
    if (is_departed || s.count >= s.due_at) {
      hand_over(s, {static_cast<double>(p.position), p.strongest, p.step_score, p.value, p.baseline,
                    p.profile, p.residual, p.deviation, p.size, s.local_value});
    }
    if (is_learning(s)) learn(s, p, is_departed);
    remember(s, p, is_departed);
  };

  // One point is a long chain of divisions. Points of different series go through each stage
  // together, so that the processor can overlap their chains.
  std::array<Point, kGroup> points{};
  const size_t room = (notes.size() - 1) / kNoteSize;
  size_t i = from;
  while (i < length && noted < room && record_of(i).waiting == 0) {
    const size_t last = min(length, i + min(kGroup, room - noted));
    size_t count = 0;
    do {
      if (!indices.empty() && i + kHeadLead < length) {
        prefetch_head(record_of(i + kHeadLead));
        prefetch_slots(record_of(i + kSlotLead));
      }
      if (begin(record_of(i), i, points[count])) ++count;
      ++i;
    } while (i < last && !indices.empty() && indices[i] > indices[i - 1] &&
             record_of(i).waiting == 0);
    const span<Point> group(points.data(), count);
    for (Point& p : group) measure(*p.record, p);
    for (Point& p : group) {
      score_lanes(*p.record, p, p.record->count > kWarmUp && is_learning(*p.record));
    }
    for (const Point& p : group) finish(*p.record, p);
  }
  notes[0] = static_cast<double>(noted);
  return i;
}

}  // namespace
}  // namespace oddbeat::ODDBEAT_ISA::metric

namespace oddbeat::ODDBEAT_ISA {

ODDBEAT_KERNELS(metric, kernel<metric::metric_scan>("metricScan"));

}  // namespace oddbeat::ODDBEAT_ISA

// The hot loop of `metric`. The twin of lib/kernels/ts/metric.ts, which explains it.
#include <limits>

#include "kernels/metric-learning.hpp"
#include "kernels/metric-scoring.hpp"

namespace oddbeat::ODDBEAT_ISA::metric {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kSecond = 1000;

struct Note {
  double position, lane, step_score, value, baseline, profile, residual, deviation, size, before;
};
constexpr size_t kNoteSize = sizeof(Note) / sizeof(double);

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

// With many series each point misses the cache, first on its record's head and then on its slots.
// GCC drops a call that only prefetches, unless it is inlined.
constexpr size_t kGroup = 8;
constexpr size_t kHeadLead = 16;
constexpr size_t kSlotLead = 8;

[[gnu::always_inline]] inline void prefetch_head(const Record& s) {
  const auto* bytes = reinterpret_cast<const char*>(&s);
  for (size_t at = 0; at < offsetof(Record, hourly_noise) + 64; at += 64) {
    __builtin_prefetch(bytes + at, 1);
  }
}

[[gnu::always_inline]] inline void prefetch_slot(const Record& s, size_t index) {
  __builtin_prefetch(&s.slot_values[index], 1);
  __builtin_prefetch(&s.visit_means[2 * index], 1);
  __builtin_prefetch(&s.visit_spreads[2 * index], 1);
  __builtin_prefetch(&s.visit_counts[index], 1);
}

[[gnu::always_inline]] inline void prefetch_slots(const Record& s) {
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

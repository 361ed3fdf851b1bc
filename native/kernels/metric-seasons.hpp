// The day and the week of `metric`. The twin of lib/kernels/ts/metric-seasons.ts, which explains
// it.
#pragma once

#include "kernels/metric-state.hpp"

namespace oddbeat::ODDBEAT_ISA::metric {

inline constexpr double kDayRate = 0.15;
inline constexpr double kWeekRate = 0.3;
inline constexpr double kOutlying = 3;
inline constexpr double kRoom = 1.2;
inline constexpr double kSpreadRoom = 1.3;
inline constexpr double kEdge = 0.35;
inline constexpr double kUnpunctualDays = 7;

struct Crossed {
  bool new_day = false;
  bool seam = false;
};

inline std::int16_t encode_mean(double mean) {
  return static_cast<std::int16_t>((std::bit_cast<std::uint32_t>(narrow(mean)) + 0x8000U) >> 16U);
}

inline double decode_mean(std::int16_t code) {
  return std::bit_cast<float>(std::uint32_t{static_cast<std::uint16_t>(code)} << 16U);
}

inline std::uint8_t encode_spread(double spread) {
  const auto bits = std::bit_cast<std::int32_t>(static_cast<float>(min(max(spread, 0.0), 1e18)));
  return static_cast<std::uint8_t>(max(0, ((bits + 0x200000) >> 22) - 128));
}

inline double decode_spread(std::uint8_t code) {
  return std::bit_cast<float>(code == 0 ? 0U : (code + 128U) << 22U);
}

inline double size_at(const Record& s, double value, double cushion) {
  return (s.is_signed != 0 ? s.size : max(0.0, s.base + s.gain * value) + cushion) / s.gain;
}

inline unsigned slot_below(double stored, unsigned limit) {
  return stored >= 0 && stored < limit ? static_cast<unsigned>(stored) : 0;
}

inline double close_visit(Record& s, Visit& visit, size_t index) {
  if (!(visit.count > 0)) return 0;
  const bool is_day = index < kDaySlots;
  const int visits = s.visit_counts[index];
  const double mean = visit.sum / visit.count;
  const double added = visit.added / visit.count;
  const double spread = max(visit.highest - mean, mean - visit.lowest);
  const double limit = kOutlying * visit.usual_mean;

  const bool is_disturbed = (is_day ? s.day_disturbed : s.week_disturbed) != 0;

  double adopted = 0;
  double learned = 0;
  double moved = 0;
  double earlier = 0;
  if (visits == 0) {
    learned = is_disturbed ? 0 : mean;
    moved = learned + added;
    earlier = -moved;
  } else {
    const double last = decode_mean(s.visit_means[2 * index]);
    const double before = decode_mean(s.visit_means[2 * index + 1]);
    const double repeated = visits < 3 ? clamp(mean, min(last, before), max(last, before))
                                       : minmod(mean, minmod(last, before));
    if (abs(repeated) > limit) adopted = repeated;
    const double rate = is_disturbed ? 0 : max(is_day ? kDayRate : kWeekRate, 1.0 / (visits + 1));
    learned = adopted + rate * clamp(mean - adopted, -limit, limit);
    const double drift = (s.drift * s.size) / (s.gain * visit.unit);
    moved = learned + rate * (is_day ? drift + clamp(added - drift, -limit, limit) : added);
    earlier = last - learned;
  }
  s.slot_values[index] = narrow(s.slot_values[index] + visit.unit * moved);
  s.visit_means[2 * index + 1] = encode_mean(earlier);
  s.visit_means[2 * index] = encode_mean(mean - learned);
  s.visit_spreads[2 * index + 1] = s.visit_spreads[2 * index];
  s.visit_spreads[2 * index] = encode_spread(spread);
  s.visit_counts[index] = static_cast<std::uint8_t>(min(visits + 1, 255));

  if (s.day_disturbed != 0 || is_disturbed) return adopted * visit.unit;
  visit.closed += 1;
  const double rate = 1 / min(visit.closed, max(30.0, 3.0 * s.coarse_slots));
  const bool is_early = visit.closed < 4;
  const double mean_size = is_early || visit.usual_mean == 0 ? abs(mean) : min(abs(mean), limit);
  const double spread_size =
      is_early || visit.usual_spread == 0 ? spread : min(spread, kOutlying * visit.usual_spread);
  visit.usual_mean += rate * (mean_size - visit.usual_mean);
  visit.usual_spread += rate * (spread_size - visit.usual_spread);
  return adopted * visit.unit;
}

inline void open_visit(const Record& s, Visit& visit, size_t index, double previous, double next) {
  const double wide = kOutlying * visit.usual_spread;
  const double last_spread = decode_spread(s.visit_spreads[2 * index]);
  const double spread_before = decode_spread(s.visit_spreads[2 * index + 1]);
  const double last_room = last_spread > wide ? kSpreadRoom * last_spread : 0;
  const double room_before = spread_before > wide ? kSpreadRoom * spread_before : 0;
  const double last = decode_mean(s.visit_means[2 * index]);
  const double before = decode_mean(s.visit_means[2 * index + 1]);
  double above = max(last + last_room, before + room_before);
  double below = min(last - last_room, before - room_before);
  const double limit = kOutlying * visit.usual_mean;
  if (s.visit_counts[index] >= 3) {
    const bool is_on_edge = abs(minmod(-previous, next)) > kOutlying * limit;
    const bool is_loose = index < kDaySlots && (is_on_edge || s.unpunctual > 0);
    const double high_edge = is_loose ? max(previous, next) : min(above, max(previous, next));
    const double low_edge = is_loose ? min(previous, next) : max(below, min(previous, next));
    above = max(min(last + last_room, before + room_before), high_edge);
    below = min(max(last - last_room, before - room_before), low_edge);
  }
  visit.allowed_above = above > limit ? kRoom * above : 0;
  visit.allowed_below = below < -limit ? kRoom * below : 0;
  visit.sum = visit.added = visit.count = 0;
  visit.highest = -1e300;
  visit.lowest = 1e300;
}

inline double day_mean_at(const Record& s, unsigned week_slot) {
  const unsigned first = (week_slot % s.coarse_slots) * s.fine_slots;
  double sum = 0;
  for (unsigned i = 0; i < s.fine_slots; ++i) sum += s.slot_values[first + i];
  return sum / s.fine_slots;
}

inline double week_effect(const Record& s, unsigned slot, double mean, double size) {
  if (s.visit_counts[kDaySlots + slot] == 0) return 0;
  const double effect = (s.slot_values[kDaySlots + slot] - mean) / size;
  const double noise = s.is_signed != 0 ? s.week.usual_mean : min(s.week.usual_mean, 0.25);
  return (effect * effect * effect) / (effect * effect + noise * noise + 1e-300);
}

inline void move_day(Record& s, unsigned slot, double cushion) {
  const unsigned coarse = s.coarse_slots;
  const unsigned fine = s.fine_slots;
  const unsigned slots = coarse * fine;

  const unsigned left = slot_below(s.day.slot, slots);
  const double strayed = (s.day.sum * s.day.unit) / max(s.day.count, 1.0);
  const double edge = static_cast<double>(s.slot_values[slot]) - s.slot_values[left];
  const bool is_edge = s.visit_counts[left] >= 3 && s.slack == 0 && abs(edge) > kEdge * s.day.unit;
  const bool is_level = abs(s.day.slope) < 0.25 * abs(edge);
  const bool was_unpunctual = is_edge && is_level && abs(strayed) > 0.25 * abs(edge);
  s.unpunctual = narrow(was_unpunctual ? kUnpunctualDays * slots : max(s.unpunctual - 1.0, 0.0));

  const double adopted = close_visit(s, s.day, left) / fine;
  if (adopted != 0 && s.new_week_slot == 0) {
    for (unsigned i = left / fine; i < 7 * coarse; i += coarse) {
      s.slot_values[kDaySlots + i] = narrow(s.slot_values[kDaySlots + i] + adopted);
    }
  }

  const bool is_known = s.visit_counts[slot] > 0;
  if (!is_known) {
    const double latest = s.local_value - s.base - s.drift * s.size;
    s.slot_values[slot] = narrow(s.mode >= kHeld ? s.day.value : latest / s.gain);
  }
  const double value = s.slot_values[slot];
  const unsigned before = slot == 0 ? slots - 1 : slot - 1;
  const unsigned after = slot == slots - 1 ? 0 : slot + 1;
  const double previous =
      is_known && s.visit_counts[before] > 0 ? s.slot_values[before] - value : 0;
  const double next = is_known && s.visit_counts[after] > 0 ? s.slot_values[after] - value : 0;
  const double unit = size_at(s, value, cushion);
  s.day.slot = slot;
  s.day.unit = unit;
  s.day.value = value;
  s.day.slope = minmod(-previous, next);
  open_visit(s, s.day, slot, previous / unit, next / unit);
  s.familiar = is_known ? 1 : 0;
}

inline void move_week(Record& s, unsigned slot, double cushion) {
  const unsigned coarse = s.coarse_slots;
  const unsigned fine = s.fine_slots;

  const size_t left = kDaySlots + slot_below(s.week.slot, 7 * coarse);
  if (s.visit_counts[left] == 0) s.slot_values[left] = narrow(s.day_mean);
  close_visit(s, s.week, left);

  const double mean = day_mean_at(s, slot);
  const double size = size_at(s, mean, cushion);
  const double effect = week_effect(s, slot, mean, size);
  const unsigned after = slot == 7 * coarse - 1 ? 0 : slot + 1;
  const double mean_after = day_mean_at(s, after);
  const double size_after = size_at(s, mean_after, cushion);
  const double previous = s.week.value - effect;
  const double next = week_effect(s, after, mean_after, size_after) - effect;
  double farthest = 0;
  const unsigned first = (slot % coarse) * fine;
  for (unsigned i = 0; i < fine; ++i)
    farthest = max(farthest, abs(s.slot_values[first + i] - mean));

  const size_t index = kDaySlots + slot;
  s.day_mean = mean;
  s.shrunk = s.visit_counts[index] > 0 ? effect * size - (s.slot_values[index] - mean) : 0;
  s.week.slot = slot;
  s.has_edge = farthest > kEdge * size ? 1 : 0;
  s.week.unit = s.has_edge != 0 || s.is_signed != 0 ? size : size * max(0.1, 1 + effect);
  s.week.value = effect;
  s.week.slope = minmod(-previous, next);
  open_visit(s, s.week, index, previous, next);
  s.week_disturbed = 0;
  s.new_week_slot = s.visit_counts[index] == 0 ? 1 : 0;
}

inline double week_range(const Record& s, unsigned slot) {
  const double value = s.slot_values[kDaySlots + slot];
  double range = 0;
  for (unsigned i = slot % s.coarse_slots; i < 7U * s.coarse_slots; i += s.coarse_slots) {
    if (s.visit_counts[kDaySlots + i] == 0 || s.visit_counts[kDaySlots + slot] == 0) continue;
    range = max(range, abs(s.slot_values[kDaySlots + i] - value));
  }
  return range * (s.has_edge != 0 ? s.fine_slots : 1);
}

inline Crossed enter_slot(Record& s, double number, bool holiday, double cushion) {
  const unsigned fine = s.fine_slots;
  const unsigned slots = s.coarse_slots * fine;
  require(slots > 0 && slots <= kDaySlots && s.coarse_slots <= 48, "slots that fit the record");
  const double week_length = 7 * slots;
  const unsigned in_week =
      slot_below(number - std::floor(number / week_length) * week_length, 7 * slots);
  const unsigned day_slot = in_week % slots;
  const unsigned week_slot = in_week / fine;
  const double moved = number - s.slot_number;
  const auto leaves = [moved](double place, double length) {
    return moved > place || moved <= place - length;
  };
  const bool is_first = s.day.unit == 0;
  const std::uint8_t was_familiar = s.familiar;
  const auto seam = static_cast<float>(week_slot + 1);
  Crossed crossed{.new_day = leaves(day_slot, slots)};

  move_day(s, day_slot, cushion);
  if (s.familiar > was_familiar) {
    crossed.seam = true;
    if (s.seam == 0) s.seam = seam;
  }
  if (is_first || leaves(in_week % fine, fine)) {
    move_week(s, week_slot, cushion);
    if (s.seam == seam) crossed.seam = true;
  }

  double slack = 0;
  if (holiday || s.new_week_slot != 0) {
    slack = s.swing + (holiday ? kRoom * week_range(s, week_slot) : 0);
  }
  s.slack = slack * s.gain;
  s.slot_number = number;
  s.day_disturbed = 0;
  s.hour = static_cast<std::uint8_t>(24 * day_slot / slots);
  s.holiday = holiday ? 1 : 0;
  return crossed;
}

inline void add_to_visit(Visit& visit, double residual, double added) {
  visit.sum += residual;
  visit.added += added;
  visit.count += 1;
  visit.highest = max(visit.highest, residual);
  visit.lowest = min(visit.lowest, residual);
}

}  // namespace oddbeat::ODDBEAT_ISA::metric

// EWMA and PEWMA for many keys, one key per lane. lib/kernels/ts/ewma-keyed.ts has the layout.
#include <algorithm>
#include <memory>
#include <vector>

#include "kernels/ewma-rules.hpp"
#include "kernels/kernel.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kBlockKeys = 8;
enum Field : std::uint8_t { kRows, kInRun, kSeen, kLast, kGap, kVariance, kStep, kFields };

constexpr size_t kRunVectors = 8;

// The fields of keys that sit side by side in one block.
struct Neighbours {
  double* first;

  [[nodiscard]] Doubles get(Field field) const { return load(first + field * kBlockKeys); }
  void set(Field field, Doubles vector) const { store(first + field * kBlockKeys, vector); }
};

// The fields of different keys anywhere in the table.
struct Scattered {
  std::array<double*, kLanes> keys;

  [[nodiscard]] Doubles get(Field field) const {
    return gather([&](size_t lane) { return keys[lane][field * kBlockKeys]; });
  }
  void set(Field field, Doubles vector) const {
    for (size_t lane = 0; lane < kLanes; ++lane) keys[lane][field * kBlockKeys] = vector[lane];
  }
};

template <class Rule>
struct KeyedScan {
  Rule rule;
  double warmup;
  span<double> table;
  span<const std::int32_t> slots;
  span<const double> values;
  span<double> scores;
  span<std::uint8_t> flags;
  span<double> opened;
  size_t opened_count = 0;

  [[nodiscard]] double* key_at(size_t i) const {
    const size_t slot = static_cast<std::uint32_t>(slots[i]);
    const size_t block = slot / kBlockKeys * kBlockKeys * kFields;
    require(block + kBlockKeys * kFields <= table.size(), "slots within the table");
    return &table[block + slot % kBlockKeys];
  }

  void open_run(size_t i, double row) {
    opened[2 * opened_count] = static_cast<double>(i);
    opened[2 * opened_count++ + 1] = row;
  }

  void step_one(size_t i) {
    double* key = key_at(i);
    const auto field = [key](Field name) -> double& { return key[name * kBlockKeys]; };
    const double row = field(kRows)++;
    scores[i] = std::numeric_limits<double>::quiet_NaN();
    flags[i] = 0;
    if (std::isnan(values[i])) return;

    ChartState<double> state{field(kLast), field(kGap), field(kVariance), field(kStep)};
    if (field(kSeen) < warmup) {
      rule.warm(state, values[i], field(kSeen)++);
    } else {
      const Departure<double> departure = rule.step(state, values[i]);
      scores[i] = chart_score(departure, sqrt(departure.variance), rule.sigmas);
      flags[i] = scores[i] > rule.sigmas;
    }
    if (flags[i] && field(kInRun) == 0) open_run(i, row);
    field(kInRun) = flags[i];
    field(kLast) = state.last;
    field(kGap) = state.gap;
    field(kVariance) = state.variance;
    field(kStep) = state.step;
  }

  // Steps `count` vectors of different keys. Returns false, with nothing done, if a value is
  // missing or a key is in warm-up. Three short loops overlap better than one long one.
  template <class KeysAt>
  bool step_lanes(size_t first, size_t count, const KeysAt& keys_at) {
    const Rule chart = rule;
    const double* const fed = &values[first];
    const auto state_of = [](const auto& keys) {
      return ChartState<Doubles>{keys.get(kLast), keys.get(kGap), keys.get(kVariance),
                                 keys.get(kStep)};
    };
    std::array<Doubles, kRunVectors> errors, weights;
    DoubleMask unready{};
    for (size_t v = 0; v < count; ++v) {
      const ChartState<Doubles> state = state_of(keys_at(v));
      const Doubles value = load(fed + v * kLanes);
      unready |= ~(abs(value) >= 0) | (keys_at(v).get(kSeen) < warmup);
      errors[v] = value - state.last + state.gap;
      weights[v] = Rule::half_square(state, errors[v]);
    }
    if (lane_bits(unready) != 0) return false;
    for (size_t v = 0; v < count; ++v) weights[v] = chart.weight(weights[v]);

    double* const scored = &scores[first];
    std::memset(&flags[first], 0, count * kLanes);
    for (size_t v = 0; v < count; ++v) {
      const auto keys = keys_at(v);
      ChartState<Doubles> state = state_of(keys);
      const auto departure = chart.step_by(state, load(fed + v * kLanes), errors[v], weights[v]);
      const Doubles score = chart_score(departure, sqrt(departure.variance), chart.sigmas);
      const DoubleMask flagged = score > chart.sigmas;
      const Doubles rows = keys.get(kRows);
      const Doubles in_run = keys.get(kInRun);
      keys.set(kRows, rows + 1);
      keys.set(kInRun, flagged ? broadcast(1.0) : Doubles{});
      keys.set(kLast, state.last);
      keys.set(kGap, state.gap);
      keys.set(kVariance, state.variance);
      keys.set(kStep, state.step);
      store(scored + v * kLanes, score);
      for (unsigned bits = lane_bits(flagged); bits != 0; bits &= bits - 1) [[unlikely]] {
        const int lane = std::countr_zero(bits);
        flags[first + v * kLanes + lane] = 1;
        if (in_run[lane] == 0) open_run(first + v * kLanes + lane, rows[lane]);
      }
    }
    return true;
  }

  [[nodiscard]] bool consecutive(size_t i, size_t length) const {
    if (i + length > slots.size()) return false;
    const auto first = static_cast<std::uint32_t>(slots[i]);
    std::uint32_t strays = 0;
    for (std::uint32_t k = 0; k < length; ++k) {
      strays |= static_cast<std::uint32_t>(slots[i + k]) ^ (first + k);
    }
    return strays == 0;
  }

  bool step_neighbours(size_t i, size_t count) {
    std::array<double*, kRunVectors> firsts{};
    for (size_t v = 0; v < count; ++v) firsts[v] = key_at(i + v * kLanes);
    return step_lanes(i, count, [&firsts](size_t v) { return Neighbours{firsts[v]}; });
  }

  bool step_scattered(size_t i) {
    Scattered scattered{};
    bool repeated = false;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      scattered.keys[lane] = key_at(i + lane);
      for (size_t other = 0; other < lane; ++other) repeated |= slots[i + other] == slots[i + lane];
    }
    return !repeated && step_lanes(i, 1, [&scattered](size_t) { return scattered; });
  }

  // Steps the points from `i` on, and returns the number of runs that have opened.
  size_t run(size_t i) {
    while (i + kLanes <= values.size()) {
      const bool side_by_side = consecutive(i, kLanes);
      // A vector must not straddle two blocks.
      if (side_by_side && static_cast<size_t>(slots[i]) % kLanes != 0) {
        step_one(i++);
      } else if (side_by_side && consecutive(i, kRunVectors * kLanes) &&
                 step_neighbours(i, kRunVectors)) {
        i += kRunVectors * kLanes;
      } else {
        if (!(side_by_side ? step_neighbours(i, 1) : step_scattered(i))) {
          for (size_t lane = 0; lane < kLanes; ++lane) step_one(i + lane);
        }
        i += kLanes;
      }
    }
    for (; i < values.size(); ++i) step_one(i);
    return opened_count;
  }
};

// Keys in a new order miss the cache on every field. Where a batch has a fair share of the table's
// keys, it is quicker to put its points in order of slot, step them there, and put the results
// back.
template <class Rule>
class SlotOrder {
 public:
  static bool suits(const KeyedScan<Rule>& scan, size_t from) {
    const span<const std::int32_t> rest = scan.slots.subspan(from);
    return repays(scan, rest.size()) && !std::ranges::is_sorted(rest.first(kFewest));
  }

  explicit SlotOrder(KeyedScan<Rule>& scan)
      : scan_(scan),
        keys_(scan.table.size() / (kBlockKeys * kFields) * kBlockKeys),
        room_(std::min(keys_, scan.slots.size()) + 1),
        indices_(new std::int32_t[keys_ + 2 * room_]),
        numbers_(new double[2 * room_]),
        flags_(new std::uint8_t[room_]) {}

  // Steps the points from `from` up to the first whose key repeats, if they are enough to repay
  // sorting. Returns where it stopped.
  size_t step_round(size_t from) {
    std::int32_t* const point_of = indices_.get();
    std::fill_n(point_of, keys_, -1);
    const span<const std::int32_t> given = scan_.slots;
    size_t to = from;
    size_t last = 0;
    for (; to < given.size(); ++to) {
      const size_t slot = static_cast<std::uint32_t>(given[to]);
      require(slot < keys_, "slots within the table");
      if (point_of[slot] >= 0) break;
      point_of[slot] = static_cast<std::int32_t>(to);
      last = std::max(last, slot);
    }
    if (!repays(scan_, to - from)) return from;

    std::int32_t* const slots = point_of + keys_;
    std::int32_t* const points = slots + room_;
    size_t count = 0;
    for (size_t slot = 0; slot <= last; ++slot) {
      slots[count] = static_cast<std::int32_t>(slot);
      points[count] = point_of[slot];
      count += point_of[slot] >= 0;
    }
    step_sorted({slots, count}, points);
    return to;
  }

 private:
  static constexpr size_t kFewest = 256;
  // The most keys in the table for each point of a round.
  static constexpr size_t kSparsest = 4;

  static bool repays(const KeyedScan<Rule>& scan, size_t points) {
    return points >= kFewest && points * kSparsest * kFields >= scan.table.size();
  }

  void step_sorted(span<const std::int32_t> slots, const std::int32_t* points) {
    const size_t count = slots.size();
    const span<double> values(numbers_.get(), count);
    const span<double> scores(&numbers_[room_], count);
    const span<std::uint8_t> flags(flags_.get(), count);
    const span<double> opened = scan_.opened.subspan(2 * scan_.opened_count);
    const KeyedScan<Rule> given = scan_;
    for (size_t k = 0; k < count; ++k) values[k] = given.values[points[k]];
    KeyedScan<Rule> sorted{given.rule, given.warmup, given.table, slots,
                           values,     scores,       flags,       opened};
    std::vector<std::pair<size_t, double>> runs(sorted.run(0));
    for (size_t k = 0; k < count; ++k) {
      const std::int32_t point = points[k];
      given.scores[point] = scores[k];
      given.flags[point] = flags[k];
    }
    for (size_t k = 0; k < runs.size(); ++k) {
      runs[k] = {points[static_cast<size_t>(opened[2 * k])], opened[2 * k + 1]};
    }
    std::ranges::sort(runs);
    for (const auto& [point, row] : runs) scan_.open_run(point, row);
  }

  KeyedScan<Rule>& scan_;
  size_t keys_, room_;
  // The point of each slot; then the slots of a round, rising, and their points.
  std::unique_ptr<std::int32_t[]> indices_;
  // The values of a round in that order, then their scores.
  std::unique_ptr<double[]> numbers_;
  std::unique_ptr<std::uint8_t[]> flags_;
};

template <class Rule>
size_t step_all(KeyedScan<Rule> scan) {
  size_t done = 0;
  while (SlotOrder<Rule>::suits(scan, done)) {
    const size_t from = std::exchange(done, SlotOrder<Rule>(scan).step_round(done));
    if (done == from) break;
  }
  return scan.run(done);
}

size_t ewma_scan_keyed(span<double> table, double warmup, double decay, double beta, double sigmas,
                       span<const std::int32_t> slots, span<const double> values,
                       span<double> scores, span<std::uint8_t> flags, span<double> opened) {
  const size_t size = values.size();
  require(slots.size() == size && scores.size() == size && flags.size() == size &&
              opened.size() >= 2 * size,
          "slots and outputs as long as the values");
  const auto run = [&]<class Rule>(Rule rule) {
    return step_all(KeyedScan<Rule>{rule, warmup, table, slots, values, scores, flags, opened});
  };
  return beta == 0 ? run(EwmaRule<false>{decay, beta, sigmas})
                   : run(EwmaRule<true>{decay, beta, sigmas});
}

}  // namespace

ODDBEAT_KERNELS(ewma_keyed, kernel<ewma_scan_keyed>("ewmaScanKeyed"));

}  // namespace oddbeat::ODDBEAT_ISA

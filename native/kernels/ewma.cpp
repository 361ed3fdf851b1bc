// A chart's step depends on the one before, so a single series cannot fill a vector directly.
// But charts forget: started from a guess, one reaches the true state, bit
// for bit, some hundreds of points later. So each lane takes its own stretch of the series, after
// such a run-up. A lane whose starting state then differs from the end state of the stretch before
// is done again serially.
#include <algorithm>

#include "kernels/ewma-rules.hpp"
#include "kernels/kernel.hpp"
#include "kernels/transpose.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
// Two vectors in flight hide the latency of the recurrence.
constexpr size_t kVectors = 2;
constexpr size_t kStretches = kVectors * kLanes;
constexpr size_t kTile = 64;

enum Slot : std::uint8_t { kSeen, kLast, kGap, kVariance, kStep, kSlots };

struct Scan {
  span<const double> values;
  span<double> scores;
  span<std::uint8_t> flags;
  span<double> expected, lower, upper;

  void check() const {
    const size_t band = expected.size();
    require(scores.size() == values.size() && flags.size() == values.size() &&
                (band == 0 || band == values.size()) && lower.size() == band &&
                upper.size() == band,
            "outputs as long as the values");
  }

  template <class T>
  [[gnu::always_inline]] void write(size_t i, Departure<T> departure, double sigmas) const {
    const T spread = sqrt(departure.variance);
    const T score = chart_score(departure, spread, sigmas);
    store(&scores[i], score);
    store_flags(&flags[i], score > sigmas);
    if (expected.empty()) return;
    const T mean = load<T>(&values[i]) - departure.distance;
    store(&expected[i], mean);
    store(&lower[i], mean - sigmas * spread);
    store(&upper[i], mean + sigmas * spread);
  }

  // With so many stretches under way, the processor does not see the next lines coming.
  [[gnu::always_inline]] void prefetch(size_t i) const {
    if (i >= values.size()) return;
    __builtin_prefetch(&values[i]);
    __builtin_prefetch(&scores[i], 1);
    if (expected.empty()) return;
    for (const span<double> band : {expected, lower, upper}) __builtin_prefetch(&band[i], 1);
  }

  void write_unscored(size_t i) const {
    scores[i] = kNaN;
    flags[i] = 0;
    if (!expected.empty()) expected[i] = lower[i] = upper[i] = kNaN;
  }
};

template <class Rule>
void scan_serially(Rule rule, ChartState<double>& result, const Scan scan, size_t from, size_t to) {
  ChartState<double> state = result;
  // Scoring lags a vector behind: it overlaps the next steps, and reads stores that have landed.
  std::array<Departure<std::array<double, kLanes>>, 2> pending;
  const auto score_pending = [&](size_t vector) {
    const auto& lanes = pending[vector % 2];
    const Departure<Doubles> departure{load(lanes.distance.data()), load(lanes.variance.data()),
                                       load(lanes.step.data())};
    scan.write(from + vector * kLanes, departure, rule.sigmas);
  };
  const size_t vectors = (to - from) / kLanes;
  for (size_t vector = 0; vector <= vectors; ++vector) {
    for (size_t lane = 0; lane < kLanes && vector < vectors; ++lane) {
      const Departure<double> one = rule.step(state, scan.values[from + vector * kLanes + lane]);
      pending[vector % 2].distance[lane] = one.distance;
      pending[vector % 2].variance[lane] = one.variance;
      pending[vector % 2].step[lane] = one.step;
    }
    if (vector > 0) score_pending(vector - 1);
  }
  for (size_t i = from + vectors * kLanes; i < to; ++i) {
    scan.write(i, rule.step(state, scan.values[i]), rule.sigmas);
  }
  result = state;
}

using LaneStates = std::array<ChartState<Doubles>, kVectors>;

ChartState<double> stretch_state(const LaneStates& states, size_t stretch) {
  const ChartState<Doubles>& state = states[stretch / kLanes];
  const size_t lane = stretch % kLanes;
  return {state.last[lane], state.gap[lane], state.variance[lane], state.step[lane]};
}

bool same_state(ChartState<double> left, ChartState<double> right) {
  using Bits = std::array<std::uint64_t, 4>;
  return std::bit_cast<Bits>(left) == std::bit_cast<Bits>(right);
}

// Moves every stretch on by kTile points; stretch s reads from `from + s * stride`.
template <bool kWrite, class Rule>
void scan_tile(Rule rule, LaneStates& result, const Scan& scan, size_t from, size_t stride) {
  using Tile = std::array<std::array<Doubles, kTile>, kVectors>;
  Tile values, distances, variances, steps;
  for (size_t v = 0; v < kVectors; ++v) {
    const double* const source = &scan.values[from + v * kLanes * stride];
    for (size_t t = 0; t < kTile; t += kLanes) {
      const Square square = columns_of([&](size_t s) { return load(source + s * stride + t); });
      for (size_t i = 0; i < kLanes; ++i) values[v][t + i] = square[i];
    }
  }
  LaneStates states = result;
  for (size_t t = 0; t < kTile; ++t) {
    for (size_t v = 0; v < kVectors; ++v) {
      const Departure<Doubles> departure = rule.step(states[v], values[v][t]);
      if constexpr (kWrite) {
        distances[v][t] = departure.distance;
        variances[v][t] = departure.variance;
        steps[v][t] = departure.step;
      }
    }
  }
  result = states;
  if constexpr (kWrite) {
    const Scan local = scan;
    for (size_t v = 0; v < kVectors; ++v) {
      // After this, entry t + s holds the points from t on of stretch s.
      for (Tile* const tile : {&distances, &variances, &steps}) {
        for (size_t t = 0; t < kTile; t += kLanes) {
          Doubles* const rows = &(*tile)[v][t];
          const Square square = columns_of([rows](size_t i) { return rows[i]; });
          for (size_t s = 0; s < kLanes; ++s) rows[s] = square[s];
        }
      }
      for (size_t s = 0; s < kLanes; ++s) {
        for (size_t t = 0; t < kTile; t += kLanes) {
          const Departure<Doubles> departure{distances[v][t + s], variances[v][t + s],
                                             steps[v][t + s]};
          const size_t at = from + (v * kLanes + s) * stride + t;
          local.write(at, departure, rule.sigmas);
          local.prefetch(at + kTile);
        }
      }
    }
  }
}

// Scans kStretches stretches of `length` points, the first at `from`, which is at least `run_up`.
// Returns how many had to be done again.
template <class Rule>
size_t scan_stretches(Rule rule, ChartState<double>& state, const Scan& scan, size_t from,
                      size_t length, size_t run_up) {
  LaneStates states{};
  for (size_t s = 0; s < kStretches; ++s) {
    states[s / kLanes].last[s % kLanes] = scan.values[from - run_up + s * length];
  }
  for (size_t t = 0; t < run_up; t += kTile) {
    scan_tile<false>(rule, states, scan, from - run_up + t, length);
  }
  const LaneStates guesses = states;
  for (size_t t = 0; t < length; t += kTile) scan_tile<true>(rule, states, scan, from + t, length);

  size_t redone = 0;
  for (size_t s = 0; s < kStretches; ++s) {
    if (same_state(state, stretch_state(guesses, s))) {
      state = stretch_state(states, s);
    } else {
      scan_serially(rule, state, scan, from + s * length, from + (s + 1) * length);
      ++redone;
    }
  }
  return redone;
}

template <class Rule>
void scan_in_lanes(Rule rule, ChartState<double>& state, const Scan& scan, size_t from) {
  const size_t size = scan.values.size();
  // 37 e-foldings shrink an error to the last bit; the rest give rounding time to remove that.
  const double forgetting = 48 / -std::log(std::max(rule.memory(), 0.5));
  if (forgetting > 0 && forgetting * 2 * kStretches < static_cast<double>(size - from)) {
    const size_t run_up = (static_cast<size_t>(forgetting) / kTile + 1) * kTile;
    // An odd number of tiles keeps the stretches from sharing cache sets.
    const size_t longest = 16 * run_up + kTile;
    // The lanes begin at a whole vector of the scores, so that no store straddles two cache lines.
    const size_t lead =
        -reinterpret_cast<std::uintptr_t>(&scan.scores[from]) / sizeof(double) % kLanes;
    scan_serially(rule, state, scan, from, from + run_up + lead);
    from += run_up + lead;
    while ((size - from) / kStretches >= run_up) {
      const size_t length = std::min(longest, (size - from) / kStretches / kTile * kTile);
      const size_t redone = scan_stretches(rule, state, scan, from, length, run_up);
      from += length * kStretches;
      // A series that stays flat for long does not forget its last step.
      if (2 * redone > kStretches) break;
    }
  }
  scan_serially(rule, state, scan, from, size);
}

ChartState<double> read_state(span<const double> slots) {
  require(slots.size() >= kSlots, "a state of five numbers");
  return {slots[kLast], slots[kGap], slots[kVariance], slots[kStep]};
}

void write_state(span<double> slots, ChartState<double> state) {
  slots[kLast] = state.last;
  slots[kGap] = state.gap;
  slots[kVariance] = state.variance;
  slots[kStep] = state.step;
}

void ewma_scan(span<double> slots, size_t warmup, double decay, double beta, double sigmas,
               span<const double> values, span<double> scores, span<std::uint8_t> flags,
               span<double> expected, span<double> lower, span<double> upper) {
  const Scan scan{values, scores, flags, expected, lower, upper};
  scan.check();
  ChartState<double> state = read_state(slots);
  const EwmaRule<false> plain{decay, 0, sigmas};
  size_t i = 0;
  for (; i < values.size() && slots[kSeen] < static_cast<double>(warmup); ++i) {
    plain.warm(state, values[i], slots[kSeen]++);
    scan.write_unscored(i);
  }
  if (beta == 0) {
    scan_in_lanes(plain, state, scan, i);
  } else {
    scan_in_lanes(EwmaRule<true>{decay, beta, sigmas}, state, scan, i);
  }
  write_state(slots, state);
}

void sd_ewma_scan(span<double> slots, double decay, double smoothing, double sigmas,
                  span<const double> values, span<double> scores, span<std::uint8_t> flags,
                  span<double> expected, span<double> lower, span<double> upper) {
  const Scan scan{values, scores, flags, expected, lower, upper};
  scan.check();
  ChartState<double> state = read_state(slots);
  scan_in_lanes(SdEwmaRule{decay, smoothing, sigmas}, state, scan, 0);
  write_state(slots, state);
}

}  // namespace

ODDBEAT_KERNELS(ewma, kernel<ewma_scan>("ewmaScan"), kernel<sd_ewma_scan>("sdEwmaScan"));

}  // namespace oddbeat::ODDBEAT_ISA

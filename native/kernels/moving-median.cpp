#include <cstring>

#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

// Wider windows are quicker with a search and a shift than with a pass over all their values.
constexpr size_t kWidestInLanes = 48 * kLanes;

// Positions before the start wrap around, and so are past the end too.
double value_at(span<const double> values, size_t at) {
  return at < values.size() ? values[at] : kMissing;
}

// Each lane slides a sorted window over a part of its own. A missing value sorts last.
void slide_in_lanes(span<const double> values, size_t reach, size_t from, size_t to,
                    span<double> medians) {
  const size_t width = 2 * reach + 1;
  const size_t part = parts_of(to - from, kLanes);
  const Doubles last = broadcast(kEndless);
  const VectorRoom room(2 * width + 1);
  double* const sorted = room.data();
  double* const ring = sorted + (width + 1) * kLanes;
  std::fill(sorted, ring, kEndless);
  std::fill_n(ring, width * kLanes, kMissing);
  DoubleMask counts{};
  for (size_t step = 0, slot = 0; step < part + 2 * reach; ++step) {
    const size_t at = from + step - reach;
    const Doubles read = gather([&](size_t lane) { return value_at(values, at + lane * part); });
    const Doubles held = load(ring + slot * kLanes);
    store(ring + slot * kLanes, read);
    slot = slot + 1 < width ? slot + 1 : 0;
    counts += (held <= last) - (read <= last);
    const Doubles entering = lesser(read, last);
    const Doubles leaving = lesser(held, last);
    Doubles before = -last;
    Doubles own = load(sorted);
    const size_t filled = std::min(width, step + 1);
#pragma GCC unroll 4
    for (size_t i = 0; i < filled; ++i) {
      const Doubles next = load(sorted + (i + 1) * kLanes);
      const Doubles kept = own < leaving ? own : next;
      store(sorted + i * kLanes, greater(before, lesser(kept, entering)));
      before = kept;
      own = next;
    }
    if (step < 2 * reach) continue;
    const size_t first = at - reach;
    if (lane_bits(counts != static_cast<std::int64_t>(width)) == 0 &&
        first + (kLanes - 1) * part < to) {
      const Doubles middle = load(sorted + reach * kLanes);
      const Doubles result = (middle + middle) / 2 + 0.0;
      for (size_t lane = 0; lane < kLanes; ++lane) medians[first + lane * part] = result[lane];
      continue;
    }
    for (size_t lane = 0, t = first; lane < kLanes && t < to; ++lane, t += part) {
      const auto count = static_cast<size_t>(counts[lane]);
      const auto ranked = [&](size_t rank) { return sorted[rank * kLanes + lane]; };
      medians[t] = count > 0 ? (ranked((count - 1) / 2) + ranked(count / 2)) / 2 + 0.0 : kMissing;
    }
  }
}

// The first place that holds `value` or more.
size_t place_of(const double* sorted, size_t count, double value) {
  size_t low = 0;
  for (; count > 1; count -= count / 2) low += sorted[low + count / 2 - 1] < value ? count / 2 : 0;
  return low + (count == 1 && sorted[low] < value);
}

void slide(span<const double> values, size_t reach, size_t from, size_t to, span<double> medians) {
  const Room room(2 * reach + 2);
  double* const sorted = room.data();
  size_t count = 0;
  for (size_t step = 0; step < to - from + 2 * reach; ++step) {
    const size_t at = from + step - reach;
    const double entering = value_at(values, at);
    const double leaving = step > 2 * reach ? value_at(values, at - 2 * reach - 1) : kMissing;
    const size_t hole = std::isnan(leaving) ? count : place_of(sorted, count, leaving);
    size_t place = std::isnan(entering) ? count : place_of(sorted, count, entering);
    if (place > hole) {
      --place;
      std::memmove(sorted + hole, sorted + hole + 1, (place - hole) * sizeof(double));
    } else {
      std::memmove(sorted + place + 1, sorted + place, (hole - place) * sizeof(double));
    }
    sorted[place] = entering;
    count = count + std::isnan(leaving) - std::isnan(entering);
    if (step < 2 * reach) continue;
    medians[at - reach] =
        count > 0 ? (sorted[(count - 1) / 2] + sorted[count / 2]) / 2 + 0.0 : kMissing;
  }
}

void moving_medians(span<const double> values, size_t reach, span<double> medians, size_t threads) {
  require(medians.size() == values.size(), "one median for each value");
  reach = std::min(reach, values.size());
  const bool in_lanes = 2 * reach < kWidestInLanes && 3 * values.size() > kLanes * reach;
  // Not a power of two, at which the lanes would compete for the same lines of the cache.
  const size_t stretch = std::max<size_t>(8 * 1032, (in_lanes ? 16 * kLanes : 16) * reach);
  for_each_stretch(values.size(), stretch, threads, [&](size_t from, size_t to) {
    (in_lanes ? slide_in_lanes : slide)(values, reach, from, to, medians);
  });
}

}  // namespace

ODDBEAT_KERNELS(moving_median, kernel<moving_medians>("movingMedians"));

}  // namespace oddbeat::ODDBEAT_ISA

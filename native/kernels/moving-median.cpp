#include <cstring>

#include "kernels/selection.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

// For wider windows, a pass over all their values at each step costs too much.
constexpr size_t kWidestInLanes = 16 * kLanes;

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
  for (; count > 1; count -= count / 2) {
    low += count / 2 & -size_t{sorted[low + count / 2 - 1] < value};
  }
  return low + (count == 1 && sorted[low] < value);
}

// A window that keeps in order only its values near the median, and counts the others.
class Middle {
 public:
  explicit Middle(size_t width) : sorted_(width + 1), spare_(width) {}

  [[nodiscard]] bool is_lost() const {
    return present_ > 0 && ((present_ - 1) / 2 < below_ || present_ / 2 >= below_ + count_);
  }

  [[nodiscard]] double median() const {
    if (present_ == 0) return kMissing;
    return (sorted_[(present_ - 1) / 2 - below_] + sorted_[present_ / 2 - below_]) / 2 + 0.0;
  }

  // Starts anew from this window, with `margin` values on either side of its median.
  void refill(span<const double> window, size_t margin) {
    present_ = copy_present(window, sorted_.data());
    below_ = count_ = 0;
    if (present_ == 0) return;
    const auto ranked = [&](size_t rank) {
      return select(sorted_.data(), present_, rank, spare_.data()).low;
    };
    low_ = ranked(present_ / 2 - std::min(margin, present_ / 2));
    copy_present(window, sorted_.data());
    high_ = ranked(std::min(present_ / 2 + margin, present_ - 1));
    DoubleMask below{};
    count_ = copy_present(window, sorted_.data(), [&](Doubles own) {
      below += own < low_;
      return ((own >= low_) & (own <= high_)) != 0 ? own : broadcast(kMissing);
    });
    below_ = count_lanes(below);
    std::uint32_t seed = 1;
    quicksort(sorted_.data(), count_, spare_.data(), seed);
  }

  void replace(double leaving, double entering) {
    present_ = present_ + std::isnan(leaving) - std::isnan(entering);
    below_ = below_ + (entering < low_) - (leaving < low_);
    const size_t leaves = size_t{leaving >= low_} & size_t{leaving <= high_};
    const size_t enters = size_t{entering >= low_} & size_t{entering <= high_};
    if (leaves + enters == 0 || leaving == entering) return;
    double* const sorted = sorted_.data();
    const size_t hole = leaves != 0 ? place_of(sorted, count_, leaving) : count_;
    size_t place = enters != 0 ? place_of(sorted, count_, entering) : count_;
    if (place > hole) {
      --place;
      std::memmove(sorted + hole, sorted + hole + 1, (place - hole) * sizeof(double));
    } else {
      std::memmove(sorted + place + 1, sorted + place, (hole - place) * sizeof(double));
    }
    sorted[place] = entering;
    count_ = count_ + enters - leaves;
  }

 private:
  Room sorted_;
  Room spare_;
  double low_ = 0;
  double high_ = 0;
  size_t present_ = 0;
  size_t below_ = 0;
  size_t count_ = 0;
};

void slide(span<const double> values, size_t reach, size_t from, size_t to, span<double> medians) {
  const auto margin = static_cast<size_t>(2 * std::sqrt(static_cast<double>(reach))) + 1;
  Middle middle(2 * reach + 1);
  for (size_t t = from; t < to; ++t) {
    if (t > from) middle.replace(value_at(values, t - reach - 1), value_at(values, t + reach));
    if (t == from || middle.is_lost()) {
      const auto upto = values.first(std::min(t + reach + 1, values.size()));
      middle.refill(upto.subspan(t - std::min(t, reach)), margin);
    }
    medians[t] = middle.median();
  }
}

void moving_medians(span<const double> values, size_t reach, span<double> medians, size_t threads) {
  require(medians.size() == values.size(), "one median for each value");
  reach = std::min(reach, values.size());
  const bool in_lanes = 2 * reach < kWidestInLanes && 3 * values.size() > kLanes * reach;
  // Not a power of two, at which the lanes would compete for the same lines of the cache.
  const size_t stretch = std::max<size_t>(8 * 1032, in_lanes ? 16 * kLanes * reach : reach);
  for_each_stretch(values.size(), stretch, threads, [&](size_t from, size_t to) {
    (in_lanes ? slide_in_lanes : slide)(values, reach, from, to, medians);
  });
}

}  // namespace

ODDBEAT_KERNELS(moving_median, kernel<moving_medians>("movingMedians"));

}  // namespace oddbeat::ODDBEAT_ISA

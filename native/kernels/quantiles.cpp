#include <optional>
#include <vector>

#include "kernels/selection.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kSample = 4096;
// Four standard errors of a rank in the sample.
constexpr double kMargin = 2.0 / 64;
constexpr size_t kLargestNetwork = 24 * kLanes;

size_t sample_evenly(span<const double> values, span<double> sample) {
  require(sample.size() <= values.size() && values.size() <= INT32_MAX - 64,
          "a sample no longer than the values");
  // The places come first, as working them out side by side is quicker.
  std::array<std::int32_t, 64> places{};
  size_t count = 0;
  for (size_t first = 0; first < sample.size(); first += places.size()) {
    for (size_t i = 0; i < places.size(); ++i) {
      places[i] = spread_over(static_cast<std::int32_t>(first + i), values.size());
    }
    const span<double> drawn =
        sample.subspan(count, std::min(places.size(), sample.size() - first));
    bool has_gaps = false;
    for (size_t i = 0; i < drawn.size(); ++i) {
      drawn[i] = values[static_cast<size_t>(places[i])];
      has_gaps |= std::isnan(drawn[i]);
    }
    count += drawn.size();
    if (has_gaps)
      count -= static_cast<size_t>(
          drawn.end() -
          std::remove_if(drawn.begin(), drawn.end(), [](double own) { return std::isnan(own); }));
  }
  return count;
}

// Searches only the values between two bounds from a sample (Floyd and Rivest 1975), if it is
// there.
template <class Read>
std::optional<double> bracketed_quantile(span<const double> values, double share, size_t threads,
                                         const Read& read) {
  const Room sample(kSample);
  const Room work(kSample);
  const Room spare(kSample);
  const span<const double> drawn(sample.data(), sample_evenly(values, {sample.data(), kSample}));
  const auto bound = [&](double at) {
    if (at <= 0 || at >= 1) return broadcast(at <= 0 ? -kEndless : kEndless);
    const size_t count = copy_present(drawn, work.data(), read);
    return broadcast(quantile_in_place(work.data(), count, at, spare.data()));
  };
  const Doubles low = bound(share - kMargin);
  const Doubles high = bound(share + kMargin);

  struct Part {
    size_t present = 0;
    size_t below = 0;
    std::vector<double> within;
  };
  std::vector<Part> parts(parts_of(values.size(), kStretch));
  for_each_stretch(values.size(), kStretch, threads, [&](size_t from, size_t to) {
    const Room kept(to - from);
    DoubleMask present{};
    DoubleMask below{};
    size_t count = 0;
    for (size_t i = from; i < to; i += kLanes) {
      const Doubles own = read(load_padded(values, i));
      present += own <= kEndless;
      below += own < low;
      count +=
          keep_where_less<true>(&kept[count], own, own < low ? broadcast(kMissing) : own, high);
    }
    parts[from / kStretch] = {count_lanes(present), count_lanes(below), {&kept[0], &kept[count]}};
  });
  size_t present = 0;
  size_t below = 0;
  size_t count = 0;
  for (const Part& part : parts) {
    present += part.present;
    below += part.below;
    count += part.within.size();
  }
  if (present == 0) return kMissing;
  const Place place(present, share);
  if (place.rank < below || place.rank + (place.fraction > 0) >= below + count) return {};
  const Room within(count);
  const Room others(count);
  double* next = within.data();
  for (const Part& part : parts) next = std::copy(part.within.begin(), part.within.end(), next);
  return place.between(select(within.data(), count, place.rank - below, others.data()));
}

template <class Read>
double quantile_as_read(span<const double> values, double share, size_t threads, const Read& read) {
  require(share >= 0 && share <= 1, "a share from 0 to 1");
  if (values.size() > 2 * kStretch) {
    if (const auto found = bracketed_quantile(values, share, threads, read)) return *found;
  }
  const Room work(values.size());
  const Room spare(values.size());
  const size_t count = copy_present(values, work.data(), read);
  return quantile_in_place(work.data(), count, share, spare.data());
}

double quantile_of(span<const double> values, double share, size_t threads) {
  return quantile_as_read(values, share, threads, [](Doubles own) { return own; });
}

double distance_quantile(span<const double> values, double centre, double share, size_t threads) {
  return quantile_as_read(values, share, threads, [=](Doubles own) { return abs(own - centre); });
}

// Whole blocks, one in each lane. A missing value sorts last.
void sort_blocks(const double* values, size_t size, double share, const SortingNetwork& network,
                 double* rows, double* results) {
  DoubleMask missing{};
  for (size_t i = 0; i < size; ++i) {
    const Doubles own = gather([&](size_t lane) { return values[lane * size + i]; });
    missing += ~(own <= kEndless);
    store(rows + i * kLanes, lesser(own, broadcast(kEndless)));
  }
  network.sort(rows);
  const Place whole(size, share);
  for (size_t lane = 0; lane < kLanes; ++lane) {
    const size_t count = size - static_cast<size_t>(-missing[lane]);
    const Place place = count == size ? whole : Place(std::max<size_t>(count, 1), share);
    const double* low = rows + place.rank * kLanes + lane;
    results[lane] =
        count > 0 ? place.between({*low, low[place.fraction > 0 ? kLanes : 0]}) : kMissing;
  }
}

void block_quantiles_of(span<const double> values, size_t size, double share, span<double> results,
                        size_t threads) {
  require(size > 0 && results.size() == parts_of(values.size(), size), "one result for each block");
  require(share >= 0 && share <= 1, "a share from 0 to 1");
  const bool is_short = size <= kLargestNetwork && results.size() > 2 * kLanes;
  const SortingNetwork network(is_short ? size : 0);
  const size_t longest = std::min(size, values.size());
  const size_t batch = parts_of(kStretch, size * kLanes) * (is_short ? kLanes : kLanes / 2);
  for_each_stretch(results.size(), batch, threads, [&](size_t block, size_t end) {
    const VectorRoom rows(is_short ? size : 0);
    for (; is_short && block + kLanes <= std::min(end, values.size() / size); block += kLanes) {
      sort_blocks(&values[block * size], size, share, network, rows.data(), &results[block]);
    }
    const Room work(longest);
    const Room spare(longest);
    for (; block < end; ++block) {
      const auto own = values.subspan(block * size, std::min(size, values.size() - block * size));
      const size_t count = copy_present(own, work.data());
      results[block] = quantile_in_place(work.data(), count, share, spare.data());
    }
  });
}

size_t sort_present(span<const double> values, span<double> sorted) {
  require(sorted.size() == values.size(), "room for all values");
  size_t count = 0;
  for (const double value : values) {
    sorted[count] = value + 0.0;
    count += !std::isnan(value);
  }
  std::uint32_t seed = 1;
  quicksort(sorted.data(), count, Room(count).data(), seed);
  return count;
}

}  // namespace

ODDBEAT_KERNELS(quantiles, kernel<quantile_of>("quantileOf"),
                kernel<distance_quantile>("distanceQuantile"),
                kernel<block_quantiles_of>("blockQuantilesOf"),
                kernel<sample_evenly>("sampleEvenly"), kernel<sort_present>("sortPresent"));

}  // namespace oddbeat::ODDBEAT_ISA

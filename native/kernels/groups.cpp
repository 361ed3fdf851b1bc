#include <vector>

#include "kernels/selection.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

using Starts = span<const std::int32_t>;

// A counting sort. It is stable, so the parts may follow the number of threads.
void group_values(span<const double> values, span<const double> groups, span<std::int32_t> starts,
                  span<double> grouped, size_t threads) {
  require(groups.size() == values.size() && grouped.size() == values.size() && !starts.empty() &&
              values.size() <= INT32_MAX,
          "a group and room for each value");
  const size_t size = starts.size() - 1;
  const size_t parts = std::clamp<size_t>(values.size() / (2 * kStretch + 4 * size), 1,
                                          std::clamp<size_t>(threads, 1, kMaxThreads));
  const size_t rows = parts_of(values.size(), parts);
  // The parts' counts must not share a line of the cache.
  const size_t stride = size + 32;
  std::vector<std::int32_t> places(parts * stride);
  const auto for_each_value = [&](const auto& visit) {
    parallel_for(parts, parts, [&](size_t part, size_t) {
      std::int32_t* const own = &places[part * stride];
      for (size_t t = part * rows; t < std::min((part + 1) * rows, values.size()); ++t) {
        if (!std::isnan(values[t])) visit(own[index_below(groups[t], size)], values[t]);
      }
    });
  };
  for_each_value([](std::int32_t& count, double) { ++count; });
  std::int32_t total = 0;
  for (size_t group = 0; group < size; ++group) {
    starts[group] = total;
    for (size_t part = 0; part < parts; ++part) {
      total += std::exchange(places[part * stride + group], total);
    }
  }
  starts[size] = total;
  for_each_value(
      [&](std::int32_t& at, double value) { grouped[static_cast<size_t>(at++)] = value; });
}

size_t checked_largest(span<const double> values, Starts starts, size_t groups) {
  require(starts.size() == groups + 1 && starts[0] >= 0 &&
              std::is_sorted(starts.begin(), starts.end()) &&
              static_cast<size_t>(starts[groups]) <= values.size(),
          "rising starts within the values, one for each group and the end");
  std::int32_t largest = 0;
  for (size_t i = 0; i < groups; ++i) largest = std::max(largest, starts[i + 1] - starts[i]);
  return static_cast<size_t>(largest);
}

span<const double> members(span<const double> values, Starts starts, size_t group) {
  return values.subspan(static_cast<size_t>(starts[group]),
                        static_cast<size_t>(starts[group + 1] - starts[group]));
}

void group_medians(span<const double> grouped, Starts starts, bool is_cautious,
                   span<double> medians, size_t threads) {
  const size_t largest = checked_largest(grouped, starts, medians.size());
  const size_t batch = parts_of(kStretch, largest + 1);
  for_each_stretch(medians.size(), batch, threads, [&](size_t from, size_t to) {
    const Room work(largest);
    const Room spare(largest);
    for (size_t group = from; group < to; ++group) {
      const size_t count = copy_present(members(grouped, starts, group), work.data());
      medians[group] = kMissing;
      if (count == 0) continue;
      const Place place(count, 0.5);
      const Neighbours pair = select(work.data(), count, place.rank, spare.data());
      const double nearer = abs(pair.low) < abs(pair.high) ? pair.low : pair.high;
      medians[group] = is_cautious && count % 2 == 0 ? nearer + 0.0 : place.between(pair);
    }
  });
}

void group_means(span<const double> grouped, Starts starts, span<const double> centres,
                 double limit, bool clips, span<double> means, size_t threads) {
  const size_t largest = checked_largest(grouped, starts, means.size());
  require(centres.size() == means.size(), "a centre for each group");
  const size_t batch = parts_of(kStretch, largest + 1);
  for_each_stretch(means.size(), batch, threads, [&](size_t from, size_t to) {
    for (size_t group = from; group < to; ++group) {
      const auto own = members(grouped, starts, group);
      const double centre = centres[group];
      double sum = 0;
      size_t near = 0;
      for (const double value : own) {
        const double distance = clips ? min(max(value - centre, -limit), limit) : value - centre;
        if (!(abs(distance) <= limit)) continue;
        sum += distance;
        ++near;
      }
      const double mean = near > 0 ? centre + sum / static_cast<double>(near) : centre;
      means[group] = own.empty() ? kMissing : mean;
    }
  });
}

void cell_means_of(span<const double> values, span<const double> columns, Starts starts,
                   size_t width, span<double> means, size_t threads) {
  require(width > 0 && means.size() % width == 0 && columns.size() == values.size(),
          "whole rows of cells, and a column for each value");
  const size_t rows = means.size() / width;
  const size_t batch = parts_of(kStretch, checked_largest(values, starts, rows) + width);
  for_each_stretch(rows, batch, threads, [&](size_t from, size_t to) {
    std::vector<double> counts(width);
    for (size_t row = from; row < to; ++row) {
      const span<double> sums = means.subspan(row * width, width);
      std::fill(sums.begin(), sums.end(), 0);
      std::fill(counts.begin(), counts.end(), 0);
      for (auto t = static_cast<size_t>(starts[row]); t < static_cast<size_t>(starts[row + 1]);
           ++t) {
        if (std::isnan(values[t])) continue;
        const size_t column = index_below(columns[t], width);
        sums[column] += values[t];
        ++counts[column];
      }
      for (size_t column = 0; column < width; ++column) sums[column] /= counts[column];
    }
  });
}

}  // namespace

ODDBEAT_KERNELS(groups, kernel<group_values>("groupValues"), kernel<group_medians>("groupMedians"),
                kernel<group_means>("groupMeans"), kernel<cell_means_of>("cellMeansOf"));

}  // namespace oddbeat::ODDBEAT_ISA

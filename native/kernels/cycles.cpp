#include <array>
#include <vector>

#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

// Running totals, with each gap bridged by a straight line.
void bridged_totals(span<const double> values, double* totals) {
  double total = totals[0] = 0;
  size_t next = 0;
  for (size_t t = 0; t < values.size(); ++t) {
    if (std::isnan(values[t])) continue;
    if (next < t) {
      const double slope =
          next == 0 ? 0 : (values[t] - values[next - 1]) / static_cast<double>(t - next + 1);
      for (; next < t; ++next) {
        totals[next + 1] = total = total + values[t] - slope * static_cast<double>(t - next);
      }
    }
    totals[++next] = total += values[t];
  }
  const double last = next > 0 ? values[next - 1] : kMissing;
  while (next < values.size()) totals[++next] = total += last;
}

void less_moving_mean(span<const double> values, size_t width, span<double> rest) {
  const size_t length = values.size();
  require(width > 0 && 2 * width <= length && rest.size() == length,
          "a width up to half the length, and room for each value");
  const Room room(length + 1);
  double* const level = room.data();
  bridged_totals(values, level);
  const size_t last = length - width;
  const auto size = static_cast<double>(width);
  for (size_t i = 0; i <= last; ++i) level[i] = (level[i + width] - level[i]) / size;
  const double first_slope = (level[width] - level[0]) / size;
  const double last_slope = (level[last] - level[last - width]) / size;
  const size_t before = width / 2;
  const size_t after = (width - 1) / 2;
  for (size_t t = 0; t < before; ++t) {
    const double reach = (size - 1) / 2 - static_cast<double>(t);
    rest[t] = values[t] - (level[0] - reach * first_slope);
    rest[length - 1 - t] = values[length - 1 - t] - (level[last] + reach * last_slope);
  }
  for (size_t t = before; t < length - before; ++t) {
    rest[t] = values[t] - (level[t - before] + level[t - after]) / 2;
  }
}

Doubles zero_for_missing(Doubles values) { return values <= kEndless ? values : Doubles{}; }

void clip_and_centre(span<double> values, double low, double high) {
  for (double& value : values) value = min(high, max(low, value));
  Doubles sums{};
  DoubleMask present{};
  for (size_t t = 0; t < values.size(); t += kLanes) {
    const Doubles own = load_padded(values, t);
    sums += zero_for_missing(own);
    present += own <= kEndless;
  }
  const double mean = sum_lanes(sums) / static_cast<double>(count_lanes(present));
  for (double& value : values) value -= mean;
}

size_t compare_lagged(span<const double> values, size_t lag, span<double> changes,
                      span<double> sums) {
  require(changes.size() + lag == values.size() && !sums.empty() && sums.size() % 3 == 0,
          "a change for each pair, and three sums for each part");
  const size_t parts = sums.size() / 3;
  DoubleMask pairs{};
  for (size_t part = 0; part < parts; ++part) {
    const size_t end = parts_of((part + 1) * changes.size(), parts);
    std::array<Doubles, 3> totals{};
    for (size_t t = parts_of(part * changes.size(), parts); t < end; t += kLanes) {
      const Doubles early = load_padded(values.first(end), t);
      const Doubles late = load_padded(values.subspan(lag, end), t);
      const Doubles product = zero_for_missing(early * late);
      const Doubles change = zero_for_missing(late - early);
      pairs += early * late <= kEndless;
      totals[0] += product;
      totals[1] += product + change * change / 2;
      totals[2] += product * product;
    }
    for (size_t i = 0; i < 3; ++i) sums[i * parts + part] = sum_lanes(totals[i]);
  }
  for (size_t t = 0; t < changes.size(); ++t) {
    const double change = values[t + lag] - values[t];
    changes[t] = std::isnan(change) ? 0 : change;
  }
  return count_lanes(pairs);
}

double lagged_product(span<const double> values, size_t lag) {
  std::array<Doubles, 4> sums{};
  size_t t = lag;
  for (; t + 4 * kLanes <= values.size(); t += 4 * kLanes) {
    for (size_t i = 0; i < 4; ++i) {
      const double* own = &values[t + i * kLanes];
      sums[i] = multiply_add(load(own), load(own - lag), sums[i]);
    }
  }
  double sum = sum_lanes(sums[0] + sums[1] + (sums[2] + sums[3]));
  for (; t < values.size(); ++t) sum += values[t] * values[t - lag];
  return sum;
}

double folded_variance(span<const double> values, double period, size_t bins) {
  require(period >= 1 && bins > 0, "a period from 1, and some bins");
  using Pair = double __attribute__((vector_size(16)));
  // For each bin, the sum and the weight of its values, and their shares in the next bin.
  std::vector<std::array<Pair, 2>> table(bins);
  const double scale = static_cast<double>(bins) / period;
  const auto last = static_cast<std::int64_t>(bins) - 1;
  double phase = 0;
  for (const double value : values) {
    if (!std::isnan(value)) {
      const double place = phase * scale;
      const std::int64_t bin = std::min(static_cast<std::int64_t>(place), last);
      auto& [own, shared] = table[static_cast<size_t>(bin)];
      own += Pair{value, 1};
      shared += Pair{value, 1} * (place - static_cast<double>(bin));
    }
    phase += 1;
    if (phase >= period) [[unlikely]] {
      phase -= period;
    }
  }
  double explained = 0;
  for (size_t bin = 0; bin < bins; ++bin) {
    const Pair total = table[bin][0] - table[bin][1] + table[(bin + bins - 1) % bins][1];
    if (total[1] > 0) explained += total[0] * total[0] / total[1];
  }
  return explained / static_cast<double>(values.size());
}

}  // namespace

ODDBEAT_KERNELS(cycles, kernel<less_moving_mean>("lessMovingMean"),
                kernel<clip_and_centre>("clipAndCentre"), kernel<compare_lagged>("compareLagged"),
                kernel<lagged_product>("laggedProduct"), kernel<folded_variance>("foldedVariance"));

}  // namespace oddbeat::ODDBEAT_ISA

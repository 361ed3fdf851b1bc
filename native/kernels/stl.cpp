// Seasonal-trend decomposition by loess (Cleveland, Cleveland, McRae and Terpenning 1990).
// A missing value has weight 0. A fit that has nothing to rest on is bridged from its neighbours.
#include <limits>

#include "kernels/loess.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr size_t kSampleSize = 1024;

struct Pass {
  span<const double> values;
  std::vector<double> weights;
  // The values less the other component; 0 where missing.
  std::vector<double> adjusted;

  void subtract(span<const double> other) {
    for (size_t t = 0; t < values.size(); ++t) {
      const double rest = values[t] - other[t];
      adjusted[t] = std::isnan(rest) ? 0 : rest;
    }
  }

  double operator()(size_t at) const { return std::isnan(values[at]) ? kNaN : adjusted[at]; }
};

// The phases from `first` to before `end`, which all have `count` cycles.
struct Phases {
  size_t first, end, count, period;
};

// Loess of degree 0 down each phase; a row of phases at a time, as they lie in memory. `cycles` has
// a row per cycle, and one more at each end. Tells whether a fit is NaN.
bool smooth_phases(const Pass& pass, Phases phases, size_t window, span<double> cycles) {
  const size_t width = phases.end - phases.first;
  const size_t period = phases.period;
  const auto count = static_cast<std::int64_t>(phases.count);
  if (width == 0) return false;
  std::vector<double> kernel(min(window, phases.count)), totals(width);
  const auto row_at = [&](std::int64_t row) { return &cycles[(row + 1) * period + phases.first]; };
  bool broken = false;
  const auto fit_row = [&](std::int64_t row) {
    size_t from = place_kernel(kernel.data(), row, window, count) * period + phases.first;
    double* __restrict out = row_at(row);
    double* __restrict total = totals.data();
    std::fill_n(total, width, 0);
    std::fill_n(out, width, 0);
    for (const double nearness : kernel) {
      for (size_t i = 0; i < width; ++i) {
        const double weight = nearness * pass.weights[from + i];
        total[i] += weight;
        out[i] += weight * pass.adjusted[from + i];
      }
      from += period;
    }
    for (size_t i = 0; i < width; ++i) {
      if (total[i] > 0) {
        out[i] /= total[i];
      } else if (row < 0 || row == count) {
        out[i] = row_at(row < 0 ? 0 : count - 1)[i];
      } else {
        out[i] = pass(row * period + phases.first + i);
      }
      broken |= std::isnan(out[i]);
    }
  };
  const auto jump = static_cast<std::int64_t>((window + 9) / 10);
  for (std::int64_t last = -1, row = 0; last < count - 1; last = row, row += jump) {
    row = min(row, count - 1);
    fit_row(row);
    const double *from = row_at(last), *to = row_at(row);
    for (std::int64_t between = last + 1; between < row; ++between) {
      const double share = double(between - last) / double(row - last);
      double* __restrict out = row_at(between);
      for (size_t i = 0; i < width; ++i) out[i] = from[i] + share * (to[i] - from[i]);
    }
  }
  fit_row(-1);
  fit_row(count);
  return broken;
}

// Moving means of `period`, `period` and 3, which leave `length` values in `means`.
void remove_cycles(span<const double> cycles, size_t period, size_t length, span<double> means) {
  const double scale = 1 / double(period);
  double first = 0;
  double second = 0;
  for (size_t t = 0; t < period; ++t) first += cycles[t];
  // The two running sums wait on different additions, so they cost no more than one.
  for (size_t t = 0; t <= length + period; ++t) {
    means[t] = first * scale;
    if (t < length + period) first += cycles[t + period] - cycles[t];
    if (t < period) {
      second += means[t];
      continue;
    }
    const double change = means[t] - means[t - period];
    means[t - period] = second * scale;
    second += change;
  }
  means[length + 1] = second * scale;
  for (size_t t = 0; t < length; ++t)
    means[t] = (means[t] + means[t + 1] + means[t + 2]) * (1. / 3);
}

double at_rank(span<double> values, size_t rank) {
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return values[rank];
}

// The median of the `present` sizes that are not NaN. A sample narrows down where it lies.
double median_size(span<const double> sizes, size_t present, span<double> scratch) {
  if (present == 0) return kNaN;
  double low = 0;
  double high = kInfinity;
  if (present > 4 * kSampleSize) {
    size_t count = 0;
    for (std::uint64_t i = 0; i < kSampleSize; ++i) {
      const double size = sizes[(i * 0x9e3779b9 & 0xffffffff) * sizes.size() >> 32];
      if (!std::isnan(size)) scratch[count++] = size;
    }
    if (count > 0) {
      low = at_rank(scratch.first(count), count * 45 / 100);
      high = at_rank(scratch.first(count), count * 55 / 100);
    }
  }
  for (;; low = 0, high = kInfinity) {
    size_t below = 0;
    size_t count = 0;
    for (const double size : sizes) {
      scratch[count] = size;
      below += size < low;
      count += int(size >= low) & int(size <= high);
    }
    if (below > (present - 1) / 2 || below + count <= present / 2) {
      if (low == 0 && high == kInfinity) return kNaN;
      continue;
    }
    const size_t rank = present / 2 - below;
    const double upper = at_rank(scratch.first(count), rank);
    if (present % 2 == 1) return upper;
    return (*std::max_element(scratch.begin(), scratch.begin() + rank) + upper) / 2;
  }
}

// Turns the sizes of the remainders into bisquare weights.
void weigh(span<double> sizes, double scale) {
  const auto weight = [scale](auto size) {
    const decltype(size) zero{};
    const auto rest = 1 - (size / scale) * (size / scale);
    return size <= 0.001 * scale ? zero + 1 : size <= 0.999 * scale ? rest * rest : zero;
  };
  size_t t = 0;
  for (; t + kLanes <= sizes.size(); t += kLanes) store(&sizes[t], weight(load(&sizes[t])));
  for (; t < sizes.size(); ++t) sizes[t] = weight(sizes[t]);
}

void stl_fit(span<const double> values, size_t period, size_t seasonal_window, size_t trend_window,
             double slope_spread, size_t passes, bool robust, double least_scale,
             span<double> season, span<double> trend, Progress progress) {
  const size_t length = values.size();
  require(season.size() == length && trend.size() == length, "outputs as long as the values");
  require(period >= 1 && 2 * period <= length && length < (1U << 30), "two cycles or more");
  require(min(seasonal_window, trend_window) >= 3 && seasonal_window % 2 + trend_window % 2 == 2,
          "odd windows of 3 or more");
  Pass pass{values, std::vector<double>(length + kLanes),
            std::vector<double>(length + period + 1 + kLanes)};
  std::vector<double> cycles(length + 2 * period);
  const span<double> weights(pass.weights.data(), length);
  size_t present = 0;
  for (size_t t = 0; t < length; ++t) {
    weights[t] = std::isnan(values[t]) ? 0 : 1;
    present += !std::isnan(values[t]);
  }
  Smoother low_pass(max<size_t>(3, period | 1), length, slope_spread);
  Smoother trend_pass(trend_window, length, slope_spread);
  const Phases longer{0, length % period, length / period + 1, period};
  const Phases shorter{length % period, period, length / period, period};
  std::fill(season.begin(), season.end(), 0);
  std::fill(trend.begin(), trend.end(), 0);

  for (size_t round = 1; round <= passes && !progress.cancelled(); ++round) {
    if (period > 1) {
      pass.subtract(trend);
      const bool broken = smooth_phases(pass, shorter, seasonal_window, cycles);
      if (smooth_phases(pass, longer, seasonal_window, cycles) || broken) bridge(cycles);
      remove_cycles(cycles, period, length, pass.adjusted);
      low_pass.smooth(pass.adjusted.data(), nullptr, pass, season);
      for (size_t t = 0; t < length; ++t) season[t] = cycles[t + period] - season[t];
    }
    pass.subtract(season);
    trend_pass.smooth(pass.adjusted.data(), weights.data(), pass, trend);
    if (robust && round < passes) {
      for (size_t t = 0; t < length; ++t) weights[t] = abs(values[t] - season[t] - trend[t]);
      weigh(weights, max(6 * median_size(weights, present, cycles), least_scale));
    }
    progress.report(double(round) / double(passes));
  }
}

}  // namespace

ODDBEAT_KERNELS(stl, kernel<stl_fit>("stlFit"));

}  // namespace oddbeat::ODDBEAT_ISA

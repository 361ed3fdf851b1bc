#include <array>
#include <atomic>
#include <vector>

#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

size_t count_between(span<const double> values, double low, double high, size_t threads) {
  std::atomic<size_t> count{0};
  for_each_stretch(values.size(), 4 * kStretch, threads, [&](size_t from, size_t to) {
    DoubleMask within{};
    for (size_t i = from; i < to; i += kLanes) {
      const Doubles own = load_padded(values, i);
      within += (own >= low) & (own <= high);
    }
    count += count_lanes(within);
  });
  return count;
}

void means_of_windows(span<const double> values, size_t width, span<double> means, size_t threads) {
  require(width > 0 && means.size() + width == values.size() + 1, "one mean for each window");
  const size_t stretch = parts_of(kStretch, width) * width;
  for_each_stretch(means.size(), stretch, threads, [&](size_t from, size_t to) {
    for (size_t block = from; block < to; block += width) {
      const size_t end = std::min(block + width, to);
      double sum = 0;
      for (size_t t = block + width; t > end;) sum += values[--t];
      for (size_t t = end; t-- > block;) means[t] = sum += values[t];
      sum = 0;
      for (size_t t = block + 1; t < end; ++t) means[t] += sum += values[t + width - 1];
    }
    for (size_t t = from; t < to; ++t) means[t] /= static_cast<double>(width);
  });
}

struct Total {
  double sum;
  double count;

  void add(double value, double weight = 1) {
    if (std::isnan(value)) return;
    sum += weight * value;
    count += weight;
  }
};

void means_of_blocks(span<const double> values, size_t size, span<double> means, size_t threads) {
  require(size > 0 && means.size() == values.size() / size, "one mean for each whole block");
  for_each_stretch(means.size(), parts_of(2 * kStretch, size), threads,
                   [&](size_t from, size_t to) {
                     for (size_t block = from; block < to; ++block) {
                       Total total{};
                       for (const double value : values.subspan(block * size, size))
                         total.add(value);
                       means[block] = total.sum / total.count;
                     }
                   });
}

void quarter_means(span<const double> values, span<double> coarse, size_t threads) {
  require(coarse.size() == values.size() / 4, "one mean for every four values");
  static constexpr std::array<double, 10> kWeights{1, 3, 6, 10, 12, 12, 10, 6, 3, 1};
  for_each_stretch(coarse.size(), kStretch / 2, threads, [&](size_t from, size_t to) {
    for (size_t i = from; i < to; ++i) {
      // Before the start, this wraps around.
      const size_t first = 4 * i - 3;
      if (i > 0 && first + kWeights.size() <= values.size()) {
        double sum = 0;
        for (size_t k = 0; k < kWeights.size(); ++k) sum += kWeights[k] * values[first + k];
        coarse[i] = sum / 64;
        if (!std::isnan(sum)) continue;
      }
      Total total{};
      for (size_t k = 0; k < kWeights.size(); ++k) {
        if (first + k < values.size()) total.add(values[first + k], kWeights[k]);
      }
      coarse[i] = total.sum / total.count;
    }
  });
}

// Totals of the values before any row. Of a long series, only some are kept.
class RunningTotals {
 public:
  RunningTotals(span<const double> values, size_t threads)
      : values_(values),
        shift_(std::min<size_t>(std::bit_width(values.size() >> 15), 6)),
        totals_((values.size() >> shift_) + 1) {
    for_each_stretch(totals_.size() - 1, 2 * kStretch >> shift_, threads,
                     [&](size_t from, size_t to) {
                       for (size_t i = from; i < to; ++i)
                         totals_[i + 1] = plus({}, i << shift_, (i + 1) << shift_);
                     });
    Total running{};
    for (Total& total : totals_) {
      total = running = {running.sum + total.sum, running.count + total.count};
    }
    present_ = static_cast<size_t>(before(values.size()).count);
    if (present_ == values.size()) return;
    holders_.resize((present_ >> shift_) + 2);
    for (size_t i = 0; i < totals_.size(); ++i) {
      const auto count = static_cast<size_t>(static_cast<std::int32_t>(totals_[i].count));
      holders_[(count + (size_t{1} << shift_) - 1) >> shift_] = static_cast<std::uint32_t>(i);
    }
  }

  [[nodiscard]] size_t present() const { return present_; }

  [[nodiscard]] Total before(size_t row) const {
    return plus(totals_[row >> shift_], row >> shift_ << shift_, row);
  }

  // The row of the value that has `rank` others before it.
  [[nodiscard]] size_t row_of(size_t rank) const {
    if (holders_.empty()) return rank;
    const auto wanted = static_cast<double>(rank);
    size_t low = holders_[rank >> shift_];
    while (low + 1 < totals_.size() && totals_[low + 1].count <= wanted) ++low;
    size_t row = low << shift_;
    for (double count = totals_[low].count; std::isnan(values_[row]) || count++ < wanted;) ++row;
    return row;
  }

 private:
  [[nodiscard]] Total plus(Total total, size_t from, size_t to) const {
    for (size_t t = from; t < to; ++t) total.add(values_[t]);
    return total;
  }

  span<const double> values_;
  size_t shift_;
  std::vector<Total> totals_;
  size_t present_;
  // For ranks as far apart as the totals, the last total that counts no more. Empty without gaps.
  std::vector<std::uint32_t> holders_;
};

size_t band_squares(span<const double> values, span<const std::int32_t> widths, size_t samples,
                    span<double> squares, span<double> ends, size_t threads) {
  require(widths.size() == squares.size() + 1 && ends.size() == squares.size() &&
              *std::min_element(widths.begin(), widths.end()) > 0,
          "positive widths, one more than the bands");
  const size_t length = values.size();
  require(length <= INT32_MAX, "fewer than 2^31 values");
  const RunningTotals totals(values, threads);
  const size_t present = totals.present();
  const size_t sampled = std::min(present, samples);
  std::fill(squares.begin(), squares.end(), 0);
  std::fill(ends.begin(), ends.end(), 0);
  if (sampled == 0) return present;
  const auto mean_around = [&](size_t row, size_t band) {
    const auto width = std::min(static_cast<size_t>(widths[band]), length);
    const size_t from =
        std::min(row - std::min(row, static_cast<size_t>(widths[band]) / 2), length - width);
    const Total first = totals.before(from);
    const Total last = totals.before(from + width);
    return (last.sum - first.sum) / (last.count - first.count);
  };
  for (size_t i = 0; i < sampled; ++i) {
    const size_t rank =
        sampled < present ? static_cast<size_t>(spread_over(static_cast<std::int32_t>(i), present))
                          : i;
    const size_t row = totals.row_of(rank);
    double narrow = mean_around(row, 0);
    for (size_t band = 0; band < squares.size(); ++band) {
      const double wide = mean_around(row, band + 1);
      squares[band] += (narrow - wide) * (narrow - wide);
      narrow = wide;
    }
  }
  for (size_t band = 0; band < squares.size(); ++band) {
    const double first = mean_around(totals.row_of(0), band + 1);
    const double last = mean_around(totals.row_of(present - 1), band + 1);
    squares[band] /= static_cast<double>(sampled);
    ends[band] = first * first + last * last;
  }
  return present;
}

}  // namespace

ODDBEAT_KERNELS(means, kernel<count_between>("countBetween"),
                kernel<means_of_windows>("meansOfWindows"),
                kernel<means_of_blocks>("meansOfBlocks"), kernel<quarter_means>("quarterMeans"),
                kernel<band_squares>("bandSquares"));

}  // namespace oddbeat::ODDBEAT_ISA

// Each window's squared distance to its nearest window that does not overlap it.
//
// The covariance of two windows follows from that of the two before them (Zimmerman et al. 2019).
// Pairs are swept in tiles, one segment of windows against another, and each tile starts again
// from exact sums along its edges, so that rounding errors stay inside it.
#include <algorithm>
#include <array>
#include <atomic>
#include <limits>
#include <vector>

#include "kernels/kernel.hpp"
#include "kernels/parallel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Rows that share one load of a column's terms. Each holds five registers.
constexpr size_t kRows = 3;
// The row segments of a column segment are dealt into at most this many tasks.
constexpr size_t kBands = 32;

struct Segment {
  size_t start;
  size_t stop;
};

// What a window brings to a pair. A NaN weight keeps it out of every maximum.
template <class T>
struct Terms {
  T change{};
  T deviation{};
  T weight{};
  T level{};
};

// The last lane of `before`, then all but the last of `now`.
template <size_t... Lane>
Doubles shift_in(Doubles before, Doubles now, std::index_sequence<Lane...>) {
  return __builtin_shufflevector(before, now, (Lane + kLanes - 1)...);
}

struct Series {
  span<const double> values;
  size_t window;
  span<const double> offsets;
  span<const double> norms;
  span<double> profile;

  void centre(size_t start, std::vector<double>& into) const {
    for (size_t k = 0; k < window; ++k) {
      into[k] = values[start + k] - values[start] - offsets[start];
    }
  }

  // `centred` sums to zero, so the other window may be measured from any of its own values.
  [[nodiscard]] double covariance(const std::vector<double>& centred, size_t start) const {
    const double* other = &values[start];
    std::array<Doubles, 4> sums{};
    size_t k = 0;
    for (; k + sums.size() * kLanes <= window; k += sums.size() * kLanes) {
      for (size_t part = 0; part < sums.size(); ++part) {
        const size_t at = k + part * kLanes;
        sums[part] = multiply_add(load(&centred[at]), load(other + at) - *other, sums[part]);
      }
    }
    for (; k + kLanes <= window; k += kLanes) {
      sums[0] = multiply_add(load(&centred[k]), load(other + k) - *other, sums[0]);
    }
    double sum = sum_lanes(sums[0] + sums[1] + sums[2] + sums[3]);
    for (; k < window; ++k) sum += centred[k] * (other[k] - *other);
    return sum;
  }

  // A minimum does not depend on the order in which threads arrive.
  void lower(size_t start, double squared) const {
    double known = 0;
    __atomic_load(&profile[start], &known, __ATOMIC_RELAXED);
    while (squared < known && !__atomic_compare_exchange(&profile[start], &known, &squared, true,
                                                         __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
  }
};

// Sweeps segments of rows against one segment of columns.
template <bool Normalize>
class Sweep {
 public:
  Sweep(const Series& series, Segment columns, Progress progress)
      : series_(series),
        span_(columns),
        progress_(progress),
        columns_((columns.stop - columns.start + kLanes - 1) / kLanes),
        first_column_(series.window),
        first_row_(series.window) {
    series.centre(columns.start, first_column_);
    for (size_t at = 0; at < columns_.size() * kLanes; ++at) {
      const Terms<double> terms = terms_of(columns.start + at, columns);
      Terms<Doubles>& lanes = columns_[at / kLanes].terms;
      lanes.change[at % kLanes] = terms.change;
      lanes.deviation[at % kLanes] = terms.deviation;
      lanes.weight[at % kLanes] = terms.weight;
      lanes.level[at % kLanes] = terms.level;
    }
  }

  void add_rows(Segment rows) {
    series_.centre(rows.start, first_row_);
    // Stored one place to the left, where the sweep looks for the pair before.
    for (size_t at = 0; span_.start + at + 1 < span_.stop && !progress_.cancelled(); ++at) {
      columns_[at / kLanes].covariance[at % kLanes] =
          series_.covariance(first_row_, span_.start + at + 1);
    }
    for (size_t row = rows.start; row < rows.stop && row + series_.window < span_.stop;
         row += kRows) {
      if (progress_.cancelled()) return;
      add_group(row, rows);
    }
  }

  void finish() const {
    for (size_t at = 0; span_.start + at < span_.stop; ++at) {
      const Column& column = columns_[at / kLanes];
      record(span_.start + at, column.best[at % kLanes], column.terms.weight[at % kLanes]);
    }
  }

 private:
  struct Column {
    Terms<Doubles> terms;
    Doubles covariance{};
    Doubles best = broadcast(-kInfinity);
  };

  struct Row {
    Terms<double> terms;
    Doubles carried;
    Doubles best;
  };

  // The first window of a segment changes nothing, so its exact sum passes through.
  [[nodiscard]] Terms<double> terms_of(size_t start, Segment segment) const {
    if (start >= segment.stop) return {0, 0, kNaN, 0};
    const auto& [values, window, offsets, norms, profile] = series_;
    Terms<double> terms;
    if (start > segment.start) {
      const double entering = values[start + window - 1];
      terms.change = (entering - values[start - 1]) / 2;
      terms.deviation = entering - values[start] - offsets[start] - offsets[start - 1];
    }
    if constexpr (Normalize) {
      terms.weight = norms[start] > 0 ? 1 / norms[start] : kNaN;
    } else {
      terms.weight = norms[start] * norms[start] / 2;
      terms.level = (values[start] - values[span_.start] + offsets[start]) *
                    sqrt(static_cast<double>(window) / 2);
    }
    return terms;
  }

  // Applied once for each of a pair, it gives their correlation or minus half their squared
  // distance.
  template <class T, class Weight>
  static T weigh(T likeness, Weight weight) {
    return Normalize ? likeness * weight : likeness - weight;
  }

  void record(size_t start, double best, double weight) const {
    const double likeness = weigh(best, weight);
    series_.lower(start, Normalize ? 2 * static_cast<double>(series_.window) * (1 - likeness)
                                   : -2 * likeness);
  }

  // `room` is how far past the least allowed distance each lane is from the first row.
  template <bool NearDiagonal>
  [[gnu::always_inline]] static void step(std::array<Row, kRows>& rows, Column& column,
                                          Doubles room = Doubles{}) {
    const Terms<Doubles> terms = column.terms;
    Doubles covariance = column.covariance;
    Doubles best = column.best;
#pragma GCC unroll 8
    for (Row& row : rows) {
      const Doubles before = shift_in(row.carried, covariance, std::make_index_sequence<kLanes>{});
      row.carried = covariance;
      covariance = multiply_add(broadcast(row.terms.change), terms.deviation, before);
      covariance = multiply_add(broadcast(row.terms.deviation), terms.change, covariance);
      Doubles likeness = covariance;
      if constexpr (!Normalize) {
        const Doubles gap = terms.level - row.terms.level;
        likeness = multiply_add(-gap, gap, likeness);
      }
      if constexpr (NearDiagonal) {
        likeness = room >= 0 ? likeness : broadcast(kNaN);
        room -= 1;
      }
      row.best = max(weigh(likeness, terms.weight), row.best);
      best = max(weigh(likeness, row.terms.weight), best);
    }
    column.covariance = covariance;
    column.best = best;
  }

  void add_group(size_t first, Segment segment) {
    const size_t nearest = first + series_.window;
    std::array<Row, kRows> rows;
#pragma GCC unroll 8
    for (size_t r = 0; r < kRows; ++r) {
      const bool reaches_edge = first + r < segment.stop && nearest + r <= span_.start;
      const double edge = reaches_edge ? series_.covariance(first_column_, first + r) : 0;
      rows[r] = {terms_of(first + r, segment), broadcast(edge), broadcast(-kInfinity)};
    }

    // A pair feeds only pairs as far apart as itself, so what is skipped here is never needed.
    size_t at = nearest > span_.start ? (nearest - 1 - span_.start) / kLanes : 0;
    for (; at < columns_.size() && span_.start + at * kLanes < nearest + kRows; ++at) {
      Doubles room{};
      for (size_t lane = 0; lane < kLanes; ++lane) {
        room[lane] = static_cast<double>(span_.start + at * kLanes + lane);
      }
      step<true>(rows, columns_[at], room - static_cast<double>(nearest));
    }
    for (Column& column : span(columns_).subspan(at)) step<false>(rows, column);

#pragma GCC unroll 8
    for (size_t r = 0; r < kRows; ++r) {
      const Doubles lanes = rows[r].best;
      double best = -kInfinity;
      for (size_t lane = 0; lane < kLanes; ++lane) best = max(lanes[lane], best);
      if (first + r < segment.stop) record(first + r, best, rows[r].terms.weight);
    }
  }

  Series series_;
  Segment span_;
  Progress progress_;
  std::vector<Column> columns_;
  std::vector<double> first_column_;
  std::vector<double> first_row_;
};

std::vector<Segment> read_segments(span<const std::int32_t> bounds, size_t count) {
  require(bounds.size() % 2 == 0, "a start and a stop for each segment");
  std::vector<Segment> segments;
  std::int32_t previous = 0;
  for (size_t at = 0; at < bounds.size(); at += 2) {
    require(previous <= bounds[at] && bounds[at] < bounds[at + 1], "segments in order");
    previous = bounds[at + 1];
    require(static_cast<size_t>(previous) <= count, "segments within the series");
    segments.push_back({static_cast<size_t>(bounds[at]), static_cast<size_t>(previous)});
  }
  return segments;
}

template <bool Normalize>
void sweep_all(const Series& series, const std::vector<Segment>& segments, size_t block,
               size_t threads, Progress progress) {
  const size_t band = (segments.size() + kBands - 1) / kBands;
  std::vector<size_t> first_of_block(segments.size());
  size_t tiles = 0;
  for (size_t column = 0, first = 0; column < segments.size(); ++column) {
    if (segments[column].start / block != segments[first].start / block) first = column;
    first_of_block[column] = first;
    tiles += column - first + 1;
  }
  std::atomic<size_t> done{0};
  parallel_for(segments.size() * kBands, threads, [&](size_t task, size_t thread) {
    const size_t column = task / kBands;
    const size_t from = std::max(task % kBands * band, first_of_block[column]);
    const size_t to = std::min((task % kBands + 1) * band, column + 1);
    if (from >= to || progress.cancelled()) return;
    Sweep<Normalize> sweep(series, segments[column], progress);
    for (size_t row = from; row < to; ++row) {
      sweep.add_rows(segments[row]);
      ++done;
      if (thread == 0) progress.report(static_cast<double>(done) / static_cast<double>(tiles));
    }
    sweep.finish();
  });
}

void matrix_profile(span<const double> values, size_t window, bool normalize,
                    span<const double> offsets, span<const double> norms,
                    span<const std::int32_t> bounds, size_t block, size_t threads,
                    span<double> profile, Progress progress) {
  require(window >= 1 && window <= values.size(), "a window within the series");
  const size_t count = values.size() - window + 1;
  require(offsets.size() == count && norms.size() == count && profile.size() == count,
          "an offset, a norm and a result for each window");
  require(block > 0, "a block of at least one window");
  const std::vector<Segment> segments = read_segments(bounds, count);
  std::fill(profile.begin(), profile.end(), kInfinity);
  const Series series{values, window, offsets, norms, profile};
  (normalize ? sweep_all<true> : sweep_all<false>)(series, segments, block, threads, progress);
}

}  // namespace

ODDBEAT_KERNELS(matrix_profile, kernel<matrix_profile>("matrixProfile"));

}  // namespace oddbeat::ODDBEAT_ISA

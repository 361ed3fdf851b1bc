// Optimal segmentation for changes in the mean, by functional pruning (Maidstone, Hocking, Rigaill
// and Fearnhead 2017). The best cost so far, as a function of the last segment's level, is made of
// pieces of parabolas, one for each possible last change. A change that owns no piece is dropped,
// which leaves about log n of them even where nothing changes.
#include <algorithm>
#include <vector>

#include "kernels/segment.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kPiecesPerPoint = 96;

// The mean and squared error of each `size` values in turn, with no subtraction to lose digits.
class SlidingWindow {
 public:
  explicit SlidingWindow(size_t size) : older_(size) {}

  // `start` is 0 at first, then one more each time.
  Moments move_to(span<const double> values, size_t start) {
    const size_t size = older_.size();
    if (taken_ == 0) {
      Moments suffix;
      for (size_t i = size; i-- > 0;) {
        suffix.prepend(values[start + i]);
        older_[i] = suffix;
      }
      newer_ = {};
    } else {
      newer_.prepend(values[start + size - 1]);
    }
    Moments window = older_[taken_];
    window.prepend(newer_);
    if (++taken_ == size) taken_ = 0;
    return window;
  }

 private:
  std::vector<Moments> older_;
  Moments newer_;
  size_t taken_ = 0;
};

// It reaches from the piece before to `right`, and costs cost + count·(level - mean)².
// Each field is an array, so that the divisions and roots run on whole vectors.
struct Pieces {
  std::vector<double> edges{-kInfinite}, counts, means, costs;
  // Of the step at hand: the levels that each piece keeps, and its cost with the tail.
  std::vector<double> lows, highs, totals;
  size_t size = 0;

  void reserve(size_t count) {
    if (count + kLanes < counts.size()) return;
    for (auto* field : {&edges, &counts, &means, &costs, &lows, &highs, &totals}) {
      field->resize(2 * (count + kLanes));
    }
  }

  void put(size_t i, double right, double count, double mean, double cost) {
    edges[i + 1] = right;
    counts[i] = count;
    means[i] = mean;
    costs[i] = cost;
  }

  // Compares each piece with a new change at the price `ceiling`, then adds `value` to it.
  void step(double ceiling, const Moments& tail, double value) {
    for (size_t i = 0; i < size; i += kLanes) {
      const Doubles count = load(&counts[i]), mean = load(&means[i]), cost = load(&costs[i]);
      const Doubles room = ceiling - cost;
      const Doubles reach = sqrt(max(room, Doubles{}) / count);
      store(&lows[i], room > 0 ? max(load(&edges[i]), mean - reach) : broadcast(kInfinite));
      store(&highs[i], min(load(&edges[i + 1]), mean + reach));
      const Doubles tail_gap = tail.mean - mean;
      store(&totals[i], cost + tail_gap * tail_gap * (count * tail.count / (count + tail.count)));
      const Doubles gap = value - mean;
      const Doubles shift = gap / (count + 1);
      store(&means[i], mean + shift);
      store(&costs[i], cost + gap * shift * count);
    }
  }
};

// Gives some of the narrower pieces, but not those of `kept_count`, to their neighbours.
void thin(Pieces& pieces, double kept_count) {
  std::vector<double> widths(pieces.size);
  for (size_t i = 0; i < pieces.size; ++i) {
    widths[i] = min(pieces.edges[i + 1] - pieces.edges[i], kInfinite);
  }
  std::vector<double> ranked = widths;
  const auto middle = ranked.begin() + ranked.size() / 2;
  std::nth_element(ranked.begin(), middle, ranked.end());
  size_t out = 0;
  bool dropped = false;
  for (size_t i = 0; i < pieces.size; ++i) {
    dropped = !dropped && widths[i] <= *middle && pieces.counts[i] != kept_count;
    if (dropped && i + 1 < pieces.size) continue;
    pieces.put(out++, pieces.edges[i + 1], pieces.counts[i], pieces.means[i], pieces.costs[i]);
  }
  pieces.size = out;
}

bool pelt_mean(span<const double> values, double penalty, size_t min_size, double spare_work,
               span<std::int32_t> last_starts, Progress progress) {
  check_search(values.size(), min_size, last_starts);
  // For each point, the least cost of all before it, plus the penalty of a change there.
  std::vector<double> entry(values.size() + 1, kInfinite);
  entry[0] = 0;
  // A change joins the pieces only once a whole segment fits after it, so they lag by this window.
  SlidingWindow window(min_size);
  std::array<Pieces, 2> both;
  double credit = spare_work;
  bool thinned = false;
  for (size_t s = 0; s + min_size <= values.size(); ++s) {
    Pieces& from = both[s % 2];
    Pieces& to = both[1 - s % 2];
    const Moments tail = window.move_to(values, s);
    const double value = values[s];
    const double ceiling = entry[s];
    to.reserve(2 * from.size + 1);
    from.step(ceiling, tail, value);
    double least = ceiling;
    double least_count = 0;
    double covered = -kInfinite;
    size_t out = 0;
    for (size_t i = 0; i < from.size; ++i) {
      const double low = from.lows[i], high = from.highs[i], count = from.counts[i];
      if (from.totals[i] < least) {
        least = from.totals[i];
        least_count = count;
      }
      if (!(low <= high) || low == kInfinite) continue;
      if (low > covered) to.put(out++, low, 1, value, ceiling);
      to.put(out++, high, count + 1, from.means[i], from.costs[i]);
      covered = high;
    }
    if (covered < kInfinite) to.put(out++, kInfinite, 1, value, ceiling);
    to.size = out;
    entry[s + min_size] = least + tail.squares + penalty;
    last_starts[s + min_size] = int(s) - int(least_count);
    credit += int(kPiecesPerPoint) - int(out);
    if (credit < 0 && out > kPiecesPerPoint) {
      thin(to, least_count + 1);
      thinned = true;
    }
    if ((s & 0x3fff) == 0x3fff) {
      if (progress.cancelled()) break;
      progress.report(double(s) / double(values.size()));
    }
  }
  return thinned;
}

}  // namespace

ODDBEAT_KERNELS(pelt_mean, kernel<pelt_mean>("peltMean"));

}  // namespace oddbeat::ODDBEAT_ISA

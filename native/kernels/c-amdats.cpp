// k-means over (time, values), in which each cluster has its own metric. The search is exact but
// local: a cluster's distance is at least its distance in time alone, so it is tried only on blocks
// of samples that it could win, and a block is left alone while no cluster near it changes.
// A round passes over the samples once, tile by tile, since a long series outgrows the cache.
// Each lane holds its own sample: a tie that rounded otherwise would send the clusters elsewhere.
#include <limits>
#include <memory>
#include <utility>

#include "kernels/c-amdats-clusters.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kBlock = 32;
constexpr size_t kVectors = kBlock / kLanes;
constexpr size_t kNarrowestTile = 512;
// A cancellation is noticed at least once in this many samples.
constexpr size_t kCheckedWidth = 1 << 14;
constexpr size_t kMostDims = 256;

using Labels = std::int32_t __attribute__((vector_size(kLanes * sizeof(std::int32_t))));
using List = span<std::int32_t>;

template <size_t Dims>
class Search {
 public:
  Search(span<const double> points, size_t cluster_size, span<std::int32_t> labels,
         Progress progress)
      : clusters_(points, labels.size(), cluster_size),
        points_(points),
        labels_(labels),
        progress_(progress),
        leaves_(std::bit_ceil((labels.size() + kBlock - 1) / kBlock)),
        bounds_(2 * leaves_),
        stale_(leaves_),
        changed_(clusters_.members.size()),
        lists_(new std::int32_t[(std::bit_width(leaves_) + 1) * changed_.size()]),
        reached_from_(new double[changed_.size()]),
        tail_(clusters_.dims() * kBlock) {
    const size_t length = labels.size();
    for (size_t cluster = 0, from = 0; from < length; ++cluster, from += cluster_size) {
      const size_t to = std::min(length, from + cluster_size);
      std::fill_n(&labels[from], to - from, static_cast<std::int32_t>(cluster));
      clusters_.start(cluster, from, to);
    }
    for (size_t i = 0; i < tail_.size(); ++i) {
      const size_t sample = std::min(length - 1, length / kBlock * kBlock + i % kBlock);
      tail_[i] = points[i / kBlock * length + sample];
    }
  }

  // Fits the clusters that were touched, moves each sample to its nearest, and counts the moves.
  size_t iterate(double time_weight, bool prunes) {
    size_t alive = 0;
    for (size_t cluster = 0; cluster < changed_.size(); ++cluster) {
      auto& own = clusters_.members[cluster];
      changed_[cluster] = std::exchange(own.touched, false);
      if (own.size == 0) continue;
      lists_[alive++] = static_cast<std::int32_t>(cluster);
      if (changed_[cluster] == 0) continue;
      clusters_.fit(cluster, time_weight);
      std::fill_n(&stale_[own.first / kBlock], own.last / kBlock - own.first / kBlock + 1, 1);
    }
    moves_ = 0;
    const List all(lists_.get(), alive);
    if (prunes) {
      sweep(all);
    } else {
      for (size_t from = 0; from < labels_.size(); from += kBlock) assign(from, all);
    }
    return moves_;
  }

  void summarise(span<double> summaries) const { clusters_.summarise(summaries); }

 private:
  // The clusters that may reach a tile lie in a window that slides along the list of all.
  void sweep(List all) {
    const size_t length = labels_.size();
    size_t widest = measure_reaches(all);
    size_t first = 0;
    size_t end = 0;
    for (size_t from = 0, width = 0; from < length; from += width) {
      if (from % kCheckedWidth == 0 && progress_.cancelled()) return;
      // A tile is a node of the tree, so it begins at a multiple of its width.
      width = size_t{1} << std::countr_zero(from | widest | leaves_ * kBlock);
      const size_t node = (leaves_ * kBlock + from) / width;
      prefetch_stale(from + width);
      if (const double bound = refresh_bounds(from, width); bound > ceiling_) {
        ceiling_ = 2 * bound;
        widest = measure_reaches(all);
        first = 0;
      }
      const double late = points_[std::min(length, from + width) - 1];
      while (end < all.size() && reached_from_[end] <= late) ++end;
      while (first < end && clusters_.time(all[first]) + reach(all[first]) < points_[from]) ++first;
      descend(node, from, width, all.subspan(first, end - first), all.data() + all.size());
    }
  }

  // How far away in time a cluster can win a sample, and a step more for the rounding.
  [[nodiscard]] double reach(size_t cluster) const {
    return sqrt(ceiling_) / clusters_.time_weight(cluster) + 1;
  }

  // Returns a width of tile that no cluster reaches across, which keeps the windows short.
  size_t measure_reaches(List all) {
    double earliest = std::numeric_limits<double>::infinity();
    double longest = kNarrowestTile;
    for (size_t i = all.size(); i-- > 0;) {
      const double own = reach(all[i]);
      longest = max(own, longest);
      reached_from_[i] = earliest = min(clusters_.time(all[i]) - own, earliest);
    }
    return std::bit_ceil(static_cast<size_t>(min(longest, static_cast<double>(leaves_ * kBlock))));
  }

  // Blocks are skipped at random, so the processor does not see the next ones coming. GCC drops
  // a call that only prefetches, unless it is inlined.
  [[gnu::always_inline]] void prefetch_stale(size_t from) const {
    const size_t length = labels_.size();
    for (size_t i = from; i < std::min(length, from + kNarrowestTile); i += kBlock) {
      // A cluster that has changed also tries the blocks beside its own.
      const size_t block = i / kBlock;
      if ((stale_[block - 1] | stale_[block] | stale_[std::min(block + 1, leaves_ - 1)]) == 0)
        continue;
      for (size_t at = i; at < std::min(length, i + kBlock); at += 8) {
        __builtin_prefetch(&labels_[at]);
        for (size_t dim = 0; dim < clusters_.dims(); ++dim) {
          __builtin_prefetch(&points_[dim * length + at]);
        }
      }
    }
  }

  // Brings the bounds within a tile up to date, and returns its own.
  double refresh_bounds(size_t from, size_t width) {
    const size_t length = labels_.size();
    for (size_t block = from / kBlock; block < (from + width) / kBlock; ++block) {
      if (std::exchange(stale_[block], 0) == 0) continue;
      double bound = 0;
      for (size_t i = block * kBlock; i < std::min(length, (block + 1) * kBlock); ++i) {
        bound = max(clusters_.template distance<double>(labels_[i], &points_[i], length), bound);
      }
      bounds_[leaves_ + block] = bound;
    }
    size_t first = leaves_ + from / kBlock;
    for (size_t nodes = width / kBlock / 2; nodes > 0; nodes /= 2) {
      first /= 2;
      for (size_t node = first; node < first + nodes; ++node) {
        bounds_[node] = max(bounds_[2 * node], bounds_[2 * node + 1]);
      }
    }
    return bounds_[first];
  }

  // Visits the `width` samples at `from`. The clusters that stay in the running go to `kept`.
  void descend(size_t node, size_t from, size_t width, List running, std::int32_t* kept) {
    if (from >= labels_.size() || (width == kCheckedWidth && progress_.cancelled())) return;
    const double early = points_[from];
    const double late = points_[std::min(labels_.size(), from + width) - 1];
    const double bound = bounds_[node];
    size_t count = 0;
    unsigned changes = 0;
    for (const std::int32_t cluster : running) {
      const double time = clusters_.time(cluster);
      const double along = clusters_.time_weight(cluster) * (min(max(time, early), late) - time);
      const unsigned reaches = along * along <= bound;
      kept[count] = cluster;
      count += reaches;
      changes |= reaches & changed_[cluster];
    }
    if (changes == 0) return;
    if (width == kBlock) return assign(from, {kept, count});
    descend(2 * node, from, width / 2, {kept, count}, kept + count);
    descend(2 * node + 1, from + width / 2, width / 2, {kept, count}, kept + count);
  }

  void assign(size_t from, List running) {
    const size_t count = std::min(kBlock, labels_.size() - from);
    const double* const block = count == kBlock ? &points_[from] : tail_.data();
    const size_t stride = count == kBlock ? labels_.size() : kBlock;
    std::array<Doubles, kVectors> best, owners;
    best.fill(broadcast(std::numeric_limits<double>::infinity()));
    owners.fill(broadcast(static_cast<double>(running[0])));
    for (const std::int32_t cluster : running) {
      const Doubles name = broadcast(static_cast<double>(cluster));
      for (size_t v = 0; v < kVectors; ++v) {
        const auto found =
            clusters_.template distance<Doubles>(cluster, block + v * kLanes, stride);
        owners[v] = found < best[v] ? name : owners[v];
        best[v] = min(found, best[v]);
      }
    }
    std::array<std::int32_t, kBlock> winners;
    for (size_t v = 0; v < kVectors; ++v) {
      store(&winners[v * kLanes], __builtin_convertvector(owners[v], Labels));
    }
    if (std::equal(winners.data(), winners.data() + count, &labels_[from])) return;
    for (size_t i = from; i < from + count; ++i) {
      const std::int32_t owner = winners[i - from];
      if (owner == labels_[i]) continue;
      clusters_.tally(std::exchange(labels_[i], owner), i, i + 1, -1);
      clusters_.tally(owner, i, i + 1, 1);
      ++moves_;
    }
  }

  Clusters<Dims> clusters_;
  span<const double> points_;
  span<std::int32_t> labels_;
  Progress progress_;
  size_t leaves_;
  // A binary tree over the blocks, kept within each tile: the largest distance from a sample to its
  // own cluster.
  std::vector<double> bounds_;
  std::vector<std::uint8_t> stale_, changed_;
  // The clusters still in the running, one list for each level of the tree.
  std::unique_ptr<std::int32_t[]> lists_;
  // No sample is farther from its own cluster than the root of this.
  double ceiling_ = 0;
  // For each cluster of the first list, the earliest time that it or a later one reaches.
  std::unique_ptr<double[]> reached_from_;
  // The last block, filled up with copies of the last sample.
  std::vector<double> tail_;
  size_t moves_ = 0;
};

size_t cluster_samples(span<const double> points, size_t cluster_size, double time_weight,
                       size_t rounds, bool prunes, span<std::int32_t> labels,
                       span<double> summaries, Progress progress) {
  require(cluster_size > 0 && !labels.empty() && labels.size() < INT32_MAX,
          "at least one sample in a cluster");
  const size_t dims = points.size() / labels.size();
  require(dims >= 2 && dims <= kMostDims, "a time and some values for each label");
  const auto run = [&](auto search) {
    size_t moves = labels.size();
    for (size_t round = 1; round <= rounds && moves > 0 && !progress.cancelled(); ++round) {
      moves = search.iterate(time_weight, prunes);
      progress.report(static_cast<double>(round) / static_cast<double>(rounds));
    }
    search.summarise(summaries);
    return moves;
  };
  return dims == 2 ? run(Search<2>(points, cluster_size, labels, progress))
                   : run(Search<0>(points, cluster_size, labels, progress));
}

}  // namespace

ODDBEAT_KERNELS(c_amdats, kernel<cluster_samples>("clusterSamples"));

}  // namespace oddbeat::ODDBEAT_ISA

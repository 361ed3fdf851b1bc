// k-means over (time, values), in which each cluster has its own metric. The search is exact but
// local: a cluster's distance is at least its distance in time alone, so it is tried only on blocks
// of samples that it could win, and a block is left alone while no cluster near it changes.
// Each lane holds its own sample: a tie that rounded otherwise would send the clusters elsewhere.
#include <limits>
#include <memory>

#include "kernels/c-amdats-clusters.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kBlock = 32;
constexpr size_t kVectors = kBlock / kLanes;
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
        tail_(clusters_.dims() * kBlock) {
    const size_t length = labels.size();
    for (size_t cluster = 0, from = 0; from < length; ++cluster, from += cluster_size) {
      const size_t to = std::min(length, from + cluster_size);
      std::fill_n(&labels[from], to - from, static_cast<std::int32_t>(cluster));
      clusters_.tally(cluster, from, to, 1);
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
      refresh_bounds();
      descend(1, 0, leaves_ * kBlock, all);
    } else {
      for (size_t from = 0; from < labels_.size(); from += kBlock) assign(from, all);
    }
    return moves_;
  }

  void summarise(span<double> summaries) const { clusters_.summarise(summaries); }

 private:
  void refresh_bounds() {
    const size_t length = labels_.size();
    for (size_t block = 0; block < leaves_; ++block) {
      if (std::exchange(stale_[block], 0) == 0) continue;
      double bound = 0;
      for (size_t i = block * kBlock; i < std::min(length, (block + 1) * kBlock); ++i) {
        bound = max(clusters_.template distance<double>(labels_[i], &points_[i], length), bound);
      }
      bounds_[leaves_ + block] = bound;
    }
    for (size_t node = leaves_ - 1; node > 0; --node) {
      bounds_[node] = max(bounds_[2 * node], bounds_[2 * node + 1]);
    }
  }

  // Visits the `width` samples at `from`. The clusters that it keeps are listed after `running`.
  void descend(size_t node, size_t from, size_t width, List running) {
    if (from >= labels_.size() || (width == kCheckedWidth && progress_.cancelled())) return;
    const double early = points_[from];
    const double late = points_[std::min(labels_.size(), from + width) - 1];
    const double bound = bounds_[node];
    std::int32_t* const kept = running.data() + running.size();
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
    descend(2 * node, from, width / 2, {kept, count});
    descend(2 * node + 1, from + width / 2, width / 2, {kept, count});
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
  // A binary tree over the blocks: the largest distance from a sample to its own cluster.
  std::vector<double> bounds_;
  std::vector<std::uint8_t> stale_, changed_;
  // The clusters still in the running, one list for each level of the tree.
  std::unique_ptr<std::int32_t[]> lists_;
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

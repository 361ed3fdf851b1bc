// PELT (Killick, Fearnhead and Eckley 2012) for any cost. Its own pruning does nothing within a
// long segment, so the possible last changes are also kept in a binary tree. Splitting a segment
// never raises its cost. Hence the best cost up to a node's end, plus the cost of all that follows,
// is a lower bound for every change in the node, and most nodes need not be opened.
#include <vector>

#include "kernels/segment.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr int kLeaf = 8;
constexpr double kCostsPerPoint = 160;

struct Node {
  double mean, squares, products, bound;
};

struct Search {
  span<const double> values;
  SegmentCost cost;
  double penalty;
  // For each point, the least cost of all before it, plus the penalty of a change there.
  std::vector<double> entry = std::vector<double>(values.size() + 1, kInfinite);
  std::vector<Node> nodes = std::vector<Node>(2 * values.size() / kLeaf + 1);
  // No change before this one can be the last any more.
  int first = 0;
  // The costs worked out so far.
  std::int64_t work = 0;
  double least = 0;
  int winner = 0;
  // The winner's segment, backwards. Its cost is the figure to beat at the next point.
  Moments leading{};
  // The earliest change that the last search could not rule out for good.
  int earliest = 0;

  // Nodes are numbered in order, so that each has the place of its own middle.
  Node& node_at(int end, int size) { return nodes[(2 * end - size) / kLeaf]; }

  // Sums up the nodes that end at `end`, a multiple of kLeaf.
  void close(int end) {
    Moments rest;
    double bound = kInfinite;
    for (int size = kLeaf, s = end - 1; (end & (size - 1)) == 0; size *= 2) {
      for (; s >= max(end - size, first); --s) {
        rest.prepend(values[s]);
        bound = min(bound, entry[s] + cost(rest));
      }
      node_at(end, size) = {rest.mean, rest.squares, rest.products, bound};
    }
  }

  // Finds the best last change from `from` to `latest` for the first t values.
  void run(int t, int from, int latest) {
    least = entry[winner] + cost(leading);
    earliest = latest + 1;
    Moments rest;
    double rest_cost = 0;
    const auto scan = [&](int start, int end) {
      for (int s = end - 1; s >= max(start, first); --s) {
        rest.prepend(values[s]);
        rest_cost = cost(rest);
        if (s > latest) continue;
        const double total = entry[s] + rest_cost;
        earliest = total <= least + penalty ? s : earliest;
        if (!(total < least)) continue;
        least = total;
        winner = s;
        leading = {rest.count, rest.mean, rest.squares, -rest.products};
      }
      work += end - start;
    };
    int end = t - t % kLeaf;
    scan(end, t);
    // After a node comes the largest that ends where it began; within one, its later half.
    for (int size = end & -end; end > from;) {
      const Node& node = node_at(end, size);
      const double bound = node.bound + rest_cost;
      if (bound > least || end - size > latest) {
        if (bound <= least + penalty) earliest = min(earliest, end - size);
        rest.prepend({double(size), node.mean, node.squares, node.products});
        rest_cost = cost(rest);
        ++work;
      } else if (size == kLeaf) {
        scan(end - size, end);
      } else {
        size /= 2;
        continue;
      }
      end -= size;
      size = end & -end;
    }
  }
};

bool pelt_search(span<const double> values, size_t kind, double least_variance, double penalty,
                 size_t min_size, double spare_work, span<std::int32_t> last_starts,
                 Progress progress) {
  check_search(values.size(), min_size, last_starts);
  const int length = int(values.size());
  const int shortest = int(min_size);
  Search search{values, {kind, least_variance}, penalty};
  search.entry[0] = 0;
  int last_full = 0;
  bool hurried = false;
  int next_first = 0;
  int prune_at = 0;
  for (int t = 1; t <= length; ++t) {
    search.leading.prepend(values[t - 1]);
    if (t % kLeaf == 0) search.close(t);
    if (t < shortest) continue;
    if (t >= prune_at) search.first = max(search.first, next_first);
    const bool full = double(search.work) <= spare_work + kCostsPerPoint * t || t == length;
    search.run(t, max(search.first, full ? 0 : last_full - shortest), t - shortest);
    search.entry[t] = search.least + penalty;
    last_starts[t] = search.winner;
    if (full) last_full = t;
    hurried |= !full;
    if (full && t >= prune_at) {
      // What a change at t beats for good may still be needed until that change can be the last.
      next_first = min(search.earliest, search.winner);
      prune_at = t + shortest;
    }
    if ((t & 0xfff) == 0) {
      if (progress.cancelled()) break;
      progress.report(double(t) / length);
    }
  }
  return hurried;
}

}  // namespace

ODDBEAT_KERNELS(pelt, kernel<pelt_search>("peltSearch"));

}  // namespace oddbeat::ODDBEAT_ISA

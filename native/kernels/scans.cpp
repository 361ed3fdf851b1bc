// Passes over a long array in which a row depends on its neighbours.
#include <algorithm>
#include <vector>

#include "kernels/kernel.hpp"
#include "kernels/parallel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

void running_totals(span<const double> values, size_t threads, span<double> totals) {
  require(totals.size() == values.size() + 1, "one more total than values");
  totals[0] = 0;
  parallel_rows(values.size(), threads, [&](size_t from, size_t to) {
    double sum = 0;
    for (size_t i = from; i < to; ++i) totals[i + 1] = sum += values[i];
  });
  std::vector<double> before{0};
  for (size_t end = kRowsPerTask; end < values.size(); end += kRowsPerTask) {
    before.push_back(before.back() + totals[end]);
  }
  parallel_rows(values.size(), threads, [&](size_t from, size_t to) {
    const double offset = before[from / kRowsPerTask];
    size_t i = from + 1;
    for (; i + kLanes <= to; i += kLanes) store(&totals[i], load(&totals[i]) + offset);
    for (; i <= to; ++i) totals[i] += offset;
  });
}

bool is_peak(span<const double> sizes, size_t at, size_t reach, double tie) {
  const double size = sizes[at];
  for (size_t gap = 1; gap <= reach; ++gap) {
    if (at >= gap && sizes[at - gap] * tie >= size) return false;
    if (at + gap < sizes.size() && sizes[at + gap] > size * tie) return false;
  }
  return true;
}

size_t find_peaks(span<const double> sizes, double least, size_t reach, double tie, size_t threads,
                  span<std::int32_t> places) {
  require(places.size() >= sizes.size(), "a place for each size");
  std::vector<std::vector<std::int32_t>> found(sizes.size() / kRowsPerTask + 1);
  parallel_rows(sizes.size(), threads, [&](size_t from, size_t to) {
    std::vector<std::int32_t> own;
    const auto judge = [&](size_t at) {
      if (is_peak(sizes, at, reach, tie)) own.push_back(static_cast<std::int32_t>(at));
    };
    size_t at = from;
    // The first and the last size are judged alone, so that every lane has both neighbours.
    if (sizes[at++] > least) judge(from);
    for (; at + kLanes < to; at += kLanes) {
      const Doubles size = load(&sizes[at]);
      DoubleMask is_high = size > least;
      if (reach > 0) {
        is_high &= ~((load(&sizes[at - 1]) * tie >= size) | (load(&sizes[at + 1]) > size * tie));
      }
      for (unsigned high = lane_bits(is_high); high != 0; high &= high - 1) {
        judge(at + static_cast<size_t>(std::countr_zero(high)));
      }
    }
    for (; at < to; ++at) {
      if (sizes[at] > least) judge(at);
    }
    found[from / kRowsPerTask] = std::move(own);
  });
  auto next = places.begin();
  for (const auto& own : found) next = std::copy(own.begin(), own.end(), next);
  return static_cast<size_t>(next - places.begin());
}

}  // namespace

ODDBEAT_KERNELS(scans, kernel<running_totals>("runningTotals"), kernel<find_peaks>("findPeaks"));

}  // namespace oddbeat::ODDBEAT_ISA

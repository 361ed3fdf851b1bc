// A quantile of each of many groups of rows that have one pattern, such as blocks or phases.
#include "kernels/selection.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

void group_quantiles(span<const double> values, span<const std::int32_t> starts,
                     span<const std::int32_t> offsets, double share, size_t threads,
                     span<double> quantiles, span<std::int32_t> counts) {
  require(quantiles.size() == starts.size() && counts.size() == starts.size(),
          "a quantile and a count for each group");
  require(!offsets.empty() && share >= 0 && share <= 1, "some offsets, and a share from 0 to 1");
  const size_t batch = parts_of(kStretch, offsets.size());
  for_each_stretch(starts.size(), batch, threads, [&](size_t group, size_t end) {
    const Room work(offsets.size());
    const Room spare(offsets.size());
    for (; group < end; ++group) {
      size_t count = 0;
      for (const std::int32_t offset : offsets) {
        const auto at = static_cast<size_t>(std::int64_t{starts[group]} + offset);
        work[count] = at < values.size() ? values[at] : kMissing;
        count += !std::isnan(work[count]);
      }
      counts[group] = static_cast<std::int32_t>(count);
      quantiles[group] = quantile_in_place(work.data(), count, share, spare.data());
    }
  });
}

}  // namespace

ODDBEAT_KERNELS(group_quantiles, kernel<group_quantiles>("groupQuantiles"));

}  // namespace oddbeat::ODDBEAT_ISA

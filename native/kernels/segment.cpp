#include "kernels/segment.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

// For the segments that begin at `starts`: each point's fitted value, and the cost that a change at
// it saves, given the other changes.
void describe_segments(span<const double> values, size_t kind, double least_variance,
                       span<const std::int32_t> starts, span<double> fitted, span<double> gains) {
  require(fitted.size() == values.size() && gains.size() == values.size(),
          "outputs as long as the values");
  const SegmentCost cost{kind, least_variance};
  Moments earlier;
  for (size_t segment = 0; segment < starts.size(); ++segment) {
    const size_t start = starts[segment];
    const size_t end = segment + 1 < starts.size() ? starts[segment + 1] : values.size();
    require(start < end && end <= values.size(), "rising starts within the values");
    // A stretch costs the same backwards, so `prepend` serves for both directions.
    Moments head, tail;
    for (size_t t = start, back = end - 1; t < end - 1; ++t, --back) {
      head.prepend(values[t]);
      tail.prepend(values[back]);
      gains[t + 1] = cost(head);
      fitted[back] = cost(tail);
    }
    tail.prepend(values[start]);
    const double whole = cost(tail);
    const double slope = kind == SegmentCost::kLinear ? tail.slope() : 0;
    const double middle = double(start + end - 1) / 2;
    for (size_t t = start; t < end; ++t) {
      gains[t] = max(0.0, whole - (gains[t] + fitted[t]));
      fitted[t] = tail.mean + slope * (double(int(t)) - middle);
    }
    Moments both = tail;
    both.prepend(earlier);
    gains[start] = segment > 0 ? cost(both) - whole - cost(earlier) : 0;
    earlier = tail;
  }
}

}  // namespace

ODDBEAT_KERNELS(segment, kernel<describe_segments>("describeSegments"));

}  // namespace oddbeat::ODDBEAT_ISA

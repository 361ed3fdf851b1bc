// Lists the few rows of a long array that need a closer look.
#include <bit>
#include <vector>

#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

size_t find_range(span<const double> values, double low, double high, bool inside, size_t threads,
                  span<std::int32_t> places) {
  struct Part {
    size_t count = 0;
    std::vector<std::int32_t> places;
  };
  std::vector<Part> parts(parts_of(values.size(), kRowsPerTask));
  parallel_rows(values.size(), threads, [&](size_t from, size_t to) {
    Part part;
    for (size_t at = from; at < to; at += kLanes) {
      const Doubles own = load_padded(values, at);
      const unsigned within = lane_bits(own >= low) & lane_bits(own <= high);
      unsigned bits = (inside ? within : ~within) & ((1U << std::min(kLanes, to - at)) - 1);
      part.count += static_cast<size_t>(std::popcount(bits));
      for (; bits != 0 && part.places.size() < places.size(); bits &= bits - 1) {
        part.places.push_back(static_cast<std::int32_t>(at) + std::countr_zero(bits));
      }
    }
    parts[from / kRowsPerTask] = std::move(part);
  });
  size_t count = 0;
  for (const Part& part : parts) {
    if (count < places.size()) {
      std::copy_n(part.places.begin(), std::min(part.count, places.size() - count), &places[count]);
    }
    count += part.count;
  }
  return count;
}

}  // namespace

ODDBEAT_KERNELS(places, kernel<find_range>("findRange"));

}  // namespace oddbeat::ODDBEAT_ISA

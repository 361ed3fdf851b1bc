#include "kernels/huge-pages.hpp"
#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

bool all_within(span<const double> values, double limit) {
  DoubleMask within = ~DoubleMask{};
  size_t i = 0;
  for (; i + kLanes <= values.size(); i += kLanes) within &= abs(load(&values[i])) <= limit;
  bool rest_within = true;
  for (; i < values.size(); ++i) rest_within &= abs(values[i]) <= limit;
  return rest_within && lane_bits(~within) == 0;
}

size_t bytes_into_line(span<const double> array) {
  return reinterpret_cast<std::uintptr_t>(array.data()) % 64;
}

}  // namespace

ODDBEAT_KERNELS(memory, kernel<all_within>("allWithin"),
                kernel<advise_huge_pages>("adviseHugePages"),
                kernel<bytes_into_line>("bytesIntoLine"));

}  // namespace oddbeat::ODDBEAT_ISA

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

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

void advise_huge_pages([[maybe_unused]] span<double> array) {
#if defined(MADV_HUGEPAGE)
  constexpr size_t kHugePage = size_t{2} << 20;
  const span<std::byte> bytes = std::as_writable_bytes(array);
  const size_t lead = -reinterpret_cast<std::uintptr_t>(bytes.data()) % kHugePage;
  if (bytes.size() < lead + kHugePage) return;
  madvise(&bytes[lead], (bytes.size() - lead) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

size_t bytes_into_line(span<const double> array) {
  return reinterpret_cast<std::uintptr_t>(array.data()) % 64;
}

}  // namespace

ODDBEAT_KERNELS(memory, kernel<all_within>("allWithin"),
                kernel<advise_huge_pages>("adviseHugePages"),
                kernel<bytes_into_line>("bytesIntoLine"));

}  // namespace oddbeat::ODDBEAT_ISA

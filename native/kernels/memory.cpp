#include "kernels/kernel.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace oddbeat::ODDBEAT_ISA {
namespace {

void advise_huge_pages([[maybe_unused]] span<double> array) {
#if defined(MADV_HUGEPAGE)
  constexpr size_t kHugePage = size_t{2} << 20;
  const span<std::byte> bytes = std::as_writable_bytes(array);
  const size_t lead = -reinterpret_cast<std::uintptr_t>(bytes.data()) % kHugePage;
  if (bytes.size() < lead + kHugePage) return;
  madvise(&bytes[lead], (bytes.size() - lead) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace

ODDBEAT_KERNELS(memory, kernel<advise_huge_pages>("adviseHugePages"));

}  // namespace oddbeat::ODDBEAT_ISA

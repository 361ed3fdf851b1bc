// On large arrays, the faults of small pages cost more than a scan.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace oddbeat::ODDBEAT_ISA {

inline constexpr std::size_t kHugePageDoubles = (std::size_t{2} << 20) / sizeof(double);

inline std::size_t doubles_before_huge_page(const double* array) {
  return -reinterpret_cast<std::uintptr_t>(array) / sizeof(double) % kHugePageDoubles;
}

inline void advise_huge_pages([[maybe_unused]] std::span<double> array) {
#if defined(MADV_HUGEPAGE)
  const std::size_t lead = doubles_before_huge_page(array.data());
  if (array.size() < lead + kHugePageDoubles) return;
  const std::size_t pages = (array.size() - lead) / kHugePageDoubles;
  madvise(&array[lead], pages * kHugePageDoubles * sizeof(double), MADV_HUGEPAGE);
#endif
}

// Zeros for a kernel's own use, which lie on huge pages if they fill one.
class Workspace {
 public:
  explicit Workspace(std::size_t size)
      : memory_(new double[size < kHugePageDoubles ? size : size + 2 * kHugePageDoubles]),
        data_(memory_.get()) {
    if (size >= kHugePageDoubles) {
      data_ += doubles_before_huge_page(data_);
      advise_huge_pages({data_, size + kHugePageDoubles - 1});
    }
    std::fill_n(data_, size, 0);
  }

  [[nodiscard]] double* data() const { return data_; }

 private:
  std::unique_ptr<double[]> memory_;
  double* data_;
};

}  // namespace oddbeat::ODDBEAT_ISA

// The shared cells through which a long kernel reports progress and learns of a cancellation.
// lib/core/progress.ts has the same layout.
#pragma once

#include <cstdint>
#include <span>

#include "simd/kernel-table.hpp"

namespace oddbeat::ODDBEAT_ISA {

class Progress {
 public:
  explicit Progress(std::span<std::int32_t> cells) : cells_(cells.data()) {
    require(cells.size() == kCellCount, "four progress cells");
  }

  // A kernel that sees this returns early; its caller then throws.
  [[nodiscard]] bool cancelled() const { return read(kCancelled) != 0; }

  // `fraction` is the finished share of this kernel's work.
  void report(double fraction) const {
    const double done = read(kStageStart) + fraction * read(kStageLength);
    if (done > read(kDone) && done <= INT32_MAX) {
      __atomic_store_n(cells_ + kDone, static_cast<std::int32_t>(done), __ATOMIC_RELAXED);
    }
  }

 private:
  enum Cell : std::uint8_t { kCancelled, kDone, kStageStart, kStageLength, kCellCount };

  [[nodiscard]] std::int32_t read(Cell cell) const {
    return __atomic_load_n(cells_ + cell, __ATOMIC_RELAXED);
  }

  std::int32_t* cells_;
};

}  // namespace oddbeat::ODDBEAT_ISA

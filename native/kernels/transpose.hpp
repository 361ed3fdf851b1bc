#pragma once

#include <array>
#include <utility>

#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

// A square of doubles, one vector to a row.
using Square = std::array<Doubles, kLanes>;

// Swaps rows with columns in registers: blocks of `kSide` across the diagonal, then smaller ones.
template <std::size_t kSide = kLanes / 2>
[[gnu::always_inline]] inline void transpose(Square& rows) {
  [&]<std::size_t... kLane>(std::index_sequence<kLane...>) __attribute__((always_inline)) {
#pragma GCC unroll 8
    for (std::size_t row = 0; row < kLanes; ++row) {
      if ((row & kSide) != 0) continue;
      const Doubles upper = rows[row];
      const Doubles lower = rows[row + kSide];
      rows[row] = __builtin_shufflevector(
          upper, lower, ((kLane & kSide) != 0 ? kLanes + kLane - kSide : kLane)...);
      rows[row + kSide] = __builtin_shufflevector(
          upper, lower, ((kLane & kSide) != 0 ? kLanes + kLane : kLane + kSide)...);
    }
  }(std::make_index_sequence<kLanes>{});
  if constexpr (kSide > 1) transpose<kSide / 2>(rows);
}

// The transpose of the square whose rows are `row(0)`, `row(1)` and so on.
template <class Row>
[[gnu::always_inline]] inline Square columns_of(const Row& row) {
  Square square;
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kLanes; ++i) square[i] = row(i);
  transpose(square);
  return square;
}

}  // namespace oddbeat::ODDBEAT_ISA

// Quickselect on whole vectors, and sorting networks with one list in each lane.
#pragma once

#include <array>
#include <utility>
#include <vector>

#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {

// Writes the lanes in which `low < high` (or `<=`) of `values` side by side, and counts them. It
// may write a whole vector.
template <bool kOrEqual = false>
inline size_t keep_where_less(double* to, Doubles values, Doubles low, Doubles high) {
#if defined(__AVX512F__)
  const __mmask8 bits = _mm512_cmp_pd_mask(low, high, kOrEqual ? _CMP_LE_OQ : _CMP_LT_OQ);
  store(to, _mm512_mask_compress_pd(values, bits, values));
  return static_cast<size_t>(std::popcount(bits));
#elif defined(__AVX2__)
  static constexpr auto kOrders = [] {
    std::array<std::array<std::int32_t, 8>, 16> orders{};
    for (size_t bits = 0; bits < 16; ++bits) {
      size_t kept = 0;
      for (std::int32_t half = 0; half < 8; ++half) {
        if ((bits >> (half / 2) & 1) != 0) orders[bits][kept++] = half;
      }
    }
    return orders;
  }();
  const unsigned bits = lane_bits(kOrEqual ? low <= high : low < high);
  const auto order = load<__m256i>(kOrders[bits].data());
  store(to, _mm256_permutevar8x32_ps(std::bit_cast<__m256>(values), order));
  return static_cast<size_t>(std::popcount(bits));
#else
  size_t kept = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) {
    to[kept] = values[lane];
    kept += kOrEqual ? low[lane] <= high[lane] : low[lane] < high[lane];
  }
  return kept;
#endif
}

// Copies what `read` makes of the values, without NaN, and counts them.
template <class Read>
size_t copy_present(span<const double> values, double* to, const Read& read) {
  size_t count = 0;
  for (size_t i = 0; i < values.size(); i += kLanes) {
    const Doubles own = read(load_padded(values, i));
    count += keep_where_less<true>(to + count, own, own, own);
  }
  return count;
}

inline size_t copy_present(span<const double> values, double* to) {
  return copy_present(values, to, [](Doubles own) { return own; });
}

struct Split {
  double pivot;
  size_t lower;
  size_t higher;
};

// Leaves the values under a pivot at the front, and moves those over it to `spare`, which has room
// for a vector more. Pseudo-random pivots keep periodic data from making a search quadratic.
inline Split split(double* values, size_t count, double* spare, std::uint32_t& seed) {
  const auto draw = [&] {
    seed = seed * 1664525 + 1013904223;
    return values[(std::uint64_t{seed} * count) >> 32];
  };
  const double a = draw();
  const double b = draw();
  const double pivot = max(min(a, b), min(max(a, b), draw()));
  const Doubles pivots = broadcast(pivot);
  size_t lower = 0;
  size_t higher = 0;
  size_t i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    const Doubles own = load(values + i);
    lower += keep_where_less(values + lower, own, own, pivots);
    higher += keep_where_less(spare + higher, own, pivots, own);
  }
  for (; i < count; ++i) {
    const double own = values[i];
    values[lower] = spare[higher] = own;
    lower += own < pivot;
    higher += own > pivot;
  }
  return {pivot, lower, higher};
}

// The value of a rank, and that of the next.
struct Neighbours {
  double low;
  double high;
};

// It spoils `values`, which has no NaN. Both lists have room for a vector more.
inline Neighbours select(double* values, size_t count, size_t rank, double* spare) {
  double above = kEndless;
  for (std::uint32_t seed = 1;;) {
    const auto [pivot, lower, higher] = split(values, count, spare, seed);
    if (rank < lower) {
      above = pivot;
      count = lower;
    } else if (rank >= count - higher) {
      rank -= count - higher;
      count = higher;
      std::swap(values, spare);
    } else {
      if (rank + 1 < count - higher) return {pivot, pivot};
      for (size_t i = 0; i < higher; ++i) above = min(spare[i], above);
      return {pivot, above};
    }
  }
}

// Where a quantile stands among `count` values, which are at least one.
struct Place {
  size_t rank;
  double fraction;

  Place(size_t count, double share)
      : rank(static_cast<size_t>(static_cast<double>(count - 1) * share)),
        fraction(static_cast<double>(count - 1) * share - static_cast<double>(rank)) {}

  // Adding 0 drops the sign of a zero, which would depend on the order of equal values.
  [[nodiscard]] double between(Neighbours pair) const {
    return (fraction == 0 ? pair.low : pair.low + fraction * (pair.high - pair.low)) + 0.0;
  }
};

inline double quantile_in_place(double* values, size_t count, double share, double* spare) {
  if (count == 0) return kMissing;
  const Place place(count, share);
  return place.between(select(values, count, place.rank, spare));
}

inline constexpr size_t kShortestSplit = 12;

// Each value goes to its rank, which takes no branch.
inline void sort_few(double* values, size_t count) {
  std::array<double, kShortestSplit> given{};
  std::copy_n(values, count, given.begin());
  for (size_t i = 0; i < count; ++i) {
    size_t rank = 0;
    for (size_t j = 0; j < i; ++j) rank += given[j] <= given[i];
    for (size_t j = i + 1; j < count; ++j) rank += given[j] < given[i];
    values[rank] = given[i];
  }
}

inline void quicksort(double* values, size_t count, double* spare, std::uint32_t& seed) {
  while (count > kShortestSplit) {
    const auto [pivot, lower, higher] = split(values, count, spare, seed);
    double* const upper = values + count - higher;
    std::fill(values + lower, upper, pivot);
    std::copy_n(spare, higher, upper);
    // The shorter part first, so that the stack stays shallow.
    quicksort(lower < higher ? values : upper, std::min(lower, higher), spare, seed);
    if (lower < higher) values = upper;
    count = std::max(lower, higher);
  }
  sort_few(values, count);
}

// Batcher's merge exchange (Knuth, algorithm 5.2.2M).
class SortingNetwork {
 public:
  explicit SortingNetwork(size_t size) {
    const size_t top = std::bit_ceil(size) / 2;
    for (size_t p = top; p > 0; p /= 2) {
      for (size_t q = top, r = 0, d = p;; d = q - p, q /= 2, r = p) {
        for (size_t i = 0; i + d < size; ++i) {
          if ((i & p) == r) pairs_.push_back({offset(i), offset(i + d)});
        }
        if (q == p) break;
      }
    }
  }

  // `rows` holds one vector after another, and no NaN.
  void sort(double* rows) const {
    for (const auto [first, second] : pairs_) {
      const Doubles a = load(rows + first);
      const Doubles b = load(rows + second);
      store(rows + first, lesser(a, b));
      store(rows + second, greater(a, b));
    }
  }

 private:
  static std::uint32_t offset(size_t row) { return static_cast<std::uint32_t>(row * kLanes); }

  std::vector<std::array<std::uint32_t, 2>> pairs_;
};

}  // namespace oddbeat::ODDBEAT_ISA

// Squared distances between windows, and the smallest of them, in either precision.
#pragma once

#include <algorithm>
#include <limits>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

// Queries that share one pass over the references.
inline constexpr size_t kQueries = 4;
// Distances that one 64-bit mask covers.
inline constexpr size_t kWord = 64;

template <class Real>
using VectorOf = std::conditional_t<std::is_same_v<Real, float>, Floats, Doubles>;
template <class Real>
inline constexpr size_t kLanesOf = ODDBEAT_VECTOR_BYTES / sizeof(Real);
template <class Real>
inline constexpr Real kFar = std::numeric_limits<Real>::infinity();

constexpr size_t round_up(size_t size, size_t step) { return (size + step - 1) / step * step; }

template <class Real>
struct Windows {
  const Real* data;
  size_t stride;

  [[nodiscard]] Windows from(size_t first) const { return {data + first, stride}; }
};

// Query q is compared with the `size` references from `step * q` on.
struct Search {
  Windows<double> references, queries;
  size_t dims, first, size, step, k;
  span<double> strangeness;
  span<std::int32_t> nearest;

  [[nodiscard]] size_t count() const { return strangeness.size(); }

  // The queries `from..to` as a search of their own.
  [[nodiscard]] Search part(size_t from, size_t to) const {
    return {references.from(step * from),
            queries.from(from),
            dims,
            first + step * from,
            size,
            step,
            k,
            strangeness.subspan(from, to - from),
            nearest.empty() ? nearest : nearest.subspan(from)};
  }

  void set_nearest(size_t query, size_t offset) const {
    nearest[query] = static_cast<std::int32_t>(first + step * query + offset);
  }
};

// From `Queries` windows to `Vectors` vectors of references; one row of `out` for each query.
template <class T, size_t Queries, size_t Vectors, class Real>
void measure_block(Windows<Real> queries, Windows<Real> references, size_t dims, Real* out,
                   size_t pitch) {
  constexpr size_t kWidth = std::is_same_v<T, Real> ? 1 : kLanesOf<Real>;
  T sums[Queries][Vectors] = {};
  for (size_t dim = 0; dim < dims; ++dim) {
    for (size_t v = 0; v < Vectors; ++v) {
      const T reference = load<T>(references.data + dim * references.stride + v * kWidth);
      for (size_t q = 0; q < Queries; ++q) {
        const T gap = reference - queries.data[dim * queries.stride + q];
        // Floats only pick candidates, so their rounding never reaches a result.
        if constexpr (std::is_same_v<T, Floats>) {
          sums[q][v] = multiply_add(gap, gap, sums[q][v]);
        } else {
          sums[q][v] += gap * gap;
        }
      }
    }
  }
  for (size_t q = 0; q < Queries; ++q) {
    for (size_t v = 0; v < Vectors; ++v) store(out + q * pitch + v * kWidth, T{sums[q][v]});
  }
}

template <size_t Queries, class Real>
void measure(Windows<Real> queries, Windows<Real> references, size_t size, size_t dims, Real* out,
             size_t pitch) {
  constexpr size_t kVectors = 2;
  constexpr size_t kBlock = kVectors * kLanesOf<Real>;
  if (size < kBlock) {
    for (size_t r = 0; r < size; ++r) {
      measure_block<Real, Queries, 1>(queries, references.from(r), dims, out + r, pitch);
    }
    return;
  }
  for (size_t next = 0; next < size; next += kBlock) {
    const size_t r = std::min(next, size - kBlock);
    measure_block<VectorOf<Real>, Queries, kVectors>(queries, references.from(r), dims, out + r,
                                                     pitch);
  }
}

// The k-th smallest of `size` values, none NaN or negative, that infinities pad to whole vectors.
template <class Real>
Real kth_smallest(const Real* values, size_t size, size_t k, Real* spare) {
  using Vector = VectorOf<Real>;
  // Up to this many values, counting ranks without a branch beats std::nth_element.
  if (size > 24 * kLanesOf<Real>) {
    std::copy_n(values, size, spare);
    std::nth_element(spare, spare + k - 1, spare + size);
    return spare[k - 1];
  }
  Vector largest{};
  for (size_t i = 0; i < size; i += kLanesOf<Real>) {
    const auto own = load<Vector>(values + i);
    decltype(own < largest) even{}, odd{};
    for (size_t j = 0; j < size; j += 2) {
      even = values[j] < own ? even + 1 : even;
      odd = values[j + 1] < own ? odd + 1 : odd;
    }
    largest = even + odd < static_cast<std::int32_t>(k) ? max(largest, own) : largest;
  }
  Real kth = 0;
  for (size_t lane = 0; lane < kLanesOf<Real>; ++lane) kth = max(kth, Real{largest[lane]});
  return kth;
}

// The k-th smallest of the minima of 2k groups. It bounds the k smallest distances from above, and
// so closely that only about 1.3k pass it. `row` is padded to whole words with infinities.
template <class Real>
Real bound_of_nearest(Real* row, size_t size, size_t k, Real* minima, Real* spare) {
  using Vector = VectorOf<Real>;
  const size_t groups = round_up(std::min(2 * k, size), kLanesOf<Real>);
  std::fill(row + size, row + round_up(size, kWord), kFar<Real>);
  for (size_t group = 0; group < groups; group += kLanesOf<Real>) {
    auto least = broadcast<Vector>(kFar<Real>);
    for (size_t i = group; i < size; i += groups) least = min(load<Vector>(row + i), least);
    store(minima + group, least);
  }
  return kth_smallest(minima, groups, k, spare);
}

// Calls `take` with the place of each distance below `bound`, in a row that is padded as above.
template <class Real, class Take>
void for_each_below(Real bound, const Real* row, size_t size, const Take& take) {
  for (size_t word = 0; word < size; word += kWord) {
    std::uint64_t bits = 0;
    for (size_t i = 0; i < kWord; i += kLanesOf<Real>) {
      bits |= std::uint64_t{lane_bits(load<VectorOf<Real>>(row + word + i) < bound)} << i;
    }
    for (; bits != 0; bits &= bits - 1) take(word + std::countr_zero(bits));
  }
}

// Copies the distances below `bound`, and counts them.
inline size_t keep_below(double bound, const double* row, size_t size, double* kept) {
  size_t count = 0;
#if defined(__AVX512F__)
  for (size_t i = 0; i < size; i += kLanes) {
    const Doubles part = load(row + i);
    const __mmask8 bits = _mm512_cmp_pd_mask(part, broadcast(bound), _CMP_LT_OQ);
    store(kept + count, _mm512_mask_compress_pd(part, bits, part));
    count += __builtin_popcount(bits);
  }
#else
  for_each_below(bound, row, size, [&](size_t at) { kept[count++] = row[at]; });
#endif
  return count;
}

// Adds the k smallest of `count` distances in their order. `kept` needs room for one more vector.
inline double sum_of_smallest(double* kept, size_t count, size_t k, double* spare) {
  store(kept + count, broadcast(kFar<double>));
  const double kth = kth_smallest(kept, count, k, spare);
  size_t nearer = 0;
  for (size_t i = 0; i < count; ++i) {
    spare[nearer] = kept[i];
    nearer += kept[i] < kth;
  }
  double sum = 0;
  for (size_t i = 0; i < nearer; ++i) sum += spare[i];
  return sum + static_cast<double>(k - nearer) * kth;
}

}  // namespace oddbeat::ODDBEAT_ISA

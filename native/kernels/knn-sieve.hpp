// A search that rules out most references in single precision, and measures only the rest in
// doubles. It allows for the worst rounding, so its results have the bits of the full search.
#pragma once

#include <algorithm>
#include <memory>

#include "kernels/knn-distances.hpp"
#include "kernels/transpose.hpp"

namespace oddbeat::ODDBEAT_ISA {

// Copies of the references, which all threads read.
struct SieveReferences {
  explicit SieveReferences(const Search& search)
      : first(search.first),
        reach(search.size + search.step * (search.count() - 1)),
        width(round_up(search.dims, kLanes)),
        narrow(new float[search.dims * reach]),
        whole(new double[width * reach]) {
    const auto [data, stride] = search.references;
    for (size_t dim = 0; dim < search.dims; ++dim) {
      for (size_t r = 0; r < reach; ++r) {
        narrow[dim * reach + r] = static_cast<float>(data[dim * stride + r]);
      }
    }
    for (size_t next = 0; next < reach; next += kLanes) {
      const size_t r = std::min(next, reach - kLanes);
      for (size_t dim = 0; dim < width; dim += kLanes) {
        const Square windows = columns_of([&](size_t i) {
          return dim + i < search.dims
                     ? load(&search.references.data[(dim + i) * search.references.stride + r])
                     : Doubles{};
        });
        for (size_t i = 0; i < kLanes; ++i) store(&whole[(r + i) * width + dim], windows[i]);
      }
    }
  }

  size_t first, reach, width;
  // By coordinate.
  std::unique_ptr<float[]> narrow;
  // By window, each filled up with zeros to whole vectors.
  std::unique_ptr<double[]> whole;
};

class Sieve {
 public:
  // There must be enough queries to repay the copies, and enough references to rule out.
  static bool suits(const Search& search) {
    return search.count() >= 32 && search.size >= std::max(size_t{256}, 2 * kShare * search.k) &&
           search.dims >= 4 && search.dims <= 4096;
  }

  // `search` is a part of the one from which the copies were made.
  Sieve(const Search& search, const SieveReferences& copies)
      : search_(search),
        narrow_{&copies.narrow[search.first - copies.first], copies.reach},
        whole_(&copies.whole[(search.first - copies.first) * copies.width]),
        width_(copies.width),
        pitch_(round_up(search.size + kQueries + kWord, kFloatLanes)),
        rough_(new float[(kQueries + 2) * pitch_ + kQueries * search.dims]),
        exact_(new double[2 * pitch_ + width_]),
        candidates_(new std::int32_t[pitch_]) {
    std::fill_n(&exact_[2 * pitch_], width_, 0);
  }

  // Returns the number of queries answered. It stops at one that floats cannot narrow down, as
  // among ties, where the next ones would fare no better.
  [[nodiscard]] size_t run() const {
    const auto& [references, queries, dims, first, size, step, k, strangeness, nearest] = search_;
    float* const asked = &rough_[(kQueries + 2) * pitch_];
    size_t done = 0;
    while (done + kQueries <= search_.count()) {
      for (size_t dim = 0; dim < dims; ++dim) {
        const double* const from = queries.data + dim * queries.stride + done;
        for (size_t q = 0; q < kQueries; ++q)
          asked[dim * kQueries + q] = static_cast<float>(from[q]);
      }
      measure<kQueries, float>({asked, kQueries}, narrow_.from(step * done),
                               size + step * (kQueries - 1), dims, rough_.get(), pitch_);
      for (size_t q = 0; q < kQueries; ++q, ++done) {
        if (!answer(done, &rough_[q * (pitch_ + step)])) return done;
      }
    }
    return done;
  }

 private:
  // Measuring one candidate costs about as much as this many references in the full search.
  static constexpr size_t kShare = 4;

  bool answer(size_t query, float* row) const {
    const size_t size = search_.size;
    double* const own = &exact_[2 * pitch_];
    double square = 0;
    for (size_t dim = 0; dim < search_.dims; ++dim) {
      own[dim] = search_.queries.data[dim * search_.queries.stride + query];
      square += own[dim] * own[dim];
    }
    float* const minima = &rough_[kQueries * pitch_];
    const double bound =
        widened(bound_of_nearest(row, size, search_.k, minima, minima + pitch_), sqrt(square));
    if (!(bound < 1e30)) return false;
    const size_t count = list_below(static_cast<float>(bound), row);
    if (count > size / kShare) return false;

    double* const kept = exact_.get();
    measure_candidates(own, &whole_[search_.step * query * width_], count, kept);
    if (!search_.nearest.empty()) {
      search_.set_nearest(query, candidates_[std::min_element(kept, kept + count) - kept]);
    }
    search_.strangeness[query] = sum_of_smallest(kept, count, search_.k, kept + pitch_);
    return true;
  }

  // In floats, a distance d from a query of this length is off by at most `relative`·d +
  // `absolute`. That counts twice: for the k that set the bound, and for one that is truly nearer.
  [[nodiscard]] double widened(double bound, double length) const {
    constexpr double kRounding = 0x1p-24;
    constexpr double kUnderflow = 0x1p-60;
    const double relative = static_cast<double>(search_.dims + 8) * kRounding;
    const double absolute = 3 * kRounding * length + kUnderflow;
    const double radius = (sqrt(bound) + 2 * absolute) * (1 + 4 * relative);
    return radius * radius;
  }

  size_t list_below(float bound, const float* row) const {
    std::int32_t* const list = candidates_.get();
    size_t count = 0;
#if defined(__AVX512F__)
    FloatMask places{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    for (size_t i = 0; i < search_.size; i += kFloatLanes, places += 16) {
      const __mmask16 bits =
          _mm512_cmp_ps_mask(load<Floats>(row + i), broadcast<Floats>(bound), _CMP_LT_OQ);
      const auto part = std::bit_cast<__m512i>(places);
      store(list + count, _mm512_mask_compress_epi32(part, bits, part));
      count += __builtin_popcount(bits);
    }
#else
    for_each_below(bound, row, search_.size,
                   [&](size_t at) { list[count++] = static_cast<std::int32_t>(at); });
#endif
    std::fill_n(list + count, kLanes, 0);
    return count;
  }

  // The squares are transposed, so that each lane adds one candidate's in their order.
  void measure_candidates(const double* own, const double* windows, size_t count,
                          double* out) const {
    for (size_t i = 0; i < count; i += kLanes) {
      const std::int32_t* const others = &candidates_[i];
      Doubles sums{};
      for (size_t dim = 0; dim < width_; dim += kLanes) {
        const Square squares = columns_of([&](size_t c) {
          const Doubles gaps = load(windows + others[c] * width_ + dim) - load(own + dim);
          return gaps * gaps;
        });
        for (const Doubles square : squares) sums += square;
      }
      store(out + i, sums);
    }
  }

  Search search_;
  Windows<float> narrow_;
  const double* whole_;
  size_t width_, pitch_;
  // The rows of distances of four queries, two spare rows, and those queries by coordinate.
  std::unique_ptr<float[]> rough_;
  // The candidates' distances, a spare row, and one query.
  std::unique_ptr<double[]> exact_;
  std::unique_ptr<std::int32_t[]> candidates_;
};

}  // namespace oddbeat::ODDBEAT_ISA

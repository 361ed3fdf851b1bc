// The loops of the KNN detectors. Windows are stored coordinate by coordinate, so each lane holds
// its own window and every instruction set gives the bits that TypeScript does.
#include <algorithm>
#include <limits>
#include <memory>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Queries that share one pass over the references, and vectors of references in flight.
constexpr size_t kQueries = 4;
constexpr size_t kVectors = 2;
// Distances that one 64-bit mask covers.
constexpr size_t kWord = 64;
// Up to this many values, counting ranks without a branch beats std::nth_element.
constexpr size_t kLongestCounted = 24 * kLanes;

constexpr size_t round_up(size_t size, size_t step) { return (size + step - 1) / step * step; }

size_t total(DoubleMask counts) {
  size_t sum = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) sum += counts[lane];
  return sum;
}

template <class T>
void whiten_at(const double* series, size_t capacity, span<const double> origins, size_t window,
               const double* whitening, double* out, size_t stride) {
  const size_t dims = origins.size() * window;
  for (size_t dim = 0; dim < dims; ++dim) {
    const double* weights = whitening + dim * dims;
    T sum{};
    for (size_t column = 0; column * window <= dim; ++column) {
      const size_t lags = std::min(window, dim + 1 - column * window);
      for (size_t lag = 0; lag < lags; ++lag) {
        const T centred = load<T>(series + column * capacity + lag) - origins[column];
        sum += weights[column * window + lag] * centred;
      }
    }
    store(out + dim * stride, sum);
  }
}

void knn_whiten(span<const double> series, span<const double> origins, size_t window,
                span<const double> whitening, size_t first, size_t count, span<double> out) {
  const size_t dims = origins.size() * window;
  require(dims > 0 && whitening.size() / dims == dims, "a square whitening matrix");
  const size_t capacity = series.size() / origins.size();
  const size_t stride = out.size() / dims;
  require(first + count + window <= capacity + 1 && count <= stride, "windows within the arrays");
  const auto whiten = [&]<class T>(T, size_t i) {
    whiten_at<T>(&series[first + i], capacity, origins, window, whitening.data(), &out[i], stride);
  };
  if (count < kLanes) {
    for (size_t i = 0; i < count; ++i) whiten(0.0, i);
  } else {
    for (size_t i = 0; i < count; i += kLanes) whiten(Doubles{}, std::min(i, count - kLanes));
  }
}

struct Windows {
  const double* data;
  size_t stride;

  [[nodiscard]] Windows from(size_t first) const { return {data + first, stride}; }
};

// Squared distances from `Queries` windows to a block of references; one row of `out` for each.
template <class T, size_t Queries, size_t Vectors>
void measure_block(Windows queries, Windows references, size_t dims, double* out, size_t pitch) {
  constexpr size_t kWidth = sizeof(T) / sizeof(double);  // NOLINT(bugprone-sizeof-expression)
  T sums[Queries][Vectors] = {};
  for (size_t dim = 0; dim < dims; ++dim) {
    for (size_t v = 0; v < Vectors; ++v) {
      const T reference = load<T>(references.data + dim * references.stride + v * kWidth);
      for (size_t q = 0; q < Queries; ++q) {
        const T gap = reference - queries.data[dim * queries.stride + q];
        sums[q][v] += gap * gap;
      }
    }
  }
  for (size_t q = 0; q < Queries; ++q) {
    for (size_t v = 0; v < Vectors; ++v) store(out + q * pitch + v * kWidth, T{sums[q][v]});
  }
}

template <size_t Queries>
void measure(Windows queries, Windows references, size_t size, size_t dims, double* out,
             size_t pitch) {
  constexpr size_t kBlock = kVectors * kLanes;
  if (size < kBlock) {
    for (size_t r = 0; r < size; ++r) {
      measure_block<double, Queries, 1>(queries, references.from(r), dims, out + r, pitch);
    }
    return;
  }
  for (size_t next = 0; next < size; next += kBlock) {
    const size_t r = std::min(next, size - kBlock);
    measure_block<Doubles, Queries, kVectors>(queries, references.from(r), dims, out + r, pitch);
  }
}

// The k-th smallest of `size` values, none NaN, that infinities pad to whole vectors.
double kth_smallest(const double* values, size_t size, size_t k, double* spare) {
  if (size > kLongestCounted) {
    std::copy_n(values, size, spare);
    std::nth_element(spare, spare + k - 1, spare + size);
    return spare[k - 1];
  }
  Doubles largest{};
  for (size_t i = 0; i < size; i += kLanes) {
    const Doubles own = load(values + i);
    DoubleMask below{};
    for (size_t j = 0; j < size; ++j) below = values[j] < own ? below + 1 : below;
    largest = below < static_cast<std::int64_t>(k) ? max(largest, own) : largest;
  }
  double kth = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) kth = max(kth, double{largest[lane]});
  return kth;
}

// Sums the k smallest of a row of distances. The k-th smallest of the minima of 2k groups bounds
// them from above, and so closely that only about 1.3k distances pass it.
class NearestSum {
 public:
  NearestSum(size_t size, size_t k)
      : size_(size),
        padded_(round_up(size, kWord)),
        k_(k),
        groups_(std::min(round_up(2 * k, kLanes), round_up(size, kLanes))),
        memory_(new double[2 * (padded_ + kLanes)]) {}

  // `row` needs room for kWord more distances, which are overwritten.
  double operator()(double* row) const {
    double* const kept = memory_.get();
    double* const spare = kept + padded_ + kLanes;
    std::fill(row + size_, row + padded_, kInfinity);
    for (size_t group = 0; group < groups_; group += kLanes) {
      Doubles least = broadcast(kInfinity);
      for (size_t i = group; i < size_; i += groups_) least = min(load(row + i), least);
      store(kept + group, least);
    }
    const size_t count = keep_up_to(kth_smallest(kept, groups_, k_, spare), row, kept);
    store(kept + count, broadcast(kInfinity));
    const double kth = kth_smallest(kept, count, k_, spare);
    double sum = 0;
    size_t nearer = 0;
    for (size_t i = 0; i < count; ++i) {
      spare[nearer] = kept[i];
      nearer += kept[i] < kth;
    }
    for (size_t i = 0; i < nearer; ++i) sum += spare[i];
    return sum + static_cast<double>(k_ - nearer) * kth;
  }

 private:
  // Copies the distances below `bound`, then as many equal to it as make up k.
  size_t keep_up_to(double bound, const double* row, double* kept) const {
    size_t count = 0;
#if defined(__AVX512F__)
    for (size_t i = 0; i < size_; i += kLanes) {
      const Doubles part = load(row + i);
      const __mmask8 bits = _mm512_cmp_pd_mask(part, broadcast(bound), _CMP_LT_OQ);
      store(kept + count, _mm512_mask_compress_pd(part, bits, part));
      count += __builtin_popcount(bits);
    }
#else
    for (size_t word = 0; word < padded_; word += kWord) {
      std::uint64_t bits = 0;
      for (size_t i = 0; i < kWord; i += kLanes) {
        bits |= std::uint64_t{lane_bits(load(row + word + i) < bound)} << i;
      }
      for (; bits != 0; bits &= bits - 1) kept[count++] = row[word + std::countr_zero(bits)];
    }
#endif
    while (count < k_) kept[count++] = bound;
    return count;
  }

  size_t size_, padded_, k_, groups_;
  std::unique_ptr<double[]> memory_;
};

void knn_search(span<const double> references, span<const double> queries, size_t dims,
                size_t first, size_t size, bool slides, size_t k, span<double> strangeness,
                span<std::int32_t> nearest) {
  require(dims > 0 && k > 0 && k <= size, "at least as many references as neighbours");
  const Windows pool{references.data(), references.size() / dims};
  const Windows asked{queries.data(), queries.size() / dims};
  const size_t count = strangeness.size();
  const size_t step = slides ? 1 : 0;
  if (count == 0) return;
  require(count <= asked.stride && first + size + step * (count - 1) <= pool.stride &&
              (nearest.empty() || nearest.size() >= count),
          "windows within the arrays");

  const size_t pitch = size + kQueries + kWord;
  const std::unique_ptr<double[]> rows(new double[kQueries * pitch]);
  const NearestSum nearest_sum(size, k);
  for (size_t done = 0; done < count;) {
    const size_t start = first + step * done;
    const size_t batch = count - done >= kQueries ? kQueries : 1;
    const auto measure_batch = batch == 1 ? measure<1> : measure<kQueries>;
    measure_batch(asked.from(done), pool.from(start), size + step * (batch - 1), dims, rows.get(),
                  pitch);
    for (size_t q = 0; q < batch; ++q, ++done) {
      double* const row = rows.get() + q * (pitch + step);
      strangeness[done] = nearest_sum(row);
      if (nearest.empty()) continue;
      const size_t least = std::min_element(row, row + size) - row;
      nearest[done] = static_cast<std::int32_t>(start + step * q + least);
    }
  }
}

size_t knn_count_below(span<const double> queue, double bar) {
  DoubleMask counts{};
  size_t i = 0;
  for (; i + kLanes <= queue.size(); i += kLanes) counts -= load(&queue[i]) < bar;
  size_t count = total(counts);
  for (; i < queue.size(); ++i) count += queue[i] < bar;
  return count;
}

}  // namespace

ODDBEAT_KERNELS(knn, kernel<knn_whiten>("knnWhiten"), kernel<knn_search>("knnSearch"),
                kernel<knn_count_below>("knnCountBelow"));

}  // namespace oddbeat::ODDBEAT_ISA

// The loops of the KNN detectors. Windows are stored coordinate by coordinate, so each lane holds
// its own window and every instruction set gives the bits that TypeScript does.
#include <algorithm>
#include <memory>
#include <optional>

#include "kernels/kernel.hpp"
#include "kernels/knn-distances.hpp"
#include "kernels/knn-sieve.hpp"
#include "kernels/parallel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kQueriesPerTask = 8 * kQueries;
// Picking the nearest costs about as much as this many more coordinates.
constexpr size_t kPickingDims = 16;
// In pairs of coordinates: about a tenth of a millisecond, which pays for starting a thread.
constexpr size_t kWorkPerThread = 3'000'000;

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

// Answers the queries from `done` on, measuring every distance in double precision.
void search_all(const Search& search, size_t done) {
  const size_t pitch = search.size + kQueries + kWord;
  const std::unique_ptr<double[]> rows(new double[(kQueries + 2) * pitch]);
  double* const kept = &rows[kQueries * pitch];
  double* const spare = kept + pitch;
  while (done < search.count()) {
    const size_t batch = search.count() - done >= kQueries ? kQueries : 1;
    const auto measure_batch = batch == 1 ? measure<1, double> : measure<kQueries, double>;
    measure_batch(search.queries.from(done), search.references.from(search.step * done),
                  search.size + search.step * (batch - 1), search.dims, rows.get(), pitch);
    for (size_t q = 0; q < batch; ++q, ++done) {
      double* const row = &rows[q * (pitch + search.step)];
      const double bound = bound_of_nearest(row, search.size, search.k, kept, spare);
      size_t count = keep_below(bound, row, search.size, kept);
      while (count < search.k) kept[count++] = bound;
      search.strangeness[done] = sum_of_smallest(kept, count, search.k, spare);
      if (search.nearest.empty()) continue;
      search.set_nearest(done, std::min_element(row, row + search.size) - row);
    }
  }
}

void knn_search(span<const double> references, span<const double> queries, size_t dims,
                size_t first, size_t size, bool slides, size_t k, span<double> strangeness,
                span<std::int32_t> nearest, size_t threads) {
  require(dims > 0 && k > 0 && k <= size, "at least as many references as neighbours");
  const Windows<double> pool{references.data(), references.size() / dims};
  const Windows<double> asked{queries.data(), queries.size() / dims};
  const size_t count = strangeness.size();
  const size_t step = slides ? 1 : 0;
  if (count == 0) return;
  require(count <= asked.stride && first + size + step * (count - 1) <= pool.stride &&
              (nearest.empty() || nearest.size() >= count),
          "windows within the arrays");
  const Search search{pool.from(first), asked, dims, first, size, step, k, strangeness, nearest};
  std::optional<SieveReferences> copies;
  if (Sieve::suits(search)) copies.emplace(search);
  const size_t tasks = (count + kQueriesPerTask - 1) / kQueriesPerTask;
  threads = std::min(threads, count * size * (dims + kPickingDims) / kWorkPerThread);
  parallel_for(tasks, threads, [&](size_t task, size_t) {
    const size_t from = task * kQueriesPerTask;
    const Search part = search.part(from, std::min(count, from + kQueriesPerTask));
    const size_t done = copies ? Sieve(part, *copies).run() : 0;
    if (done < part.count()) search_all(part, done);
  });
}

size_t count_below(span<const double> entries, double bar) {
  std::array<DoubleMask, 4> counts{};
  size_t i = 0;
  while (i + counts.size() * kLanes <= entries.size()) {
    for (DoubleMask& own : counts) {
      own = load(&entries[i]) < bar ? own + 1 : own;
      i += kLanes;
    }
  }
  for (; i + kLanes <= entries.size(); i += kLanes) counts[0] -= load(&entries[i]) < bar;
  const DoubleMask total = counts[0] + counts[1] + counts[2] + counts[3];
  size_t count = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) count += total[lane];
  for (; i < entries.size(); ++i) count += entries[i] < bar;
  return count;
}

size_t knn_rank(span<double> queue, size_t oldest, span<const double> strangeness, size_t from,
                double share, double margin, size_t apart, span<std::int32_t> ranks) {
  const size_t size = queue.size();
  require(oldest < size && apart <= size && ranks.size() >= strangeness.size(),
          "places within the arrays");
  for (size_t i = from; i < strangeness.size(); ++i) {
    const double bar = strangeness[i] * share - margin;
    const size_t below = count_below(queue, bar);
    if (apart > 0 && below >= apart) {
      const size_t unwrapped = std::min(apart, size - oldest);
      const size_t beaten = count_below(queue.subspan(oldest, unwrapped), bar) +
                            count_below(queue.first(apart - unwrapped), bar);
      if (beaten == apart) return i;
    }
    ranks[i] = static_cast<std::int32_t>(below);
    queue[oldest] = strangeness[i];
    if (++oldest == size) oldest = 0;
  }
  return strangeness.size();
}

}  // namespace

ODDBEAT_KERNELS(knn, kernel<knn_whiten>("knnWhiten"), kernel<knn_search>("knnSearch"),
                kernel<knn_rank>("knnRank"));

}  // namespace oddbeat::ODDBEAT_ISA

// Squared distances from one shape to a run of windows, summed term by term.
// Each lane is one window and rounds as JavaScript does, so a search takes the same path on
// every back end.
#include <algorithm>
#include <array>
#include <limits>
#include <type_traits>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

// Terms before the first look at whether every sum has passed the limit, and between later ones.
constexpr size_t kFirstStride = 4;
constexpr size_t kStride = 16;

struct Run {
  const double* values;
  const double* offsets;
  const double* scales;
  span<const double> shape;
  double limit;
  double* distances;
};

bool any_within(double sum, double limit) { return sum <= limit; }
bool any_within(Doubles sums, double limit) { return lane_bits(sums <= limit) != 0; }

template <bool Normalize, class T, size_t Parts>
bool measure(const Run& run, size_t first) {
  constexpr size_t kWidth = std::is_same_v<T, double> ? 1 : kLanes;
  std::array<T, Parts> sums{};
  bool open = true;
  for (size_t from = 0, to = 0; open && from < run.shape.size(); from = to) {
    to = std::min(from + std::clamp(from, kFirstStride, kStride), run.shape.size());
    for (size_t k = from; k < to; ++k) {
      for (size_t part = 0; part < Parts; ++part) {
        const size_t at = first + part * kWidth;
        T value = load<T>(run.values + at + k);
        if constexpr (Normalize) {
          value = (value - load<T>(run.values + at) - load<T>(run.offsets + at)) *
                  load<T>(run.scales + at);
        }
        const T gap = value - run.shape[k];
        sums[part] += gap * gap;
      }
    }
    open = false;
    for (const T sum : sums) open |= any_within(sum, run.limit);
  }
  const T beyond = broadcast<T>(std::numeric_limits<double>::infinity());
  for (size_t part = 0; part < Parts; ++part) {
    store(run.distances + first + part * kWidth, sums[part] <= run.limit ? sums[part] : beyond);
  }
  return open;
}

template <bool Normalize>
bool measure_all(const Run& run, size_t count) {
  size_t at = 0;
  bool any = false;
  for (; at + 4 * kLanes <= count; at += 4 * kLanes) any |= measure<Normalize, Doubles, 4>(run, at);
  for (; at + kLanes <= count; at += kLanes) any |= measure<Normalize, Doubles, 1>(run, at);
  for (; at < count; ++at) any |= measure<Normalize, double, 1>(run, at);
  return any;
}

bool window_distances(span<const double> values, bool normalize, span<const double> offsets,
                      span<const double> scales, span<const double> shape, size_t from,
                      double limit, span<double> distances) {
  const size_t stop = from + distances.size();
  require(!shape.empty() && stop + shape.size() - 1 <= values.size(), "windows within the series");
  require(stop <= offsets.size() && stop <= scales.size(), "an offset and a scale for each window");
  const Run run{values.data() + from, offsets.data() + from, scales.data() + from, shape, limit,
                distances.data()};
  return (normalize ? measure_all<true> : measure_all<false>)(run, distances.size());
}

}  // namespace

ODDBEAT_KERNELS(window_distances, kernel<window_distances>("windowDistances"));

}  // namespace oddbeat::ODDBEAT_ISA

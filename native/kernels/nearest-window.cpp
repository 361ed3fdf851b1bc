#include <array>
#include <limits>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kWindow = 16;

// One candidate window in each lane, summed in the fallback's order so that the bits agree.
template <class Vector>
Vector squared_distances(const double* candidates, const std::array<Vector, kWindow>& query) {
  Vector sum{};
#pragma GCC unroll 4
  for (size_t i = 0; i < kWindow; i += 4) {
    const Vector a = load<Vector>(candidates + i) - query[i];
    const Vector b = load<Vector>(candidates + i + 1) - query[i + 1];
    const Vector c = load<Vector>(candidates + i + 2) - query[i + 2];
    const Vector d = load<Vector>(candidates + i + 3) - query[i + 3];
    sum += a * a + b * b + (c * c + d * d);
  }
  return sum;
}

template <class Vector>
std::array<Vector, kWindow> spread(const double* window) {
  std::array<Vector, kWindow> query{};
  for (size_t i = 0; i < kWindow; ++i) query[i] = broadcast<Vector>(window[i]);
  return query;
}

double nearest_window(span<const double> values, size_t from, size_t to) {
  require(from <= to && to <= values.size(), "a stretch within the values");
  double best = std::numeric_limits<double>::infinity();
  if (to - from < 2 * kWindow) return best;
  const double* window = &values[to - kWindow];
  const size_t end = to - 2 * kWindow + 1;

  const auto query = spread<Doubles>(window);
  Doubles lanes = broadcast(best);
  size_t start = from;
  for (; start + kLanes <= end; start += kLanes) {
    lanes = min(squared_distances(&values[start], query), lanes);
  }
  for (size_t lane = 0; lane < kLanes; ++lane) best = min(lanes[lane], best);
  const auto single = spread<double>(window);
  for (; start < end; ++start) best = min(squared_distances(&values[start], single), best);
  return best;
}

}  // namespace

ODDBEAT_KERNELS(nearest_window, kernel<nearest_window>("nearestWindow"));

}  // namespace oddbeat::ODDBEAT_ISA

// What the kernels that pass over a whole series share.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>

#include "kernels/kernel.hpp"
#include "kernels/parallel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kEndless = std::numeric_limits<double>::infinity();
// The values of one task. Fewer than four tasks are done before another thread has woken.
inline constexpr size_t kStretch = size_t{1} << 14;

inline size_t parts_of(size_t length, size_t size) { return (length + size - 1) / size; }

// Calls `work(from, to)` for stretches of `size` items that cover `length`.
template <class Work>
void for_each_stretch(size_t length, size_t size, size_t threads, const Work& work) {
  const size_t tasks = parts_of(length, size);
  const auto run = [&](size_t task, size_t) {
    work(task * size, std::min(length, (task + 1) * size));
  };
  if (threads > 1 && tasks >= 4) return parallel_for(tasks, std::min(threads, tasks / 2), run);
  for (size_t task = 0; task < tasks; ++task) run(task, 0);
}

// Room that is not cleared, with a vector's worth to spare at its end.
class Room {
 public:
  explicit Room(size_t size) : values_(new double[size + kLanes]) {}
  [[nodiscard]] double* data() const { return values_.get(); }
  double& operator[](size_t index) const { return values_[index]; }

 private:
  std::unique_ptr<double[]> values_;  // NOLINT(*-avoid-c-arrays)
};

// As `min` and `max`, which compilers turn into a comparison and a blend when both meet.
inline Doubles lesser(Doubles left, Doubles right) {
#if defined(__AVX512F__)
  return _mm512_maskz_min_pd(0xff, left, right);
#elif defined(__AVX2__)
  return _mm256_min_pd(left, right);
#elif defined(__x86_64__)
  return _mm_min_pd(left, right);
#else
  return min(left, right);
#endif
}

inline Doubles greater(Doubles left, Doubles right) {
#if defined(__AVX512F__)
  return _mm512_maskz_max_pd(0xff, left, right);
#elif defined(__AVX2__)
  return _mm256_max_pd(left, right);
#elif defined(__x86_64__)
  return _mm_max_pd(left, right);
#else
  return max(left, right);
#endif
}

// Room for vectors that each lie in one cache line.
class VectorRoom {
 public:
  explicit VectorRoom(size_t rows) : room_((rows + 1) * kLanes) {}
  [[nodiscard]] double* data() const {
    const auto lead = -reinterpret_cast<std::uintptr_t>(room_.data()) % sizeof(Doubles);
    return room_.data() + lead / sizeof(double);
  }

 private:
  Room room_;
};

// The vector whose lanes are `read(0)`, `read(1)` and so on.
template <class Read>
Doubles gather(const Read& read) {
  return [&]<size_t... Lane>(std::index_sequence<Lane...>) {
    return Doubles{read(Lane)...};
  }(std::make_index_sequence<kLanes>{});
}

// The place among `length` after `index` steps of the golden ratio.
inline std::int32_t spread_over(std::int32_t index, size_t length) {
  const double turns = index * 0.618033988749895;
  const double fraction = turns - static_cast<std::int32_t>(turns);
  return static_cast<std::int32_t>(fraction * static_cast<double>(length));
}

// How many comparisons held, from the sum of their masks.
inline size_t count_lanes(DoubleMask negated) {
  std::int64_t sum = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) sum -= negated[lane];
  return static_cast<size_t>(sum);
}

// The values from `at`, with NaN in the lanes past the end.
inline Doubles load_padded(span<const double> values, size_t at) {
  if (at + kLanes <= values.size()) return load(&values[at]);
  Doubles vector = broadcast(kMissing);
  for (size_t lane = 0; at + lane < values.size(); ++lane) vector[lane] = values[at + lane];
  return vector;
}

}  // namespace oddbeat::ODDBEAT_ISA

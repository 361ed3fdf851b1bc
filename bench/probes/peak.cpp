// Prints the most arithmetic operations on doubles that one thread does in a second, with the
// vectors that the kernels use. A multiply-add counts as two.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>

#include "simd/vector.hpp"

using namespace oddbeat::ODDBEAT_ISA;

int main() {
  // Enough independent sums to hide the latency, and few enough to stay in registers.
  constexpr std::size_t kSums = 12;
  constexpr std::size_t kSteps = 2'000'000;
  volatile double opaque = 0.5;
  double best = 0;
  for (int round = 0; round < 30; ++round) {
    const auto started = std::chrono::steady_clock::now();
    const Doubles half = broadcast(double{opaque});
    std::array<Doubles, kSums> sums;
    for (Doubles& sum : sums) sum = broadcast(double{opaque});
    for (std::size_t step = 0; step < kSteps; ++step) {
#pragma GCC unroll 12
      for (Doubles& sum : sums) sum = multiply_add(sum, half, half);
    }
    for (const Doubles sum : sums) opaque = sum_lanes(sum) / (2 * kLanes);
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
    best = std::max(best, 2.0 * kLanes * kSums * kSteps / seconds.count());
  }
  std::printf("%g\n", best);
}

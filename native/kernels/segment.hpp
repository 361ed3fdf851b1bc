// The cost of one segment, from moments that merge without cancellation at any level.
#pragma once

#include <limits>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

inline constexpr double kInfinite = std::numeric_limits<double>::infinity();

struct Moments {
  double count = 0, mean = 0;
  // Squared distances from the mean.
  double squares = 0;
  // Products of the distances of value and position from their means.
  double products = 0;

  // Takes in the stretch that comes just before.
  void prepend(const Moments& earlier) {
    const double total = count + earlier.count;
    const double gap = mean - earlier.mean;
    const double shift = gap * (earlier.count / total);
    squares += earlier.squares + gap * shift * count;
    products += earlier.products + 0.5 * gap * earlier.count * count;
    mean -= shift;
    count = total;
  }

  void prepend(double value) { prepend({1, value, 0, 0}); }

  [[nodiscard]] double slope() const {
    return count > 1 ? 12 * products / (count * (count * count - 1)) : 0;
  }
};

// Twice the negative log-likelihood, up to a constant per point, under noise of variance 1.
struct SegmentCost {
  enum Kind : std::uint8_t { kMean, kMeanVariance, kLinear };
  size_t kind;
  double least_variance;

  double operator()(const Moments& of) const {
    if (kind == kMeanVariance) return of.count * std::log(of.squares / of.count + least_variance);
    if (kind == kMean) return of.squares;
    // What a line leaves below the last digits of the squares is rounding error.
    return max(0.0, of.squares * (1 - 1e-12) - of.slope() * of.products);
  }
};

inline void check_search(size_t length, size_t min_size, span<const std::int32_t> last_starts) {
  require(min_size >= 1 && min_size <= length && length < (1U << 30), "room for one segment");
  require(last_starts.size() == length + 1, "one more output than there are values");
}

}  // namespace oddbeat::ODDBEAT_ISA

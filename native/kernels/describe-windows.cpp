// The mean and spread of every window, summed outwards from a value that neighbouring windows
// share.
#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

struct Windows {
  span<const double> values;
  size_t size;
  double rounding;
  span<double> offsets;
  span<double> norms;
  span<double> scales;

  [[nodiscard]] double describe_block(size_t first) const {
    const size_t end = std::min(first + size, norms.size());
    const double anchor = values[first + size - 1];
    const auto width = static_cast<double>(size);
    double sum = 0;
    double squares = 0;
    for (size_t start = first + size; start-- > first;) {
      const double gap = values[start] - anchor;
      sum += gap;
      squares += gap * gap;
      if (start >= end) continue;
      offsets[start] = sum;
      norms[start] = squares;
    }
    sum = 0;
    squares = 0;
    const double flat = width * (rounding * anchor) * (rounding * anchor) + 1e-300;
    double least = kEndless;
    for (size_t start = first; start < end; ++start) {
      const double gap = values[start + size - 1] - anchor;
      sum += gap;
      squares += gap * gap;
      const double mean = (offsets[start] + sum) / width;
      const double spread = norms[start] + squares - width * mean * mean;
      const double norm = spread <= flat ? 0 : std::sqrt(spread);
      offsets[start] = anchor - values[start] + mean;
      norms[start] = norm;
      scales[start] = norm == 0 ? 0 : std::sqrt(width) / norm;
      if (norm > 0 && norm < least) least = norm;
    }
    return least;
  }
};

double describe_windows(span<const double> values, size_t size, double rounding, size_t threads,
                        span<double> offsets, span<double> norms, span<double> scales) {
  require(size >= 1 && size <= values.size(), "a window within the series");
  const size_t count = values.size() - size + 1;
  require(offsets.size() == count && norms.size() == count && scales.size() == count,
          "an offset, a norm and a scale for each window");
  const Windows windows{values, size, rounding, offsets, norms, scales};
  const size_t stretch = parts_of(kStretch, size) * size;
  std::vector<double> leasts(parts_of(count, stretch));
  for_each_stretch(count, stretch, threads, [&](size_t from, size_t to) {
    double least = kEndless;
    for (size_t first = from; first < to; first += size) {
      least = std::min(least, windows.describe_block(first));
    }
    leasts[from / stretch] = least;
  });
  return *std::min_element(leasts.begin(), leasts.end());
}

}  // namespace

ODDBEAT_KERNELS(describe_windows, kernel<describe_windows>("describeWindows"));

}  // namespace oddbeat::ODDBEAT_ISA

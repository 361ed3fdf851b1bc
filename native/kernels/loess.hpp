// The local regression inside STL.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

// Replaces each NaN by a straight line between its neighbours, or by the nearest at an end.
inline void bridge(span<double> values) {
  size_t next = 0;
  for (size_t t = 0; t < values.size(); ++t) {
    if (std::isnan(values[t])) continue;
    for (size_t at = next; at < t; ++at) {
      const double slope = next == 0 ? 0 : (values[t] - values[next - 1]) / double(t + 1 - next);
      values[at] = values[t] - slope * double(t - at);
    }
    next = t + 1;
  }
  std::fill(values.begin() + next, values.end(), next == 0 ? 0 : values[next - 1]);
}

// Fills `kernel` with the tricube weights for a fit at `at`, and gives its first position.
inline size_t place_kernel(double* kernel, std::int64_t at, std::int64_t window,
                           std::int64_t length) {
  const std::int64_t count = min(window, length);
  const auto left = max<std::int64_t>(0, min(at - window / 2, length - count));
  const std::int64_t reach = max(at - left, left + count - 1 - at) + (window - count) / 2;
  const auto start = double(left - at);
  const auto far = double(reach);
  for (int i = 0; i < int(count); ++i) {
    const double distance = abs(start + i);
    const double share = distance / far;
    const double rest = 1 - share * share * share;
    kernel[i] = distance <= 0.001 * far ? 1 : distance > 0.999 * far ? 0 : rest * rest * rest;
  }
  return left;
}

// Loess of degree 1, fitted at every tenth of a window and interpolated between. Its kernels are
// padded with zeros to whole vectors, so its inputs need kLanes finite numbers past their end.
class Smoother {
 public:
  Smoother(size_t window, size_t length, double slope_spread)
      : window_(window),
        length_(length),
        slope_spread_(slope_spread),
        inner_((min(window, length) + kLanes - 1) / kLanes * kLanes),
        edge_(inner_.size()) {
    place_kernel(inner_.data(), window / 2, window, length);
    for (const double weight : inner_) inner_sum_ += weight;
  }

  // `weights` may be null. Where no weight is left, it gives `own(at)`.
  template <class Own>
  void smooth(const double* values, const double* weights, const Own& own, span<double> fitted) {
    const size_t jump = (window_ + 9) / 10;
    bool broken = false;
    double before = 0;
    for (size_t next = 0, at = 0; next < length_; at += jump) {
      at = min(at, length_ - 1);
      double value = fit(values, weights, at);
      if (std::isnan(value)) {
        value = own(at);
        broken |= std::isnan(value);
      }
      const double slope = (value - before) / double(int(at + 1 - next));
      for (int step = 1; next < at; ++step) fitted[next++] = before + slope * step;
      before = fitted[next++] = value;
    }
    if (broken) bridge(fitted);
  }

 private:
  double fit(const double* values, const double* weights, size_t at) {
    const size_t half = window_ / 2;
    if (at < half || at + half >= length_) {
      const size_t left = place_kernel(edge_.data(), at, window_, length_);
      return line(edge_, values + left, weights ? weights + left : nullptr, at - left);
    }
    values += at - half;
    Doubles level{};
    if (!weights) {
      for (size_t i = 0; i < inner_.size(); i += kLanes) {
        level = multiply_add(load(&inner_[i]), load(values + i), level);
      }
      return sum_lanes(level) / inner_sum_;
    }
    weights += at - half;
    if (double(half) > slope_spread_) return line(inner_, values, weights, half);
    Doubles total{};
    for (size_t i = 0; i < inner_.size(); i += kLanes) {
      const Doubles weight = load(&inner_[i]) * load(weights + i);
      total += weight;
      level = multiply_add(weight, load(values + i), level);
    }
    return sum_lanes(level) / sum_lanes(total);
  }

  [[nodiscard]] double line(span<const double> kernel, const double* values, const double* weights,
                            size_t at) const {
    Doubles offset{}, totals{}, centres{}, spreads{}, levels{}, tilts{};
    for (size_t lane = 0; lane < kLanes; ++lane) offset[lane] = double(lane);
    offset -= double(int(at));
    for (size_t i = 0; i < kernel.size(); i += kLanes, offset += double(kLanes)) {
      const Doubles weight = weights ? load(&kernel[i]) * load(weights + i) : load(&kernel[i]);
      const Doubles moment = weight * offset;
      totals += weight;
      centres += moment;
      spreads = multiply_add(moment, offset, spreads);
      levels = multiply_add(weight, load(values + i), levels);
      tilts = multiply_add(moment, load(values + i), tilts);
    }
    const double total = sum_lanes(totals);
    const double centre = sum_lanes(centres) / total;
    const double level = sum_lanes(levels) / total;
    const double variance = sum_lanes(spreads) / total - centre * centre;
    if (!(variance > slope_spread_ * slope_spread_)) return level;
    return level - centre * (sum_lanes(tilts) / total - centre * level) / variance;
  }

  size_t window_, length_;
  double slope_spread_, inner_sum_ = 0;
  std::vector<double> inner_, edge_;
};

}  // namespace oddbeat::ODDBEAT_ISA

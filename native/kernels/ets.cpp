// lib/kernels/ts/ets.ts explains the recursion. Here each lane takes its own point, so the points
// of a numerical gradient share one pass, and every lane has the fallback's bits.
#include <algorithm>
#include <array>
#include <vector>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kLevel = 5, kSlope = 6, kPassing = 7, kSeason = 8;
constexpr size_t kWeights = 6;
constexpr size_t kSlots = 3;
constexpr double kLeastFactor = 1e-6;
constexpr double kRescale = 0x1p400;

using Weights = std::array<Doubles, kWeights>;

struct Sums {
  Doubles squares{}, product = broadcast(1.0), rescalings{};

  void add(Doubles error, Doubles variance) {
    squares += error * error / variance;
    product *= variance;
    const DoubleMask large = product > kRescale, small = product < 1 / kRescale;
    if (lane_bits(large | small) == 0) return;
    product = large ? product * (1 / kRescale) : (small ? product * kRescale : product);
    rescalings = large ? rescalings + 1 : (small ? rescalings - 1 : rescalings);
  }
};

template <bool kMultiplies>
Sums smooth(span<const double> values, span<const double> start, const Weights& weights,
            span<Doubles> season) {
  const auto [alpha, beta, gamma, phi, delta, rho] = weights;
  const Doubles zero{}, one = broadcast(1.0), least = broadcast(kLeastFactor);
  const Doubles fleeting = delta > 0 ? delta / (alpha + delta) : zero;
  const size_t period = season.size();
  for (size_t phase = 0; phase < period; ++phase) season[phase] = broadcast(start[kSeason + phase]);
  Doubles level = broadcast(start[kLevel]), slope = broadcast(start[kSlope]);
  Doubles passing = broadcast(start[kPassing]);
  Doubles excess{}, damped{}, faded{};
  Sums sums;
  size_t phase = 0, gap = 0;
  for (const double value : values) {
    slope *= phi;
    level += slope;
    passing *= rho;
    Doubles& own = season[phase];
    if (++phase == period) phase = 0;
    if (std::isnan(value)) {
      ++gap;
      damped = phi * (1 + damped);
      faded = 1 - rho * (1 - faded);
      const Doubles lasting = alpha + beta * damped + (gap % period == 0 ? gamma : zero);
      const Doubles effect = lasting + delta * (1 - faded);
      excess += effect * effect;
      continue;
    }
    const Doubles base = level + passing;
    const Doubles factor = kMultiplies ? max(least, 1 + own) : one;
    const Doubles mean = kMultiplies ? base * factor : level + own + passing;
    Doubles error = value - mean;
    if constexpr (kMultiplies) {
      const Doubles size = max(least, mean);
      sums.add(error, (1 + excess) * (size * size));
      error /= factor;
    } else if (gap > 0) {
      sums.add(error, 1 + excess);
    } else {
      sums.squares += error * error;
    }
    if (gap > 0) {
      const Doubles built = error * excess / (1 + excess);
      level += (1 - fleeting) * built;
      passing += fleeting * built;
      error /= 1 + excess;
      gap = 0;
      excess = damped = faded = zero;
    }
    level += alpha * error;
    passing += delta * error;
    slope += beta * error;
    if constexpr (kMultiplies) {
      own = base > kLeastFactor ? own + gamma * error * factor / base : own;
    } else {
      own += gamma * error;
    }
  }
  return sums;
}

void ets_likelihoods(span<const double> values, span<const double> start, bool multiplicative,
                     span<const double> points, span<double> results) {
  const size_t count = points.size() / kWeights;
  require(start.size() > kSeason, "a state with at least one phase");
  require(points.size() == count * kWeights && results.size() == count * kSlots,
          "whole points, and three results for each");
  std::vector<Doubles> season(start.size() - kSeason);
  for (size_t first = 0; first < count; first += kLanes) {
    Weights weights{};
    for (size_t i = 0; i < kWeights; ++i) {
      std::array<double, kLanes> lanes{};
      for (size_t lane = 0; lane < kLanes; ++lane) {
        lanes[lane] = points[std::min(first + lane, count - 1) * kWeights + i];
      }
      weights[i] = load(lanes.data());
    }
    const Sums sums = multiplicative ? smooth<true>(values, start, weights, season)
                                     : smooth<false>(values, start, weights, season);
    for (size_t lane = 0; lane < kLanes && first + lane < count; ++lane) {
      const span<double> result = results.subspan((first + lane) * kSlots, kSlots);
      result[0] = sums.squares[lane];
      result[1] = sums.product[lane];
      result[2] = sums.rescalings[lane];
    }
  }
}

}  // namespace

ODDBEAT_KERNELS(ets, kernel<ets_likelihoods>("etsLikelihoods"));

}  // namespace oddbeat::ODDBEAT_ISA

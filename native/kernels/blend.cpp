// The mean of several forecasts, in which none strays far from their median. Each lane is one row
// and rounds as JavaScript does. lib/kernels/ts/blend.ts describes the arguments.
#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

DoubleMask is_present(Doubles values) { return values <= kEndless; }

// The value that is nearest to the others. `values` has a vector for each member.
Doubles weighted_median(const double* values, span<const double> weights) {
  Doubles middle = broadcast(kMissing);
  Doubles nearest = broadcast(kEndless);
  for (size_t k = 0; k < weights.size(); ++k) {
    const Doubles own = load(values + k * kLanes);
    Doubles distance = 0.0 * own;
    for (size_t j = 0; j < weights.size(); ++j) {
      const Doubles apart = abs(load(values + j * kLanes) - own);
      distance += weights[j] * (is_present(apart) ? apart : Doubles{});
    }
    const DoubleMask is_nearer = distance < nearest * (1 - 1e-9);
    middle = is_nearer ? own : middle;
    nearest = is_nearer ? distance : nearest;
  }
  return middle;
}

void blend_paths(span<const double> paths, span<const double> weights,
                 span<const std::uint8_t> is_alike, bool is_relative, double least,
                 span<double> means, span<double> deviations) {
  const size_t count = weights.size();
  const size_t length = means.size();
  require(is_alike.size() == count && paths.size() >= 2 * count * length, "a path for each member");
  require(deviations.size() >= length, "a deviation for each mean");
  const VectorRoom values(count);
  for (size_t t = 0; t < length; t += kLanes) {
    Doubles spread{};
    Doubles alike{};
    Doubles total{};
    for (size_t k = 0; k < count; ++k) {
      const Doubles value = load_padded(paths, 2 * k * length + t);
      const DoubleMask counts = is_present(value);
      store(values.data() + k * kLanes, value);
      total = counts ? total + weights[k] : total;
      if (is_alike[k] == 0) continue;
      spread = counts ? spread + weights[k] * load_padded(paths, (2 * k + 1) * length + t) : spread;
      alike = counts ? alike + weights[k] : alike;
    }
    const Doubles deviation = spread / alike;
    const Doubles middle = weighted_median(values.data(), weights);
    const Doubles radius = is_relative ? deviation * max(middle, broadcast(least)) : deviation;
    Doubles shift{};
    for (size_t k = 0; k < count; ++k) {
      const Doubles away = load(values.data() + k * kLanes) - middle;
      const DoubleMask counts = is_present(away) & is_present(radius);
      shift += weights[k] * (counts ? min(max(away, -radius), radius) : Doubles{});
    }
    const Doubles mean = middle + shift / total + 0.0 * deviation;
    for (size_t lane = 0; lane < std::min(kLanes, length - t); ++lane) {
      means[t + lane] = mean[lane];
      deviations[t + lane] = deviation[lane];
    }
  }
}

}  // namespace

ODDBEAT_KERNELS(blend, kernel<blend_paths>("blendPaths"));

}  // namespace oddbeat::ODDBEAT_ISA

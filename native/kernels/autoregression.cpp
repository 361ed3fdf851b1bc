// Twin of lib/kernels/ts/autoregression.ts. Lanes take neighbouring steps for as many lags as reach
// values that are known. The order of each sum is the fallback's, and so are the bits.
#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr double kNegligible = 1e-100;

void run_autoregression(span<const std::int32_t> lags, span<const double> weights, double constant,
                        span<double> series, span<double> predictions) {
  require(weights.size() == lags.size(), "a weight for each lag");
  require(predictions.size() <= series.size(), "no more predictions than values");
  const size_t from = series.size() - predictions.size();
  size_t far_lags = 0;
  for (size_t k = 0; k < lags.size(); ++k) {
    require(lags[k] >= 1 && static_cast<size_t>(lags[k]) <= from, "lags within the known values");
    require(k == 0 || lags[k] <= lags[k - 1], "falling lags");
    if (static_cast<size_t>(lags[k]) >= kLanes) far_lags = k + 1;
  }
  const auto finish = [&](size_t t, size_t done, double sum) {
    for (size_t k = done; k < lags.size(); ++k) sum += weights[k] * series[t - lags[k]];
    if (abs(sum) < kNegligible) [[unlikely]] {
      sum = 0;
    }
    predictions[t - from] = sum;
    if (std::isnan(series[t])) series[t] = sum;
  };
  size_t t = from;
  for (; t + kLanes <= series.size(); t += kLanes) {
    // Only a NaN fails this comparison.
    const bool is_whole = lane_bits(abs(load(&series[t])) >= 0) == (1U << kLanes) - 1;
    const size_t shared = is_whole ? lags.size() : far_lags;
    Doubles sums = broadcast(constant);
    for (size_t k = 0; k < shared; ++k) sums += weights[k] * load(&series[t - lags[k]]);
    for (size_t lane = 0; lane < kLanes; ++lane) finish(t + lane, shared, sums[lane]);
  }
  for (; t < series.size(); ++t) finish(t, 0, constant);
}

}  // namespace

ODDBEAT_KERNELS(autoregression, kernel<run_autoregression>("runAutoregression"));

}  // namespace oddbeat::ODDBEAT_ISA

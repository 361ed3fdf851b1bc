// lib/kernels/ts/arima-filter.ts explains the filter and its state. The vectors run along the rows
// of the covariance matrix, with no sum across lanes, so the bits are the fallback's.
#include <algorithm>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr double kSettled = 1e-11;
constexpr double kLargestVariance = 1e12;

struct Model {
  span<const double> ar;
  span<const std::int32_t> lags;
  const double* responses;
  size_t size;
};

void extend_covariances(double* matrix, const Model& model) {
  const size_t size = model.size;
  const size_t stride = size + 1;
  double* spare = matrix + size * stride;
  std::fill_n(spare, stride, 0.0);
  for (size_t k = 0; k < model.lags.size(); ++k) {
    const double weight = model.ar[k];
    const double* row = spare - model.lags[k] * stride;
    size_t j = 0;
    for (; j + kLanes <= size; j += kLanes) {
      store(spare + j, load(spare + j) + weight * load(row + j));
    }
    for (; j < size; ++j) spare[j] += weight * row[j];
  }
  for (size_t k = 0; k < model.lags.size(); ++k) {
    spare[size] += model.ar[k] * spare[size - model.lags[k]];
  }
  for (size_t i = 0; i < size; ++i) matrix[i * stride + size] = spare[i];
}

// Tells whether the filter has settled.
bool shift_covariances(double* matrix, const Model& model, const double* gain) {
  const size_t size = model.size;
  const double* responses = model.responses;
  double unknown = 0;
  for (size_t i = 0; i < size; ++i) {
    double* row = matrix + i * (size + 1);
    const double* source = row + size + 2;
    const double learnt = gain[i + 1];
    const double response = responses[i];
    unknown += source[i] - learnt * learnt;
    size_t j = 0;
    for (; j + kLanes <= size; j += kLanes) {
      store(row + j,
            load(source + j) - learnt * load(gain + j + 1) + response * load(responses + j));
    }
    for (; j < size; ++j) row[j] = source[j] - learnt * gain[j + 1] + response * responses[j];
  }
  return abs(unknown) < kSettled && matrix[0] < 1 + kSettled;
}

void arima_filter(span<double> state, span<const double> ar, span<const std::int32_t> lags,
                  span<const double> responses, double intercept, span<const double> values,
                  span<double> means, span<double> variances, span<double> gain) {
  require(responses.size() >= 2 && gain.size() == responses.size(), "a gain for each response");
  const size_t size = responses.size() - 1;
  require(state.size() == 1 + (size + 1) * (size + 2), "a state that fits the responses");
  require(means.size() == values.size() && variances.size() == values.size(),
          "outputs as long as the values");
  require(ar.size() == lags.size(), "a lag for each coefficient");
  for (const std::int32_t lag : lags) {
    require(lag >= 1 && static_cast<size_t>(lag) <= size, "lags within the state");
  }

  const Model model{ar, lags, responses.data(), size};
  double* forecasts = &state[1];
  double* matrix = forecasts + size + 1;
  for (size_t t = 0; t < values.size(); ++t) {
    double next = intercept;
    for (size_t k = 0; k < lags.size(); ++k) next += ar[k] * forecasts[size - lags[k]];
    forecasts[size] = next;
    const double variance = max(matrix[0], 1.0);
    const bool missing = std::isnan(values[t]);
    double shock = missing ? 0 : values[t] - forecasts[0];
    means[t] = forecasts[0];
    variances[t] = variance;

    const double* effects = responses.data();
    if (missing ? variance < kLargestVariance : state[0] == 0) {
      extend_covariances(matrix, model);
      const double inverse = missing ? 0 : 1 / sqrt(variance);
      for (size_t j = 0; j <= size; ++j) gain[j] = matrix[j] * inverse;
      state[0] = shift_covariances(matrix, model, gain.data()) ? 1 : 0;
      shock *= inverse;
      effects = gain.data();
    }
    for (size_t i = 0; i < size; ++i) forecasts[i] = forecasts[i + 1] + effects[i + 1] * shock;
  }
}

}  // namespace

ODDBEAT_KERNELS(arima_filter, kernel<arima_filter>("arimaFilter"));

}  // namespace oddbeat::ODDBEAT_ISA

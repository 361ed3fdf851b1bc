// lib/kernels/ts/arma-likelihood.ts explains the recursion. Here each lane takes its own point, so
// the points of a numerical gradient share one pass, and every lane has the fallback's bits.
#include <algorithm>
#include <limits>
#include <vector>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr size_t kSlots = 3;
constexpr double kRescale = 0x1p400;
constexpr double kLargestGain = 1e6;
constexpr size_t kBlock = 16;
constexpr double kSettled = 1e-8;
constexpr std::int32_t kLargestOrder = 1 << 12;
constexpr unsigned kAllLanes = (1U << kLanes) - 1;

// A product of a plain and a seasonal polynomial.
struct Product {
  size_t order, seasonal_order, period;
  std::vector<size_t> lags;

  Product(size_t plain, size_t seasonal, size_t season)
      : order(plain), seasonal_order(seasonal), period(season) {
    lags.reserve((order + 1) * (seasonal_order + 1));
    for (size_t lag = 1; lag <= degree(); ++lag) {
      if (lag - period * std::min(lag / period, seasonal_order) <= order) lags.push_back(lag);
    }
  }

  [[nodiscard]] size_t degree() const { return order + seasonal_order * period; }

  void expand(Doubles* product, double sign, const Doubles* plain, const Doubles* seasonal) const {
    std::fill_n(product, degree() + 1, Doubles{});
    product[0] = broadcast(1.0);
    for (size_t i = 1; i <= order; ++i) product[i] = plain[i - 1];
    for (size_t k = 1; k <= seasonal_order; ++k) {
      product[k * period] += seasonal[k - 1];
      for (size_t i = 1; i <= order; ++i) {
        product[k * period + i] += sign * seasonal[k - 1] * plain[i - 1];
      }
    }
  }
};

struct Outcome {
  Doubles squares, product, rescalings;
};

class Workspace {
 public:
  explicit Workspace(span<const std::int32_t> orders)
      : ar_part_(orders[0], orders[2], orders[4]),
        ma_part_(orders[1], orders[3], orders[4]),
        size_(std::max({ar_part_.degree(), ma_part_.degree(), size_t{1}})),
        memory_(9 * (size_ + 1) + width()) {}

  [[nodiscard]] size_t width() const {
    return ar_part_.order + ma_part_.order + ar_part_.seasonal_order + ma_part_.seasonal_order + 1;
  }

  Doubles* point() { return slot(kPoint); }

  void find_covariances() {
    const Doubles* plain = point();
    const Doubles* seasonal = plain + ar_part_.order + ma_part_.order;
    Doubles* ma = slot(kMa);
    ar_part_.expand(slot(kAr), -1, plain, seasonal);
    ma_part_.expand(ma, 1, plain + ar_part_.order, seasonal + ar_part_.seasonal_order);
    const Doubles* pure = pure_autoregression();
    Doubles* covariances = slot(kCovariances);
    std::fill_n(covariances, size_ + 1, Doubles{});
    for (size_t shift = 0; shift <= ma_part_.degree(); ++shift) {
      Doubles weight = ma[shift];
      for (const size_t lag : ma_part_.lags) {
        if (lag + shift <= ma_part_.degree()) weight += ma[lag] * ma[lag + shift];
      }
      if (shift == 0) weight *= 0.5;
      if (shift > 0 && lane_bits(weight == 0) == kAllLanes) continue;
      for (size_t k = 0; k <= size_; ++k) {
        covariances[k] += weight * (pure[k + shift] + pure[k > shift ? k - shift : shift - k]);
      }
    }
  }

  Outcome evaluate(span<const double> values, Progress progress) {
    const size_t size = size_;
    const Doubles mean = point()[width() - 1];
    const Doubles* covariances = slot(kCovariances);
    Doubles* predictions = slot(kPredictions);
    Doubles* gain = slot(kGain);
    Doubles* change = slot(kChange);
    std::fill_n(predictions, size, Doubles{});
    std::copy_n(covariances + 1, size, gain);
    std::copy_n(covariances + 1, size, change);
    Doubles variance = covariances[0];
    Outcome outcome{Doubles{}, broadcast(1.0), Doubles{}};
    bool settled = false;
    for (size_t t = 0; t < values.size(); ++t) {
      const Doubles inverse = 1 / variance;
      const Doubles error = values[t] - mean - predictions[0];
      const Doubles weight = error * inverse;
      outcome.squares += error * weight;
      outcome.product *= variance;
      const DoubleMask large = outcome.product > kRescale;
      if (lane_bits(large) != 0) {
        outcome.product = large ? outcome.product * (1 / kRescale) : outcome.product;
        outcome.rescalings = large ? outcome.rescalings + 1 : outcome.rescalings;
      }
      predictions[size] = extend(predictions, size);
      if (settled) {
        for (size_t i = 0; i < size; ++i) predictions[i] = predictions[i + 1] + gain[i] * weight;
      } else {
        change[size] = extend(change, size);
        const Doubles reflection = change[0] * inverse;
        variance -= reflection * change[0];
        for (size_t i = 0; i < size; ++i) {
          const Doubles old = gain[i];
          const Doubles shifted = change[i + 1];
          predictions[i] = predictions[i + 1] + old * weight;
          gain[i] = old - reflection * shifted;
          change[i] = shifted - reflection * old;
        }
      }
      if (t % kBlock < kBlock - 1) continue;
      if (progress.cancelled()) break;
      if (!settled) settled = settle(change);
    }
    outcome.squares = variance > 0.5 ? outcome.squares : broadcast(kNaN);
    return outcome;
  }

 private:
  // kPure is two slots long.
  enum Slot : std::uint8_t {
    kAr,
    kMa,
    kCovariances,
    kPredictions,
    kGain,
    kChange,
    kPartials,
    kPure,
    kPoint = kPure + 2
  };

  Doubles* slot(Slot index) { return &memory_[index * (size_ + 1)]; }

  Doubles extend(const Doubles* values, size_t at) {
    const Doubles* ar = slot(kAr);
    Doubles sum{};
    for (const size_t lag : ar_part_.lags) sum += ar[lag] * values[at - lag];
    return sum;
  }

  // Clears the change in the lanes where it has died out, and tells whether that is all of them.
  bool settle(Doubles* change) const {
    Doubles left{};
    for (size_t i = 0; i < size_; ++i) left += abs(change[i]);
    const DoubleMask done = left < kSettled;
    if (lane_bits(done) == 0) return false;
    for (size_t i = 0; i < size_; ++i) change[i] = done ? Doubles{} : change[i];
    return lane_bits(done) == kAllLanes;
  }

  const Doubles* pure_autoregression() {
    const size_t degree = ar_part_.degree();
    Doubles* weights = slot(kGain);
    Doubles* partials = slot(kPartials);
    Doubles* pure = slot(kPure);
    std::copy_n(slot(kAr), degree + 1, weights);
    Doubles variance = broadcast(1.0);
    for (size_t k = degree; k >= 1; --k) {
      const Doubles partial = weights[k];
      const Doubles rest = 1 - partial * partial;
      const Doubles inverse = rest > 0 ? 1 / rest : broadcast(kNaN);
      partials[k] = partial;
      variance *= inverse;
      for (size_t i = 1, j = k - 1; i <= j; ++i, --j) {
        const Doubles low = weights[i], high = weights[j];
        weights[i] = (low + partial * high) * inverse;
        weights[j] = (high + partial * low) * inverse;
      }
    }
    variance = variance > kLargestGain ? broadcast(kNaN) : variance;
    pure[0] = variance;
    for (size_t k = 1; k <= degree; ++k) {
      const Doubles partial = partials[k];
      Doubles sum = partial * variance;
      for (size_t i = 1; i < k; ++i) sum += weights[i] * pure[k - i];
      pure[k] = sum;
      variance *= 1 - partial * partial;
      for (size_t i = 1, j = k - 1; i <= j; ++i, --j) {
        const Doubles low = weights[i], high = weights[j];
        weights[i] = low - partial * high;
        weights[j] = high - partial * low;
      }
      weights[k] = partial;
    }
    for (size_t k = degree + 1; k <= size_ + ma_part_.degree(); ++k) pure[k] = extend(pure, k);
    return pure;
  }

  Product ar_part_, ma_part_;
  size_t size_;
  std::vector<Doubles> memory_;
};

void check_orders(span<const std::int32_t> orders) {
  require(orders.size() == 5 && orders[4] >= 1, "four orders and a period");
  for (const std::int32_t order : orders) {
    require(order >= 0 && order <= kLargestOrder, "orders from 0 to 4096");
  }
  require(std::max(orders[2], orders[3]) * orders[4] <= kLargestOrder, "lags up to 4096");
}

void arma_likelihoods(span<const double> values, span<const std::int32_t> orders,
                      span<const double> points, span<double> results, Progress progress) {
  check_orders(orders);
  Workspace work(orders);
  const size_t width = work.width();
  const size_t count = points.size() / width;
  require(points.size() == count * width && results.size() == count * kSlots,
          "whole points, and three results for each");
  for (size_t first = 0; first < count; first += kLanes) {
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const size_t point = std::min(first + lane, count - 1);
      for (size_t i = 0; i < width; ++i) work.point()[i][lane] = points[point * width + i];
    }
    work.find_covariances();
    const Outcome outcome = work.evaluate(values, progress);
    for (size_t lane = 0; lane < kLanes && first + lane < count; ++lane) {
      const span<double> result = results.subspan((first + lane) * kSlots, kSlots);
      result[0] = outcome.squares[lane];
      result[1] = outcome.product[lane];
      result[2] = outcome.rescalings[lane];
    }
  }
}

}  // namespace

ODDBEAT_KERNELS(arma_likelihood, kernel<arma_likelihoods>("armaLikelihoods"));

}  // namespace oddbeat::ODDBEAT_ISA

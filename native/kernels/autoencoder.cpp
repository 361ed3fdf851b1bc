// Training amplifies rounding, so every sum here runs in the order of the TypeScript twin: lanes
// hold separate windows or separate entries of the matrix, and nothing is fused.
#include <algorithm>
#include <limits>
#include <vector>

#include "kernels/kernel.hpp"
#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr size_t kLargestLayer = 64;
constexpr size_t kTile = 32;
// A block of the matrix that stays in registers while a tile of windows goes by.
constexpr size_t kBlockRows = 4;
constexpr size_t kBlockVectors = 2;
constexpr size_t kBlockColumns = kBlockVectors * kLanes;
constexpr size_t kPadding = std::max(kBlockRows, kBlockColumns);

using Starts = span<const std::int32_t>;

struct Network {
  span<const double> weights;
  size_t window, hidden;
  double low, high;

  void check(span<const double> values, Starts starts) const {
    require(window >= 1 && window <= kLargestLayer && hidden >= 1 && hidden <= kLargestLayer,
            "layers of 1 to 64 units");
    require(weights.size() == hidden * (window + 1) + window * (hidden + 1),
            "one weight for each connection");
    for (const std::int32_t start : starts) {
      require(start >= 0 && static_cast<size_t>(start) + window <= values.size(),
              "windows within the values");
    }
  }
};

// One window in each lane.
struct ForwardPass {
  std::array<Doubles, kLargestLayer> targets, inputs, units, slopes, residuals;

  // Lanes past the end of `starts` repeat its last window.
  void run(const Network& network, span<const double> values, Starts starts) {
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const double* source = &values[static_cast<size_t>(starts[min(lane, starts.size() - 1)])];
      for (size_t i = 0; i < network.window; ++i) targets[i][lane] = source[i];
    }
    for (size_t i = 0; i < network.window; ++i) {
      inputs[i] = min(broadcast(network.high), max(broadcast(network.low), targets[i]));
    }
    const double* weight = network.weights.data();
    for (size_t j = 0; j < network.hidden; ++j) {
      Doubles sum{};
      for (size_t i = 0; i < network.window; ++i) sum += *weight++ * inputs[i];
      sum += *weight++;
      const Doubles shrink = 1 / sqrt(1 + sum * sum);
      units[j] = sum * shrink;
      slopes[j] = shrink * shrink * shrink;
    }
    for (size_t k = 0; k < network.window; ++k) {
      Doubles sum{};
      for (size_t j = 0; j < network.hidden; ++j) sum += *weight++ * units[j];
      residuals[k] = targets[k] - (sum + *weight++);
    }
  }

  // Writes each lane's features as one row of `rows`.
  void write_features(const Network& network, double* rows, size_t stride) const {
    const auto write = [&](Doubles feature) {
      for (size_t lane = 0; lane < kLanes; ++lane) rows[lane * stride] = feature[lane];
      ++rows;
    };
    for (size_t j = 0; j < network.hidden; ++j) {
      for (size_t i = 0; i < network.window; ++i) write(slopes[j] * targets[i]);
      write(slopes[j]);
    }
    for (size_t j = 0; j < network.hidden; ++j) write(units[j]);
    write(broadcast(1.0));
    for (size_t k = 0; k < network.window; ++k) write(residuals[k]);
  }
};

double autoencoder_errors(span<const double> weights, size_t window, size_t hidden, double low,
                          double high, span<const double> values, Starts starts,
                          span<double> errors) {
  const Network network{weights, window, hidden, low, high};
  network.check(values, starts);
  require(errors.size() == starts.size(), "one error for each window");
  ForwardPass pass{};
  double total = 0;
  for (size_t first = 0; first < starts.size(); first += kLanes) {
    pass.run(network, values, starts.subspan(first));
    Doubles error{};
    Doubles squares{};
    for (size_t k = 0; k < window; ++k) {
      error += abs(pass.residuals[k]);
      squares += pass.residuals[k] * pass.residuals[k];
    }
    for (size_t lane = 0; lane < min(kLanes, starts.size() - first); ++lane) {
      errors[first + lane] = error[lane];
      total += squares[lane];
    }
  }
  return total;
}

void add_block(const double* left, const double* right, size_t count, size_t stride, double* sums) {
  std::array<std::array<Doubles, kBlockVectors>, kBlockRows> block{};
  for (size_t r = 0; r < kBlockRows; ++r) {
    for (size_t v = 0; v < kBlockVectors; ++v) block[r][v] = load(sums + r * stride + v * kLanes);
  }
  for (size_t s = 0; s < count; ++s, left += stride, right += stride) {
    for (size_t r = 0; r < kBlockRows; ++r) {
      for (size_t v = 0; v < kBlockVectors; ++v) block[r][v] += left[r] * load(right + v * kLanes);
    }
  }
  for (size_t r = 0; r < kBlockRows; ++r) {
    for (size_t v = 0; v < kBlockVectors; ++v) store(sums + r * stride + v * kLanes, block[r][v]);
  }
}

void autoencoder_gram(span<const double> weights, size_t window, size_t hidden,
                      span<const double> values, Starts starts, span<double> gram) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const Network network{weights, window, hidden, -kInfinity, kInfinity};
  network.check(values, starts);
  const size_t size = hidden * (window + 1) + hidden + 1 + window;
  require(gram.size() == size * size, "a matrix with one row and column for each feature");

  const size_t stride = (size + kPadding - 1) / kPadding * kPadding;
  std::vector<double> tile(kTile * stride);
  std::vector<double> sums(stride * stride);
  ForwardPass pass{};
  for (size_t first = 0; first < starts.size(); first += kTile) {
    const size_t count = min(kTile, starts.size() - first);
    for (size_t s = 0; s < count; s += kLanes) {
      pass.run(network, values, starts.subspan(first + s));
      pass.write_features(network, &tile[s * stride], stride);
    }
    for (size_t row = 0; row < size; row += kBlockRows) {
      for (size_t column = 0; column < row + kBlockRows; column += kBlockColumns) {
        add_block(&tile[row], &tile[column], count, stride, &sums[row * stride + column]);
      }
    }
  }
  for (size_t row = 0; row < size; ++row) {
    for (size_t column = 0; column <= row; ++column) {
      gram[row * size + column] = gram[column * size + row] = sums[row * stride + column];
    }
  }
}

}  // namespace

ODDBEAT_KERNELS(autoencoder, kernel<autoencoder_errors>("autoencoderErrors"),
                kernel<autoencoder_gram>("autoencoderGram"));

}  // namespace oddbeat::ODDBEAT_ISA

// Layers of a trained network; lib/kernels/ts/neural.ts explains the arguments. Lanes hold
// different units, so every sum runs in the order of its inputs on every instruction set.
#include <algorithm>

#include "kernels/ewma-rules.hpp"
#include "kernels/kernel.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

constexpr double kSaturation = 40;

template <class T>
inline T sigmoid(T x) {
  const T small = exp_negative(min(abs(x), broadcast<T>(kSaturation)));
  return (x < 0 ? small : broadcast<T>(1.0)) / (1 + small);
}

template <class T>
inline T tanh(T x) {
  return 2 * sigmoid(2 * x) - 1;
}

// GCC splits __builtin_convertvector into halves, which costs more than the products.
inline Doubles load_widened(const float* from) {
#if defined(__AVX512F__)
  return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
#elif defined(__AVX2__)
  return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
  return Doubles{from[0], from[1]};
#endif
}

// Rows of inputs times a matrix, to be added to rows of sums. Rows of the matrix and of the sums
// start `width` apart, and the first `columns` of each are used.
struct Product {
  const double* input;
  size_t inputs, stride;
  const float* matrix;
  size_t width, columns;
  double* sums;
};

// Works on the columns from `j` on, kVectors vectors at a time, and returns where it ended.
// Widening a weight costs more than using it, so kRows rows share each one.
template <size_t kRows, size_t kVectors>
size_t accumulate_blocks(const Product product, size_t j) {
  const auto [input, inputs, stride, matrix, width, columns, sums] = product;
  for (; j + kVectors * kLanes <= columns; j += kVectors * kLanes) {
    std::array<Doubles, kRows * kVectors> block;
    for (size_t i = 0; i < block.size(); ++i) {
      block[i] = load(sums + i % kRows * width + j + i / kRows * kLanes);
    }
    for (size_t k = 0; k < inputs; ++k) {
#pragma GCC unroll 16
      for (size_t i = 0; i < kRows * kVectors; ++i) {
        const Doubles weights = load_widened(matrix + k * width + j + i / kRows * kLanes);
        block[i] += input[i % kRows * stride + k] * weights;
      }
    }
    for (size_t i = 0; i < block.size(); ++i) {
      store(sums + i % kRows * width + j + i / kRows * kLanes, block[i]);
    }
  }
  return j;
}

template <size_t kRows>
void accumulate(const Product product) {
  size_t j = accumulate_blocks<kRows, 8 / kRows>(product, 0);
  if constexpr (kRows == 1) j = accumulate_blocks<1, 4>(product, j);
  j = accumulate_blocks<kRows, 1>(product, j);
  const auto [input, inputs, stride, matrix, width, columns, sums] = product;
  for (; j < columns; ++j) {
    for (size_t row = 0; row < kRows; ++row) {
      double sum = sums[row * width + j];
      for (size_t k = 0; k < inputs; ++k) sum += input[row * stride + k] * matrix[k * width + j];
      sums[row * width + j] = sum;
    }
  }
}

// Skips the state of zeros that a window starts from.
void add_recurrence(span<const double> state, const float* matrix, size_t width,
                    span<double> sums) {
  if (std::all_of(state.begin(), state.end(), [](double value) { return value == 0; })) return;
  accumulate<1>({state.data(), state.size(), 0, matrix, width, sums.size(), sums.data()});
}

// Calls `update(j, T{})`, with T a vector for as many units as fill one, and then a double.
template <class Update>
void for_each_unit(size_t units, Update update) {
  size_t j = 0;
  for (; j + kLanes <= units; j += kLanes) update(j, Doubles{});
  for (; j < units; ++j) update(j, 0.0);
}

void dense_rows(span<const double> input, size_t stride, span<const float> matrix,
                span<const float> bias, span<double> output) {
  const size_t width = bias.size();
  require(width > 0 && !matrix.empty() && matrix.size() % width == 0 && output.size() % width == 0,
          "a matrix and an output of whole rows");
  const size_t inputs = matrix.size() / width;
  const size_t rows = output.size() / width;
  require(rows == 0 || (rows - 1) * stride + inputs <= input.size(), "an input for every row");
  for (size_t row = 0; row < rows; ++row) {
    std::copy(bias.begin(), bias.end(), &output[row * width]);
  }
  const auto from = [&](size_t row) {
    return Product{&input[row * stride], inputs, stride, matrix.data(), width, width,
                   &output[row * width]};
  };
  size_t row = 0;
  for (; row + 4 <= rows; row += 4) accumulate<4>(from(row));
  for (; row < rows; ++row) accumulate<1>(from(row));
}

void check_steps(size_t gate_count, size_t units, span<const double> gates,
                 span<const float> recurrent, span<const double> hidden) {
  require(units > 0 && recurrent.size() == gate_count * units * units,
          "a recurrent matrix that fits the state");
  require(hidden.size() % units == 0 && gates.size() == gate_count * hidden.size(),
          "gates and an output for every step");
}

void lstm_steps(span<double> gates, span<const float> recurrent, span<double> state,
                span<double> hidden) {
  const size_t units = state.size() / 2;
  check_steps(4, units, gates, recurrent, hidden);
  for (size_t start = 0; start < hidden.size(); start += units) {
    const span<double> step = gates.subspan(4 * start, 4 * units);
    add_recurrence(state.first(units), recurrent.data(), 4 * units, step);
    for_each_unit(units, [&]<class T>(size_t j, T) {
      const auto gate = [&](size_t index) { return load<T>(&step[index * units + j]); };
      const T kept = sigmoid(gate(1)) * load<T>(&state[units + j]);
      const T cell = kept + sigmoid(gate(0)) * tanh(gate(2));
      const T output = sigmoid(gate(3)) * tanh(cell);
      store(&state[units + j], cell);
      store(&state[j], output);
      store(&hidden[start + j], output);
    });
  }
}

void gru_steps(span<double> gates, span<const float> recurrent, span<double> state,
               span<double> hidden) {
  const size_t units = state.size();
  check_steps(3, units, gates, recurrent, hidden);
  for (size_t start = 0; start < hidden.size(); start += units) {
    const span<double> step = gates.subspan(3 * start, 3 * units);
    const span<double> row = hidden.subspan(start, units);
    add_recurrence(state, recurrent.data(), 3 * units, step.first(2 * units));
    for_each_unit(units, [&]<class T>(size_t j, T) {
      store(&row[j], sigmoid(load<T>(&step[units + j])) * load<T>(&state[j]));
    });
    add_recurrence(row, &recurrent[2 * units], 3 * units, step.last(units));
    for_each_unit(units, [&]<class T>(size_t j, T) {
      const T update = sigmoid(load<T>(&step[j]));
      const T candidate = tanh(load<T>(&step[2 * units + j]));
      const T output = update * load<T>(&state[j]) + (1 - update) * candidate;
      store(&state[j], output);
      store(&row[j], output);
    });
  }
}

}  // namespace

ODDBEAT_KERNELS(neural, kernel<dense_rows>("denseRows"), kernel<lstm_steps>("lstmSteps"),
                kernel<gru_steps>("gruSteps"));

}  // namespace oddbeat::ODDBEAT_ISA

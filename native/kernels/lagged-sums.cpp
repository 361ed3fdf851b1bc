// The sums behind an autoregression. They round as their twins do, on every instruction set.
#include <array>
#include <type_traits>
#include <vector>

#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

// The partial sums of a product, which is the widest vector.
constexpr size_t kPartials = 8;
// So many rows of every column stay in the fastest cache.
constexpr size_t kGramRows = 128;

template <class T, size_t kParts>
void sum_terms(const double* source, span<const std::int32_t> shifts, span<const double> weights,
               double* target) {
  constexpr size_t kWidth = std::is_same_v<T, double> ? 1 : kLanes;
  std::array<T, kParts> sums{};
  for (size_t term = 0; term < shifts.size(); ++term) {
    const double* from = source + shifts[term];
    for (size_t part = 0; part < kParts; ++part) {
      sums[part] += weights[term] * load<T>(from + part * kWidth);
    }
  }
  for (size_t part = 0; part < kParts; ++part) store(target + part * kWidth, sums[part]);
}

void lagged_sums(span<const double> source, span<const std::int32_t> shifts,
                 span<const double> weights, size_t threads, span<double> target) {
  require(shifts.size() == weights.size(), "a weight for each shift");
  for (const std::int32_t shift : shifts) {
    require(shift >= 0 && static_cast<size_t>(shift) + target.size() <= source.size(),
            "shifts within the source");
  }
  parallel_rows(target.size(), threads, [&](size_t at, size_t to) {
    for (; at + 4 * kLanes <= to; at += 4 * kLanes) {
      sum_terms<Doubles, 4>(source.data() + at, shifts, weights, &target[at]);
    }
    for (; at < to; ++at) sum_terms<double, 1>(source.data() + at, shifts, weights, &target[at]);
  });
}

void lagged_changes(span<const double> values, span<const std::int32_t> places,
                    span<const std::int32_t> directions, span<const std::int32_t> lags,
                    size_t threads, span<double> table) {
  require(!lags.empty() && places.size() <= std::min(directions.size(), table.size() / lags.size()),
          "a direction and a row for each place");
  const size_t rows = table.size() / lags.size();
  const auto value_at = [&](size_t row, std::int64_t lag) {
    const auto at = static_cast<size_t>(places[row] + directions[row] * lag);
    require(at < values.size(), "lags within the values");
    return values[at];
  };
  // In a long series the work is in waiting for memory, which threads do side by side.
  const size_t helpers = values.size() > kRowsPerTask ? threads : 1;
  for_each_stretch(rows, kGramRows, helpers, [&](size_t from, size_t to) {
    const size_t filled = std::clamp(places.size(), from, to);
    std::array<double, kGramRows> previous{};
    for (size_t row = from; row < filled; ++row) previous[row - from] = value_at(row, 1);
    for (size_t j = 0; j < lags.size(); ++j) {
      double* column = &table[j * rows];
      for (size_t row = from; row < filled; ++row) {
        column[row] = value_at(row, lags[j]) - previous[row - from];
      }
      std::fill(column + filled, column + to, 0.0);
    }
  });
}

// Adds the products of `weighted` with kColumns columns to as many sets of partial sums.
template <size_t kColumns>
void add_products(const double* weighted, const double* columns, size_t stride, size_t count,
                  double* partials) {
  constexpr size_t kParts = kPartials / kLanes;
  std::array<Doubles, kColumns * kParts> sums{};
  for (size_t i = 0; i < sums.size(); ++i) sums[i] = load(partials + i * kLanes);
  for (size_t row = 0; row < count; row += kPartials) {
    for (size_t i = 0; i < sums.size(); ++i) {
      const size_t at = row + i % kParts * kLanes;
      sums[i] += load(weighted + at) * load(columns + i / kParts * stride + at);
    }
  }
  for (size_t i = 0; i < sums.size(); ++i) store(partials + i * kLanes, sums[i]);
}

void weighted_gram(span<const double> table, span<const double> weights, size_t size,
                   span<double> products) {
  const size_t rows = weights.size();
  require(rows % kPartials == 0, "a multiple of eight rows");
  require(table.size() == rows * size && products.size() == size * size, "whole columns");
  std::vector<double> partials(size * size * kPartials);
  std::array<double, kGramRows> weighted{};
  for (size_t from = 0; from < rows; from += kGramRows) {
    const size_t count = std::min(kGramRows, rows - from);
    for (size_t i = 0; i < size; ++i) {
      for (size_t row = 0; row < count; row += kLanes) {
        store(&weighted[row], load(&weights[from + row]) * load(&table[i * rows + from + row]));
      }
      for (size_t j = 0; j <= i;) {
        const bool is_four = j + 3 <= i;
        (is_four ? add_products<4> : add_products<1>)(weighted.data(), &table[j * rows + from],
                                                      rows, count,
                                                      &partials[(i * size + j) * kPartials]);
        j += is_four ? 4 : 1;
      }
    }
  }
  for (size_t entry = 0; entry < products.size(); ++entry) {
    products[entry] = 0;
    for (size_t k = 0; k < kPartials; ++k) products[entry] += partials[entry * kPartials + k];
  }
}

}  // namespace

ODDBEAT_KERNELS(lagged_sums, kernel<lagged_sums>("laggedSums"),
                kernel<lagged_changes>("laggedChanges"), kernel<weighted_gram>("weightedGram"));

}  // namespace oddbeat::ODDBEAT_ISA

// The GARCH likelihood and, by running its recurrences backwards, its gradient.
// lib/kernels/ts/garch.ts defines the model. Steps that can follow one another do so tile by tile,
// which halves the traffic to memory on a long series.
#include <algorithm>

#include "kernels/garch-loops.hpp"
#include "simd/elementary.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

enum Slot : std::uint8_t {
  kMu,
  kAr,
  kMa,
  kOmega,
  kStartBase,
  kStartWeight,
  kPower,
  kTailPower,
  kTailScale,
  kLags
};
enum Errors : std::uint8_t { kNormal, kStudent, kGed };

constexpr size_t kMostLags = 64;
constexpr size_t kTile = 512;
// Rounds the corner that a power below 2 has at zero.
constexpr double kCorner = 1e-8;

struct Tile {
  size_t from, to;
};

// Passed by value, so that the compiler knows that no store changes it.
struct Model {
  size_t size, lags;
  const double *values, *alpha, *gamma, *beta;
  double *shocks, *levels, *shock_pulls;
  // Only news with a power is dear enough to keep.
  double* news;
  // Those of one tile, and of the `lags` points after it.
  double* level_pulls;
  std::array<double, kLags> fixed;

  [[nodiscard]] Tile tile(size_t index) const {
    return {index * kTile, std::min(size, (index + 1) * kTile)};
  }

  template <bool Powered, class T>
  [[nodiscard]] T news_at(size_t t) const {
    return Powered ? load<T>(news + t) : load<T>(shocks + t) * load<T>(shocks + t);
  }
};

template <class T>
T if_negative(T shock, T value) {
  return shock < 0 ? value : T{};
}

// Gives the sum of the tile's news.
template <bool Powered>
double filter_shocks(const Model m, Tile tile) {
  const size_t first = std::max<size_t>(tile.from, 1);
  Sum squares;
  if (tile.from == 0) squares.add(m.news_at<false, double>(0));
  for_each(first, tile.to, [&]<class T>(T, size_t t) {
    const T before = load<T>(m.values + t - 1) - m.fixed[kMu];
    const T shock = load<T>(m.values + t) - m.fixed[kMu] - m.fixed[kAr] * before;
    store(m.shocks + t, shock);
    squares.add(shock * shock);
  });
  if (!Powered && m.fixed[kMa] == 0) return squares.total();
  recur<1>(m.shocks + first, tile.to - first, std::array{-m.fixed[kMa]});
  Sum sum;
  for_each(tile.from, tile.to, [&]<class T>(T, size_t t) {
    T news = m.news_at<false, T>(t);
    if constexpr (Powered) {
      news = exp(m.fixed[kPower] / 2 * log(news + kCorner));
      store(m.news + t, news);
    }
    sum.add(news);
  });
  return sum.total();
}

template <bool Powered>
void filter_levels(const Model m, Tile tile) {
  const size_t first = std::max(tile.from, m.lags);
  for (size_t lag = 1; lag <= m.lags; ++lag) {
    const double alpha = m.alpha[lag - 1];
    const double gamma = m.gamma[lag - 1];
    for_each(first, tile.to, [&]<class T>(T zero, size_t t) {
      const T weight = alpha + if_negative(load<T>(m.shocks + t - lag), gamma - zero);
      const T so_far = lag == 1 ? m.fixed[kOmega] - zero : load<T>(m.levels + t);
      store(m.levels + t, so_far + weight * m.news_at<Powered, T>(t - lag));
    });
  }
  recur<1>(m.levels + first, tile.to - first, {m.beta, m.lags});
}

// Gives the tile's cost, and writes each point's own share of the pulls.
template <bool Powered, Errors Kind>
double weigh(const Model m, Tile tile, double* gradient) {
  const double exponent = 2 / m.fixed[kPower];
  const double tail_power = m.fixed[kTailPower];
  const double tail_scale = m.fixed[kTailScale];
  LogSum log_levels, log_tails;
  Sum surprises, penalties, by_power, by_tail_power;
  for_each_down(tile.from, tile.to, [&]<class T>(T zero, size_t t) {
    const T shock = load<T>(m.shocks + t);
    const T level = load<T>(m.levels + t);
    const T inverse = 1 / level;
    const T log_level = Powered ? log(level) : zero;
    const T precision = Powered ? exp(-exponent * log_level) : inverse;
    const T square = shock * shock * precision;
    // The derivative of the penalty by `square`.
    T slope = zero + 0.5;
    if constexpr (Kind == kStudent) {
      const T base = 1 + tail_scale * square;
      log_tails.add(base);
      slope = tail_power * tail_scale / base;
    } else if constexpr (Kind == kGed) {
      const T base = tail_scale * square + kCorner;
      const T log_base = log(base);
      const T penalty = exp(tail_power * log_base);
      by_tail_power.add(penalty * log_base);
      penalties.add(penalty);
      slope = tail_power * tail_scale * penalty / base;
    }
    const T by_log_variance = 0.5 - slope * square;
    log_levels.add(level);
    surprises.add(slope * square);
    if constexpr (Powered) by_power.add(by_log_variance * log_level);
    store(m.level_pulls + (t - tile.from), by_log_variance * exponent * inverse);
    store(m.shock_pulls + t, 2 * slope * shock * precision);
  });
  gradient[kPower] -= by_power.total() * exponent / m.fixed[kPower];
  const double of_variances = exponent / 2 * log_levels.total();
  if constexpr (Kind == kNormal) return of_variances + surprises.total();
  gradient[kTailScale] += surprises.total() / tail_scale;
  const double tails = Kind == kStudent ? log_tails.total() : by_tail_power.total();
  gradient[kTailPower] += tails;
  return of_variances + (Kind == kStudent ? tail_power * tails : penalties.total());
}

// Carries the pulls on the levels back through a tile. Those on the starting level go to its base.
// Plain news passes its pulls on to the shocks in the same pass.
template <bool Powered>
void pull_levels(const Model m, Tile tile, double* gradient) {
  const size_t first = std::max(tile.from, m.lags);
  recur<-1>(m.level_pulls + (tile.to - tile.from - 1), tile.to - first, {m.beta, m.lags});
  for (size_t t = tile.from; t < first; ++t) {
    gradient[kStartBase] += std::exchange(m.level_pulls[t], 0);
    for (size_t lag = m.lags - t; lag <= m.lags; ++lag) {
      gradient[kStartBase] += m.beta[lag - 1] * m.level_pulls[t + lag];
    }
  }
  for (size_t i = 0; i < m.lags; ++i) {
    Sum omega, alpha, gamma, beta;
    const double on_rise = 2 * m.alpha[i];
    const double on_fall = 2 * m.gamma[i];
    for_each_down(tile.from, tile.to, [&]<class T>(T, size_t t) {
      const T shock = load<T>(m.shocks + t);
      const T pull = load<T>(m.level_pulls + (t - tile.from) + i + 1);
      const T through_news = pull * m.news_at<Powered, T>(t);
      omega.add(pull);
      alpha.add(through_news);
      gamma.add(if_negative(shock, through_news));
      beta.add(pull * load<T>(m.levels + t));
      if constexpr (!Powered) {
        const T weight = on_rise + if_negative(shock, on_fall - T{});
        store(m.shock_pulls + t, load<T>(m.shock_pulls + t) + weight * shock * pull);
      }
    });
    if (i == 0) gradient[kOmega] += omega.total();
    gradient[kLags + i] += alpha.total();
    gradient[kLags + m.lags + i] += gamma.total();
    gradient[kLags + 2 * m.lags + i] += beta.total();
  }
}

// Passes pulls on the news to the shocks: `on_each`, and those from the first `lags` levels ahead.
template <bool Powered>
void pull_news(const Model m, Tile tile, double on_each, size_t lags, double* gradient) {
  Sum by_power;
  for_each_down(tile.from, tile.to, [&]<class T>(T zero, size_t t) {
    const T shock = load<T>(m.shocks + t);
    T on_news = on_each - zero;
    for (size_t i = 0; i < lags; ++i) {
      const T weight = m.alpha[i] + if_negative(shock, m.gamma[i] - zero);
      on_news += weight * load<T>(m.level_pulls + (t - tile.from) + i + 1);
    }
    if constexpr (Powered) {
      const T base = shock * shock + kCorner;
      on_news *= load<T>(m.news + t);
      by_power.add(on_news * log(base));
      on_news /= base;
    }
    store(m.shock_pulls + t, load<T>(m.shock_pulls + t) + m.fixed[kPower] * on_news * shock);
  });
  if constexpr (Powered) gradient[kPower] += by_power.total() / 2;
}

// `on_square` is a pull on each squared shock that the pulls in memory still lack.
void pull_shocks(const Model m, Tile tile, double on_square, double* gradient) {
  // Nothing comes back to the last point.
  const size_t end = std::min(tile.to, m.size - 1);
  recur<-1>(m.shock_pulls + end - 1, end - tile.from, std::array{-m.fixed[kMa]});
  Sum all, ar, ma;
  for_each_down(std::max<size_t>(tile.from, 1), tile.to, [&]<class T>(T, size_t t) {
    const T pull = load<T>(m.shock_pulls + t) + 2 * on_square * load<T>(m.shocks + t);
    all.add(pull);
    ar.add(pull * (load<T>(m.values + t - 1) - m.fixed[kMu]));
    ma.add(pull * load<T>(m.shocks + t - 1));
  });
  gradient[kMu] -= (1 - m.fixed[kAr]) * all.total();
  gradient[kAr] -= ar.total();
  gradient[kMa] -= ma.total();
}

template <bool Powered>
double evaluate(const Model& m, size_t errors, double* gradient) {
  const size_t tiles = (m.size + kTile - 1) / kTile;
  const auto size = static_cast<double>(m.size);
  m.shocks[0] = m.values[0] - m.fixed[kMu];
  double news = 0;
  for (size_t i = 0; i < tiles; ++i) news += filter_shocks<Powered>(m, m.tile(i));
  std::fill_n(m.levels, m.lags, m.fixed[kStartBase] + m.fixed[kStartWeight] * news / size);
  for (size_t i = 0; i < tiles; ++i) filter_levels<Powered>(m, m.tile(i));

  const auto weigh_tile = errors == kStudent ? weigh<Powered, kStudent>
                          : errors == kGed   ? weigh<Powered, kGed>
                                             : weigh<Powered, kNormal>;
  double cost = 0;
  for (size_t i = tiles; i-- > 0;) {
    const Tile tile = m.tile(i);
    std::memmove(m.level_pulls + (tile.to - tile.from), m.level_pulls, m.lags * sizeof(double));
    cost += weigh_tile(m, tile, gradient);
    pull_levels<Powered>(m, tile, gradient);
    if constexpr (Powered) pull_news<true>(m, tile, 0, m.lags, gradient);
  }
  gradient[kStartWeight] = gradient[kStartBase] * news / size;
  const double on_each = gradient[kStartBase] * m.fixed[kStartWeight] / size;
  // Where no shock feeds the next, that pull need not be stored.
  const bool stored = Powered || m.fixed[kMa] != 0;
  const double on_square = stored ? 0 : on_each;
  for (size_t i = tiles; i-- > 0;) {
    if (stored) pull_news<Powered>(m, m.tile(i), on_each, 0, gradient);
    pull_shocks(m, m.tile(i), on_square, gradient);
  }
  gradient[kMu] -= m.shock_pulls[0] + 2 * on_square * m.shocks[0];
  return cost;
}

double garch_cost(span<const double> values, span<const double> coefficients, bool powered,
                  size_t errors, span<double> shocks, span<double> levels, span<double> pulls,
                  span<double> news, span<double> gradient) {
  require(coefficients.size() > kLags && (coefficients.size() - kLags) % 3 == 0 &&
              gradient.size() == coefficients.size(),
          "three coefficients for each lag, and a gradient as long");
  require(errors <= kGed, "a known kind of errors");
  const size_t size = values.size();
  const size_t lags = (coefficients.size() - kLags) / 3;
  require(lags <= kMostLags && size > lags, "more values than lags");
  require(shocks.size() == size && levels.size() == size && pulls.size() == size &&
              (!powered || news.size() == size),
          "work arrays as long as the values");
  alignas(sizeof(Doubles)) std::array<double, kTile + kMostLags> level_pulls{};
  const double* const alpha = &coefficients[kLags];
  Model model{size,
              lags,
              values.data(),
              alpha,
              alpha + lags,
              alpha + 2 * lags,
              shocks.data(),
              levels.data(),
              pulls.data(),
              news.data(),
              level_pulls.data(),
              {}};
  std::copy_n(coefficients.begin(), kLags, model.fixed.begin());
  std::fill(gradient.begin(), gradient.end(), 0);
  return (powered ? evaluate<true> : evaluate<false>)(model, errors, gradient.data());
}

}  // namespace

ODDBEAT_KERNELS(garch, kernel<garch_cost>("garchCost"));

}  // namespace oddbeat::ODDBEAT_ISA

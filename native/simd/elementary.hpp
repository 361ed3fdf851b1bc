// Logarithm and exponential of whole vectors, to a few units in the last place. Their rounding
// depends on the instruction set, so they are for batch kernels only.
#pragma once

#include <numbers>

#include "simd/vector.hpp"

namespace oddbeat::ODDBEAT_ISA {

using DoubleBits = std::uint64_t __attribute__((vector_size(ODDBEAT_VECTOR_BYTES)));

inline constexpr int kFractionBits = 52;
inline constexpr std::uint64_t kFractionMask = (std::uint64_t{1} << kFractionBits) - 1;
inline constexpr std::uint64_t kExponentBias = 1023;

inline double log(double value) { return std::log(value); }
inline double exp(double value) { return std::exp(value); }

// For positive, normal numbers.
inline Doubles log(Doubles vector) {
  // Splits off a power of two that leaves a mantissa between √½ and √2.
  constexpr auto kLeast = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const DoubleBits shifted =
      std::bit_cast<DoubleBits>(vector) + ((kExponentBias << kFractionBits) - kLeast);
  const auto mantissa = std::bit_cast<Doubles>((shifted & kFractionMask) + kLeast);
  const DoubleBits biased = (shifted >> kFractionBits) | std::bit_cast<std::uint64_t>(0x1p52);
  const Doubles exponent = std::bit_cast<Doubles>(biased) - (0x1p52 + kExponentBias);
  // log m = 2 atanh((m - 1) / (m + 1))
  const Doubles ratio = (mantissa - 1) / (mantissa + 1);
  Doubles series{};
  for (int odd = 19; odd > 0; odd -= 2) {
    series = multiply_add(series, ratio * ratio, broadcast(2.0 / odd));
  }
  return multiply_add(exponent, broadcast(std::numbers::ln2), ratio * series);
}

// Arguments beyond ±700 count as ±700.
inline Doubles exp(Doubles vector) {
  constexpr double kRounder = 0x1.8p52 + kExponentBias;
  constexpr double kLn2High = 0x1.62e42fee00000p-1;
  constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
  const Doubles bounded = min(broadcast(700.0), max(broadcast(-700.0), vector));
  const Doubles rounded = bounded * std::numbers::log2e + kRounder;
  const Doubles twos = rounded - kRounder;
  const Doubles rest = bounded - twos * kLn2High - twos * kLn2Low;
  double term = 1.0 / 479001600;  // 1 / 12!
  Doubles series = broadcast(term);
  for (int order = 12; order > 0; --order) {
    term *= order;
    series = multiply_add(series, rest, broadcast(term));
  }
  return series * std::bit_cast<Doubles>(std::bit_cast<DoubleBits>(rounded) << kFractionBits);
}

// A sum of logarithms, kept as a product whose exponent is moved aside at each step.
class LogSum {
 public:
  void add(double value) { scalars_ += std::log(value); }

  void add(Doubles vector) {
    const auto bits = std::bit_cast<DoubleBits>(product_ * vector);
    exponents_ += (bits >> kFractionBits) - kExponentBias;
    product_ = std::bit_cast<Doubles>((bits & kFractionMask) | (kExponentBias << kFractionBits));
  }

  [[nodiscard]] double total() const {
    const Doubles twos = __builtin_convertvector(std::bit_cast<DoubleMask>(exponents_), Doubles);
    return scalars_ + sum_lanes(log(product_) + twos * std::numbers::ln2);
  }

 private:
  Doubles product_ = broadcast(1.0);
  DoubleBits exponents_{};
  double scalars_ = 0;
};

}  // namespace oddbeat::ODDBEAT_ISA

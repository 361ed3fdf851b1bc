#include <vector>

#include "kernels/stretches.hpp"

namespace oddbeat::ODDBEAT_ISA {
namespace {

using Four = double __attribute__((vector_size(32)));

// The transform of `size` real values, as that of half as many complex ones.
class RealTransform {
 public:
  RealTransform(size_t size, const double* cosines, const double* sines)
      : count_(size / 2),
        cosines_(cosines),
        sines_(sines),
        room_(2 * (count_ + kGap) / kLanes),
        real_(room_.data()),
        imaginary_(real_ + count_ + kGap),
        reversed_(count_ / 4) {
    for (size_t i = 1; i < reversed_.size(); ++i) {
      reversed_[i] =
          reversed_[i / 2] / 2 + static_cast<std::uint32_t>(i % 2 * reversed_.size() / 2);
    }
  }

  // Calls `take(k, real, imaginary)` for each k below `terms`, which are at most size / 2 + 1.
  template <class Take>
  void run(const double* values, size_t terms, const Take& take) const {
    gather_fours(values);
    if (count_ > 4) join<Four>(4);
    for (size_t half = 8; half < count_; half *= 2) join<Doubles>(half);
    const double* const re = real_;
    const double* const im = imaginary_;
    const size_t count = count_;
    const double* const cosines = cosines_ + count;
    const double* const sines = sines_ + count;
    take(0, re[0] + im[0], 0.0);
    if (terms > count) take(count, re[0] - im[0], 0.0);
    for (size_t k = 1; k < std::min(terms, count); ++k) {
      const double odd_real = im[k] + im[count - k];
      const double odd_imaginary = re[count - k] - re[k];
      take(k, (re[k] + re[count - k] + (odd_real * cosines[k] - odd_imaginary * sines[k])) / 2,
           (im[k] - im[count - k] + (odd_real * sines[k] + odd_imaginary * cosines[k])) / 2);
    }
  }

 private:
  // Keeps the two parts of a number out of the same set of the cache.
  static constexpr size_t kGap = 40;

  // The first two rounds, which need no multiplication.
  void gather_fours(const double* values) const {
    for (size_t i = 0; i < count_; i += 4) {
      const double* a = values + 2 * size_t{reversed_[i / 4]};
      const double* b = a + count_;
      const double* c = a + count_ / 2;
      const double* d = c + count_;
      const Four first{a[0] + b[0], a[0] - b[0], a[1] + b[1], a[1] - b[1]};
      const Four second{c[0] + d[0], c[1] - d[1], c[1] + d[1], d[0] - c[0]};
      const Four sums = first + second;
      const Four differences = first - second;
      store(real_ + i, Four{sums[0], sums[1], differences[0], differences[1]});
      store(imaginary_ + i, Four{sums[2], sums[3], differences[2], differences[3]});
    }
  }

  template <class Vector>
  void join(size_t half) const {
    const double* const cosines = cosines_ + half;
    const double* const sines = sines_ + half;
    for (size_t start = 0; start < count_; start += 2 * half) {
      double* const re = real_ + start;
      double* const im = imaginary_ + start;
      for (size_t i = 0; i < half; i += sizeof(Vector) / sizeof(double)) {
        const auto cosine = load<Vector>(cosines + i);
        const auto sine = load<Vector>(sines + i);
        const auto far_real = load<Vector>(re + half + i);
        const auto far_imaginary = load<Vector>(im + half + i);
        const Vector turned_real = far_real * cosine - far_imaginary * sine;
        const Vector turned_imaginary = far_real * sine + far_imaginary * cosine;
        const auto near_real = load<Vector>(re + i);
        const auto near_imaginary = load<Vector>(im + i);
        store(re + half + i, near_real - turned_real);
        store(im + half + i, near_imaginary - turned_imaginary);
        store(re + i, near_real + turned_real);
        store(im + i, near_imaginary + turned_imaginary);
      }
    }
  }

  size_t count_;
  const double* cosines_;
  const double* sines_;
  VectorRoom room_;
  double* real_;
  double* imaginary_;
  std::vector<std::uint32_t> reversed_;
};

void power_spectrum(span<const double> values, span<const double> cosines, span<const double> sines,
                    span<double> power, span<double> covariance) {
  const size_t length = values.size();
  const size_t size = power.size();
  require(length > 0 && covariance.size() == length, "some values, and a covariance for each");
  require(size >= 8 && size >= 2 * length && std::has_single_bit(size),
          "a power of two from twice the length");
  require(cosines.size() >= size && sines.size() >= size, "enough cosines and sines");
  for (size_t t = 0; t < length; ++t) power[t] = std::isnan(values[t]) ? 0 : values[t];
  std::fill(&power[length], power.data() + size, 0);
  const RealTransform transform(size, cosines.data(), sines.data());
  transform.run(power.data(), size / 2 + 1, [&](size_t k, double real, double imaginary) {
    power[k] = real * real + imaginary * imaginary;
  });
  std::reverse_copy(&power[1], &power[size / 2], &power[size / 2 + 1]);
  transform.run(power.data(), length, [&](size_t lag, double real, double) {
    covariance[lag] = real / (static_cast<double>(size) * static_cast<double>(length - lag));
  });
}

}  // namespace

ODDBEAT_KERNELS(spectrum, kernel<power_spectrum>("powerSpectrum"));

}  // namespace oddbeat::ODDBEAT_ISA

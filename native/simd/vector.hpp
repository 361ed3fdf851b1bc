// Vector types as wide as the instruction set that this object is compiled for.
// Most helpers also take plain doubles, so one template serves lanes and leftovers.
#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace oddbeat::ODDBEAT_ISA {

using Doubles = double __attribute__((vector_size(ODDBEAT_VECTOR_BYTES)));
using Floats = float __attribute__((vector_size(ODDBEAT_VECTOR_BYTES)));
// What comparing two vectors gives: all bits set in the lanes where it holds.
using DoubleMask = decltype(Doubles{} < Doubles{});
using FloatMask = decltype(Floats{} < Floats{});

inline constexpr std::size_t kLanes = sizeof(Doubles) / sizeof(double);
inline constexpr std::size_t kFloatLanes = sizeof(Floats) / sizeof(float);

template <class Vector = Doubles, class Element>
inline Vector load(const Element* from) {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class Vector, class Element>
inline void store(Element* to, Vector vector) {
  std::memcpy(to, &vector, sizeof vector);
}

// Subtracting zero, unlike adding it, keeps the sign of -0 and so compiles to nothing.
template <class Vector = Doubles, class Element>
inline Vector broadcast(Element value) {
  return value - Vector{};
}

template <class T>
inline T min(T left, T right) {
  return left < right ? left : right;
}

template <class T>
inline T max(T left, T right) {
  return left > right ? left : right;
}

inline double abs(double value) { return std::fabs(value); }

inline Doubles abs(Doubles vector) {
  return std::bit_cast<Doubles>(std::bit_cast<DoubleMask>(vector) & INT64_MAX);
}

inline double sqrt(double value) { return std::sqrt(value); }

inline Doubles sqrt(Doubles vector) {
#if defined(__AVX512F__)
  return _mm512_maskz_sqrt_pd(0xff, vector);
#elif defined(__AVX2__)
  return _mm256_sqrt_pd(vector);
#elif defined(__x86_64__)
  return _mm_sqrt_pd(vector);
#else
  return Doubles{std::sqrt(vector[0]), std::sqrt(vector[1])};
#endif
}

// a·b + c, rounded once where the CPU can. Streaming kernels must not use it: JavaScript cannot.
inline Doubles multiply_add(Doubles a, Doubles b, Doubles c) {
#if defined(__AVX512F__)
  return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__)
  return _mm256_fmadd_pd(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

inline Floats multiply_add(Floats a, Floats b, Floats c) {
#if defined(__AVX512F__)
  return _mm512_fmadd_ps(a, b, c);
#elif defined(__AVX2__)
  return _mm256_fmadd_ps(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f32(c, a, b);
#else
  return a * b + c;
#endif
}

// Bit i is set where lane i is.
inline unsigned lane_bits(DoubleMask mask) {
#if defined(__AVX512F__)
  return _mm512_movepi64_mask(std::bit_cast<__m512i>(mask));
#elif defined(__AVX2__)
  return static_cast<unsigned>(_mm256_movemask_pd(std::bit_cast<__m256d>(mask)));
#elif defined(__x86_64__)
  return static_cast<unsigned>(_mm_movemask_pd(std::bit_cast<__m128d>(mask)));
#else
  return static_cast<unsigned>((mask[0] & 1) | (mask[1] & 2));
#endif
}

inline unsigned lane_bits(FloatMask mask) {
#if defined(__AVX512F__)
  return _mm512_movepi32_mask(std::bit_cast<__m512i>(mask));
#elif defined(__AVX2__)
  return static_cast<unsigned>(_mm256_movemask_ps(std::bit_cast<__m256>(mask)));
#elif defined(__x86_64__)
  return static_cast<unsigned>(_mm_movemask_ps(std::bit_cast<__m128>(mask)));
#else
  return static_cast<unsigned>((mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8));
#endif
}

// The rounding of this sum depends on the vector width.
inline double sum_lanes(Doubles vector) {
  double sum = vector[0];
  for (std::size_t lane = 1; lane < kLanes; ++lane) sum += vector[lane];
  return sum;
}

}  // namespace oddbeat::ODDBEAT_ISA

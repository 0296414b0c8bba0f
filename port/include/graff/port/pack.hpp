#pragma once

#include <cmath>
#include <cstring>

#include "graff/port/lanes.hpp"

namespace graff::port {

/// As many of a scalar as fill the widest register, with the arithmetic and comparison operators and `?:`.
template <class Scalar>
struct Pack {
  using Vector = Scalar;
};

/// How many scalars a vector holds: 1 where it is the scalar itself.
template <class Vector, class Scalar = float>
inline constexpr int kLanesOf = sizeof(Vector) / sizeof(Scalar);  // NOLINT(bugprone-sizeof-expression)

inline float root(float x) { return std::sqrt(x); }
inline double root(double x) { return std::sqrt(x); }

/// Adding this to a float of under 2^22 leaves the nearest whole number in the low bits.
inline constexpr float kRounder = 12582912;

/// The nearest whole number, modulo 2^32. Beyond 2^22 it is some other number.
inline std::uint32_t low_bits(float x) {
  const float sum = x + kRounder;
  std::uint32_t bits = 0;
  std::memcpy(&bits, &sum, sizeof bits);
  return bits - 0x4B400000U;
}

/// The lanes of `a`, and after them those of `b`, by their numbers.
template <int... Lane, class Vector>
Vector shuffled(const Vector& a, const Vector& b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Lane...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Lane...});
#endif
}

// ARMv7's NEON has no doubles, and neither divides nor takes roots.
#if defined(__SSE2__) || defined(__aarch64__)
template <>
struct Pack<float> {
  using Vector [[gnu::vector_size(4 * kWidestLanes)]] = float;
};
template <>
struct Pack<double> {
  using Vector [[gnu::vector_size(4 * kWidestLanes)]] = double;
};

inline Pack<float>::Vector root(Pack<float>::Vector x) { return Lanes<kWidestLanes>::sqrt(x); }

inline auto low_bits(Pack<float>::Vector x) {
  using Bits [[gnu::vector_size(4 * kWidestLanes)]] = std::uint32_t;
  return reinterpret_cast<Bits>(x + kRounder) - 0x4B400000U;
}

inline Pack<double>::Vector root(Pack<double>::Vector x) {
#if defined(__AVX512F__)
  return _mm512_maskz_sqrt_pd(0xFF, x);
#elif defined(__AVX2__)
  return _mm256_sqrt_pd(x);
#elif defined(__SSE2__)
  return _mm_sqrt_pd(x);
#else
  return vsqrtq_f64(x);
#endif
}
#endif

}  // namespace graff::port

#pragma once

#include <cmath>

#include "graff/port/lanes.hpp"

namespace graff::port {

/// As many of a scalar as fill the widest register, with the arithmetic and comparison operators and `?:`.
template <class Scalar>
struct Pack {
  using Vector = Scalar;
};

inline float root(float x) { return std::sqrt(x); }
inline double root(double x) { return std::sqrt(x); }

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

#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>

#include "graff/port/speed.hpp"

#ifdef __SSE2__
#include <immintrin.h>
#endif
#ifdef __ARM_NEON
#include <arm_neon.h>
#endif

namespace graff::port {

/// `Width` floats worked on at once. Vector has the arithmetic and comparison operators and `?:`; the functions here
/// are the rest. Every width that the compiler's target allows is defined, so that tests can hold them against 1.
template <int Width>
struct Lanes;

template <>
struct Lanes<1> {
  using Vector = float;
  static Vector load(const float* from) { return *from; }
  static void store(float* to, Vector x) { *to = x; }
  static Vector all(float x) { return x; }
  static Vector abs(Vector x) { return std::fabs(x); }
  static Vector sqrt(Vector x) { return std::sqrt(x); }
  /// Bit i is set where a[i] > b[i], and so is clear for NaN.
  static unsigned greater(Vector a, Vector b) { return a > b ? 1U : 0U; }
  /// x[i] where bit i is set, and else 0.
  static Vector where(unsigned bits, Vector x) { return (bits & 1U) != 0 ? x : 0; }
};

#ifdef __SSE2__
template <>
struct Lanes<4> {
  using Vector [[gnu::vector_size(16)]] = float;
  static Vector load(const float* from) { return _mm_load_ps(from); }
  static void store(float* to, Vector x) { _mm_store_ps(to, x); }
  static Vector all(float x) { return _mm_set1_ps(x); }
  static Vector abs(Vector x) { return _mm_andnot_ps(all(-0.0F), x); }
  static Vector sqrt(Vector x) { return _mm_sqrt_ps(x); }
  static unsigned greater(Vector a, Vector b) { return static_cast<unsigned>(_mm_movemask_ps(_mm_cmpgt_ps(a, b))); }
  static Vector where(unsigned bits, Vector x) {
    const __m128i own = _mm_setr_epi32(1, 2, 4, 8);
    return _mm_and_ps(
        x, _mm_castsi128_ps(_mm_cmpeq_epi32(_mm_and_si128(_mm_set1_epi32(static_cast<int>(bits)), own), own)));
  }
};
#endif

#ifdef __ARM_NEON
template <>
struct Lanes<4> {
  using Vector = float32x4_t;
  static Vector load(const float* from) { return vld1q_f32(from); }
  static void store(float* to, Vector x) { vst1q_f32(to, x); }
  static Vector all(float x) { return vdupq_n_f32(x); }
  static Vector abs(Vector x) { return vabsq_f32(x); }
  static Vector sqrt(Vector x) {
#ifdef __aarch64__
    return vsqrtq_f32(x);
#else
    // ARMv7 has only an 8-bit estimate of 1 / sqrt(x). Two Newton steps bring the root to within 3e-7 of its size.
    Vector inverse = vrsqrteq_f32(x);
    for (int step = 0; step < 2; ++step) inverse = vmulq_f32(inverse, vrsqrtsq_f32(vmulq_f32(x, inverse), inverse));
    const Vector root = vmulq_f32(x, inverse);
    // That is NaN for 0 and infinity, which are their own roots.
    return vbslq_f32(vbicq_u32(vcgeq_f32(x, all(0)), vceqq_f32(root, root)), x, root);
#endif
  }
  static unsigned greater(Vector a, Vector b) {
    const uint32x4_t bits = vandq_u32(vcgtq_f32(a, b), uint32x4_t{1, 2, 4, 8});
#ifdef __aarch64__
    return vaddvq_u32(bits);
#else
    const uint32x2_t halves = vadd_u32(vget_low_u32(bits), vget_high_u32(bits));
    return vget_lane_u32(vpadd_u32(halves, halves), 0);
#endif
  }
  static Vector where(unsigned bits, Vector x) {
    return vbslq_f32(vtstq_u32(vdupq_n_u32(bits), uint32x4_t{1, 2, 4, 8}), x, all(0));
  }
};
#endif

#ifdef __AVX2__
template <>
struct Lanes<8> {
  using Vector [[gnu::vector_size(32)]] = float;
  static Vector load(const float* from) { return _mm256_load_ps(from); }
  static void store(float* to, Vector x) { _mm256_store_ps(to, x); }
  static Vector all(float x) { return _mm256_set1_ps(x); }
  static Vector abs(Vector x) { return _mm256_andnot_ps(all(-0.0F), x); }
  static Vector sqrt(Vector x) { return _mm256_sqrt_ps(x); }
  static unsigned greater(Vector a, Vector b) {
    return static_cast<unsigned>(_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ)));
  }
  static Vector where(unsigned bits, Vector x) {
    const __m256i own = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
    const __m256i set = _mm256_and_si256(_mm256_set1_epi32(static_cast<int>(bits)), own);
    return _mm256_and_ps(x, _mm256_castsi256_ps(_mm256_cmpeq_epi32(set, own)));
  }
};
#endif

#ifdef __AVX512F__
template <>
struct Lanes<16> {
  using Vector [[gnu::vector_size(64)]] = float;
  static Vector load(const float* from) { return _mm512_load_ps(from); }
  static void store(float* to, Vector x) { _mm512_store_ps(to, x); }
  static Vector all(float x) { return _mm512_set1_ps(x); }
  static Vector abs(Vector x) { return _mm512_abs_ps(x); }
  // The unmasked intrinsic trips -Wmaybe-uninitialized in GCC 12.
  static Vector sqrt(Vector x) { return _mm512_maskz_sqrt_ps(0xFFFF, x); }
  static unsigned greater(Vector a, Vector b) { return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ); }
  static Vector where(unsigned bits, Vector x) { return _mm512_maskz_mov_ps(static_cast<__mmask16>(bits), x); }
};
#endif

#if defined(__AVX512F__)
inline constexpr int kWidestLanes = 16;
#elif defined(__AVX2__)
inline constexpr int kWidestLanes = 8;
#elif defined(__SSE2__) || defined(__ARM_NEON)
inline constexpr int kWidestLanes = 4;
#else
inline constexpr int kWidestLanes = 1;
#endif

template <class Bits>
int count_bits(Bits bits) {
  if constexpr (sizeof(Bits) > sizeof(std::size_t)) {  // By halves, so that firmware links only one routine.
    return count_bits(static_cast<unsigned>(bits)) + count_bits(static_cast<unsigned>(bits >> 32U));
  }
  if constexpr (sizeof(Bits) > sizeof(unsigned)) return __builtin_popcountll(bits);
  return __builtin_popcount(static_cast<unsigned>(bits));
}

/// `bits` must not be 0.
template <class Bits>
int lowest_bit(Bits bits) {
  if constexpr (sizeof(Bits) > sizeof(unsigned)) return __builtin_ctzll(bits);
  return __builtin_ctz(static_cast<unsigned>(bits));
}

/// Appends the lanes that `mask` selects of `count` rows, each `stride` floats after the last, to as many rows of 16
/// with `filled` in use. They run over into the start of `next_rows`, which is `rows` itself if there is room. Lanes
/// past the last one appended may be overwritten.
[[gnu::always_inline]] inline void append_selected(const float* from, int count, int stride, unsigned mask, int filled,
                                                   float* rows, float* next_rows) {
#ifdef __AVX512F__
  const __m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const __m512i packed = _mm512_maskz_compress_epi32(static_cast<__mmask16>(mask), lanes);
  const __m512i order =
      _mm512_maskz_permutexvar_epi32(0xFFFF, _mm512_sub_epi32(lanes, _mm512_set1_epi32(filled)), packed);
  for (int k = 0; k < count; ++k, from += stride, rows += 16, next_rows += 16) {
    const __m512 turned = _mm512_maskz_permutexvar_ps(0xFFFF, order, _mm512_load_ps(from));
    const __m512 joined = _mm512_mask_mov_ps(_mm512_load_ps(rows), static_cast<__mmask16>(0xFFFFU << filled), turned);
    _mm512_store_ps(next_rows, turned);  // With no branch: if it is the same row, the next store mends it.
    _mm512_store_ps(rows, joined);
  }
#else
  // Lane by lane, so that the mask's unforeseeable length costs one branch, and not one for each row.
  for (; mask != 0; mask &= mask - 1, ++filled) {
    const float* const lane = from + lowest_bit(mask);
    float* const to = filled < 16 ? rows + filled : next_rows + (filled - 16);
    GRAFF_UNROLLED
    for (int k = 0; k < count; ++k) to[16 * k] = lane[stride * k];
  }
#endif
}

}  // namespace graff::port

#pragma once

#include <utility>

#include "graff/port/pack.hpp"

namespace graff::port {

/// Apart from its user, where GCC would take it for a scalar until it is instantiated.
template <class Scalar, int Bytes>
struct Register {
  typedef Scalar Vector __attribute__((vector_size(Bytes)));  // NOLINT(modernize-use-using): older GCC needs this form
};

/// Whole numbers modulo 2^16, in a register of `Width` floats. Vector adds and multiplies. A word is one such number as
/// it waits in memory.
template <int Width>
struct Shorts {
  static constexpr int kCount = 2 * Width;
  using Vector = typename Register<std::uint16_t, 4 * Width>::Vector;
  using Floats = typename Lanes<Width>::Vector;

  /// The nearest whole number to each lane, plus `offset`. A lane must be under 2^22, or NaN.
  static void store_words(std::uint32_t* to, Floats x, std::uint32_t offset) {
    const Words whole = reinterpret_cast<Words>(x + kRounder) + offset;
    const Words both = whole << 16U | (whole & 0xFFFFU);
    std::memcpy(to, &both, sizeof both);
  }
  static Vector all(std::uint32_t word) { return reinterpret_cast<Vector>(word + Words{}); }

  /// Number k is value_at(k).
  template <class Function>
  static Vector from(Function value_at) {
    return from(value_at, std::make_integer_sequence<int, kCount>());
  }

  /// These two take the numbers as signed.
  static Vector smaller(Vector a, Vector b) {
    const auto x = reinterpret_cast<Signed>(a);
    const auto y = reinterpret_cast<Signed>(b);
    return reinterpret_cast<Vector>(x < y ? x : y);
  }
  static void count_below(Vector x, std::int16_t limit, Vector& counts) {
    __asm__("" : "+r"(limit));  // GCC 12 takes two instructions to compare with a constant.
    if constexpr (kMasked) {
      counts = reinterpret_cast<Signed>(x) < limit ? counts + 1 : counts;
    } else {
      counts -= reinterpret_cast<Vector>(reinterpret_cast<Signed>(x) < limit);
    }
  }

  /// Bit k is set where number k is at most the limit.
  static std::uint64_t at_most(Vector counts, std::uint16_t limit) {
#ifdef __AVX512BW__
    if constexpr (kMasked) {
      return _mm512_cmple_epu16_mask(reinterpret_cast<__m512i>(counts), reinterpret_cast<__m512i>(limit + Vector{}));
    }
#endif
    const auto passed = reinterpret_cast<Words>(counts <= limit);
    const auto bits = [](Words x) {
      return Lanes<Width>::greater(reinterpret_cast<Floats>(x & 0x3F800000U), Floats{});
    };
    return bits(passed << 16U) | std::uint64_t{bits(passed)} << Width;
  }

 private:
  using Signed = typename Register<std::int16_t, 4 * Width>::Vector;
  using Words = typename Register<std::uint32_t, 4 * Width>::Vector;

  /// Whether a comparison gives a bit for each number.
#ifdef __AVX512BW__
  static constexpr bool kMasked = Width == 16;
#else
  static constexpr bool kMasked = false;
#endif

  /// Without masks, the first `Width` numbers are the low halves of the words.
  template <class Function, int... Lane>
  static Vector from(Function value_at, std::integer_sequence<int, Lane...>) {
    return Vector{static_cast<std::uint16_t>(value_at(kMasked ? Lane : Lane / 2 + Lane % 2 * Width))...};
  }
};

/// The number is the upper half of a word, so that it wraps round alike.
template <>
struct Shorts<1> {
  static constexpr int kCount = 1;
  using Vector = std::uint32_t;

  static void store_words(std::uint32_t* to, float x, std::uint32_t offset) { *to = (low_bits(x) + offset) << 16U; }
  static Vector all(std::uint32_t word) { return word; }
  template <class Function>
  static Vector from(Function value_at) {
    return static_cast<Vector>(value_at(0));
  }
  static Vector smaller(Vector a, Vector b) {
    return static_cast<std::int32_t>(a) < static_cast<std::int32_t>(b) ? a : b;
  }
  static void count_below(Vector x, std::int16_t limit, Vector& counts) {
    counts += static_cast<std::int32_t>(x) < limit * 65536 ? 1 : 0;
  }
  static std::uint64_t at_most(Vector counts, std::uint16_t limit) { return (counts & 0xFFFFU) <= limit ? 1 : 0; }
};

}  // namespace graff::port

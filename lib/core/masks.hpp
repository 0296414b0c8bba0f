#pragma once

// Sets of indices, as bits.

#include <algorithm>

#include "core/list.hpp"
#include "graff/port/lanes.hpp"

namespace graff::detail {

inline constexpr int kBlock = 16;
using Mask = std::uint16_t;  ///< A bit for each pair of a block.

constexpr std::size_t blocks_for(std::size_t pairs) { return (pairs + kBlock - 1) / kBlock; }

/// A set of pairs: a mask for each block of a table.
using Masks = Span<Mask>;

inline std::size_t count(Span<const Mask> masks) {
  std::size_t sum = 0;
  for (const Mask mask : masks) sum += port::count_bits(mask);
  return sum;
}

inline bool contains(Span<const Mask> masks, std::size_t index) {
  return (masks[index / kBlock] >> (index % kBlock) & 1U) != 0;
}

inline void insert(Masks masks, std::size_t index) {
  masks[index / kBlock] |= static_cast<Mask>(1U << (index % kBlock));
}

inline void erase(Masks masks, std::size_t index) {
  masks[index / kBlock] &= static_cast<Mask>(~(1U << (index % kBlock)));
}

/// With no branch to mispredict.
inline void erase_if(Masks masks, std::size_t index, bool condition) {
  masks[index / kBlock] &= static_cast<Mask>(~((condition ? 1U : 0U) << (index % kBlock)));
}

/// Makes the set of the first `size` pairs.
inline void fill_first(Masks masks, std::size_t size) {
  for (Mask& mask : masks) {
    const std::size_t here = std::min<std::size_t>(size, kBlock);
    mask = static_cast<Mask>((1U << here) - 1);
    size -= here;
  }
}

/// The size of a \ b.
inline std::size_t count_without(Span<const Mask> a, Span<const Mask> b) {
  std::size_t sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += port::count_bits(a[k] & ~static_cast<unsigned>(b[k]));
  return sum;
}

template <class Function>
void for_each_member(Span<const Mask> masks, Function function) {
  for (std::size_t block = 0; block < masks.size(); ++block) {
    for (unsigned bits = masks[block]; bits != 0; bits &= bits - 1) {
      function(static_cast<Index>(block * kBlock + port::lowest_bit(bits)));
    }
  }
}

/// Needs more than `n` members.
inline Index nth_member(Span<const Mask> masks, std::size_t n) {
  Index block = 0;
  for (; n >= static_cast<std::size_t>(port::count_bits(masks[block])); ++block) n -= port::count_bits(masks[block]);
  unsigned bits = masks[block];
  for (; n > 0; --n) bits &= bits - 1;
  return block * kBlock + port::lowest_bit(bits);
}

/// Makes `list` the members, rising.
inline void list_members(Span<const Mask> masks, List<Index>& list) {
  list.clear();
  for_each_member(masks, [&](Index index) { list.push_back(index); });
}

}  // namespace graff::detail

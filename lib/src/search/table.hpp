#pragma once

// The pairs as the bound kernels read them: floats, sixteen to a block, one row for each quantity.

#include "geometry/flat.hpp"
#include "graff/port/lanes.hpp"
#include "search/arena.hpp"

namespace graff::detail {

inline constexpr int kBlock = 16;
using Row = std::array<float, kBlock>;
using Mask = std::uint16_t;  ///< A bit for each pair of a block.

constexpr std::size_t blocks_for(std::size_t pairs) { return (pairs + kBlock - 1) / kBlock; }

struct alignas(64) DirectionBlock {
  enum : std::uint8_t {
    kTargetAxis = 0,  // Three rows; zero for a point.
    kSourceAxis = 3,
    // Where a line should lie in the target plane, PositionBlock::kLean. Else a unit vector across the target's axis,
    // or zero if the source hosts.
    kSide = 6,
    kDeviation = 9,  // Of the angle's sine, at its largest; negative where the axes should be parallel.
    kLeastVariance,  // The variance is at most this plus (side . R source)^2.
    kIndex,          // Of the pair in the problem.
    kRows
  };
  std::array<Row, kRows> rows;
};

/// At an offset o between the centres, the distance to the host has a variance of at most
/// min(cap, base + lean_variance (lean . o)^2 + spread |o|^2).
struct alignas(64) PositionBlock {
  enum : std::uint8_t {
    kTargetCentre = 0,
    kSourceCentre = 3,
    kLean = 6,  // Scaled by the square root of lean_variance.
    kLeanSize = 9,
    kArm,  // The length of the source's centre.
    kBase,
    kSpread,
    kCap,
    kBehind,  // How far behind the camera the source's centre may be.
    kHost,    // 2 for a plane, else 1; negative where the source hosts.
    kRows
  };
  std::array<Row, kRows> rows;
};

/// A set of pairs: a mask for each block of a table.
using Masks = Span<Mask>;

struct Table {
  Span<DirectionBlock> directions;
  Span<PositionBlock> positions;
  Masks all;  ///< The lanes that hold a pair.

  Table() = default;
  /// Room for `pairs` pairs, and none in it.
  Table(Arena& arena, std::size_t pairs);

  std::size_t blocks() const { return all.size(); }
  void set(Index index, const FlatPair& pair);
};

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
void list_members(Span<const Mask> masks, List<Index>& list);

/// Appends the members of `from` to the `size` pairs that `to` holds, and returns the new size.
template <class Block>
std::size_t append_members(const Block* from, Span<const Mask> members, Block* to, std::size_t size) {
  for (std::size_t block = 0; block < members.size(); ++block) {
    if (members[block] == 0) continue;
    const int filled = static_cast<int>(size % kBlock);
    Block& first = to[size / kBlock];
    size += port::count_bits(members[block]);
    Block& last = to[(size - 1) / kBlock];
    for (int row = 0; row < Block::kRows; ++row) {
      port::append_selected(from[block].rows[row].data(), members[block], filled, first.rows[row].data(),
                            last.rows[row].data());
    }
  }
  return size;
}

}  // namespace graff::detail

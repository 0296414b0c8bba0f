#pragma once

// The pairs as the bound kernels read them: floats, sixteen to a block, one row for each quantity.

#include "core/arena.hpp"
#include "core/masks.hpp"
#include "geometry/flat.hpp"

namespace graff::detail {

using Row = std::array<float, kBlock>;

struct alignas(64) DirectionBlock {
  enum : std::uint8_t {
    kTargetAxis = 0,  // Three rows; zero for a point.
    kSourceAxis = 3,
    // Where a line should lie in the target plane, PositionBlock::kLean. Else a unit vector across the host's axis,
    // in the host's own frame.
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
    kCap,     // Its root
    kBehind,  // How far behind the camera the source's centre may be.
    kHost,    // The number of its normals; negative where the source hosts.
    kRows
  };
  std::array<Row, kRows> rows;
};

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

/// Appends some lanes of Block::kRows rows to the `size` pairs that `to` holds, and returns the new size.
template <class Rows, class Block>
[[gnu::always_inline]] inline std::size_t append_lanes(const Rows& rows, unsigned lanes, Block* to, std::size_t size) {
  const int filled = static_cast<int>(size % kBlock);
  Block& first = to[size / kBlock];
  size += port::count_bits(lanes);
  Block& last = to[(size - 1) / kBlock];
  port::append_selected(reinterpret_cast<const float*>(&rows), Block::kRows, sizeof rows[0] / sizeof(float), lanes,
                        filled, reinterpret_cast<float*>(&first.rows), reinterpret_cast<float*>(&last.rows));
  return size;
}

/// The same for the members of `from`.
template <class Block>
std::size_t append_members(const Block* from, Span<const Mask> members, Block* to, std::size_t size) {
  for (std::size_t block = 0; block < members.size(); ++block) {
    if (members[block] != 0) size = append_lanes(from[block].rows, members[block], to, size);
  }
  return size;
}

}  // namespace graff::detail

#pragma once

// A half turn about the source's x, y or z takes each cell of face 0 to a cell of another face, and changes only the
// signs of the three terms of a . R b. So one product tests four rotations.

#include "search/kernel.hpp"

namespace graff::detail {

/// A cell of face 0 and its three images: the quaternions q, q i, q j and q k.
inline std::array<Cell, kFaces> half_turns_of(const Cell& cell) {
  const auto [x, y, z] = cell.grid;
  const auto minus = [](std::int16_t value) { return static_cast<std::int16_t>(-value); };
  return {cell, Cell{{z, minus(y), minus(x)}, 1, cell.depth}, Cell{{x, minus(y), minus(z)}, 2, cell.depth},
          Cell{{minus(z), y, minus(x)}, 3, cell.depth}};
}

/// For each of half_turns_of(cell), the most pairs that agree in direction in any one of its children. No pair's axes
/// may be parallel.
inline Counts<kFaces> most_in_half_turns(const DirectionBlock* table, Span<const Mask> pairs, const Cell& cell,
                                         float tolerance) {
  using L = WidestLanes;
  using V = L::Vector;
  const RotationBalls<kChildren> balls = child_rotations(cell);
  std::array<Counts<kFaces>, kChildren> counts{};
  for (std::size_t block = 0; block < pairs.size(); ++block) {
    for_each_run<kLanes>(pairs[block], [&](int lane, unsigned members) {
      const Reader<kLanes, DirectionBlock> row{table[block], lane};
      const V limit = row(DirectionBlock::kDeviation) * tolerance + (balls.radius.sine + kRounding);
      const Triple<V> target = row.triple(DirectionBlock::kTargetAxis);
      const Triple<V> source = row.triple(DirectionBlock::kSourceAxis);
      const std::array<Triple<V>, 3> outer{target * source.x, target * source.y, target * source.z};
      const auto agreeing = [&](const V& value) {
        return static_cast<std::uint32_t>(port::count_bits(members >> lane & ~L::greater(L::abs(value), limit)));
      };
      for (int child = 0; child < kChildren; ++child) {
        const auto term = [&](int k) {
          return outer[k].dot(
              Triple<float>{balls.entries[k][child], balls.entries[3 + k][child], balls.entries[6 + k][child]});
        };
        const V x = term(0);
        const V y = term(1);
        const V z = term(2);
        counts[child][0] += agreeing(x + (y + z));
        counts[child][1] += agreeing(x - (y + z));
        counts[child][2] += agreeing(x - (y - z));
        counts[child][3] += agreeing(x + (y - z));
      }
    });
  }
  Counts<kFaces> most{};
  for (const Counts<kFaces>& own : counts) {
    for (int face = 0; face < kFaces; ++face) most[face] = std::max(most[face], own[face]);
  }
  return most;
}

}  // namespace graff::detail

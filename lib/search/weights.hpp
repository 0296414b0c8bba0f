#pragma once

#include "search/kernel.hpp"

namespace graff::detail {

/// A weight for each pair of a table, which is 1 at first.
class Weights {
 public:
  Weights() = default;
  Weights(Arena& arena, std::size_t pairs) : blocks_(arena.take<Block>(blocks_for(pairs))) {
    for (Block& block : blocks_) block.row.fill(1);
  }

  bool empty() const { return blocks_.empty(); }
  void set(Index pair, float weight) { blocks_[pair / kBlock].row[pair % kBlock] = weight; }
  float of(Index pair) const { return blocks_[pair / kBlock].row[pair % kBlock]; }
  WidestLanes::Vector of(std::size_t block, int lane) const { return WidestLanes::load(&blocks_[block].row[lane]); }

  /// Of some members of a block.
  float sum(std::size_t block, unsigned members) const {
    if constexpr (kLanes == 1) {
      float sum = 0;
      for (; members != 0; members &= members - 1) sum += blocks_[block].row[port::lowest_bit(members)];
      return sum;
    }
    WidestLanes::Vector sums{};
    for (int lane = 0; lane < kBlock; lane += kLanes) sums += WidestLanes::where(members >> lane, of(block, lane));
    return total<float>(sums);
  }

 private:
  struct alignas(64) Block {
    Row row;
  };

  Span<Block> blocks_;
};

}  // namespace graff::detail

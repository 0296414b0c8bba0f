#pragma once

// The evidence counts the fragments of one line as one. So must the ranking of rough poses: or else a bundle of lines,
// such as a blind's slats, laid on another bundle outnumbers the true pose in every round.

#include "input/scene.hpp"
#include "search/offsets.hpp"

namespace graff::detail {

/// Whether all pairs are of two lines, and enough for the workspace to have room for shares and votes.
bool has_many_lines(const Scene& scene);

/// What each pair of lines weighs in the score of a rough pose.
class Shares {
 public:
  /// Each weighs 1 at first.
  void allocate(Arena& arena, const Scene& scene);

  /// Pairs that lie on about one line on both sides agree with the same poses, and have a weight of 1 among them. Does
  /// nothing a second time, or without allocate().
  void measure(const Scene& scene, Meter& meter);

  Real of(Index pair) const { return measured_ ? Real(blocks_[pair / kBlock].row[pair % kBlock]) : 1; }
  WidestLanes::Vector of(std::size_t block, int lane) const { return WidestLanes::load(&blocks_[block].row[lane]); }

 private:
  struct alignas(64) Block {
    Row row;
  };

  Span<Block> blocks_;
  bool measured_ = false;
};

}  // namespace graff::detail

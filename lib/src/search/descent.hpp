#pragma once

#include "search/kernel.hpp"
#include "search/meter.hpp"
#include "search/neighbourhood.hpp"

namespace graff::detail {

/// What is to be shown: that no pose has more than `threshold` inliers at `tolerance`.
struct Claim {
  const Problem& problem;
  const Consensus& incumbent;
  const Neighbourhood& neighbourhood;
  float tolerance;
  std::uint32_t threshold;
};

/// A cell too small to split in which the claim could not be shown.
struct Doubt {
  std::uint32_t bound = 0;  ///< 0 if there is none.
  Pose centre;
};

/// One thread's depth-first search below a rotation cell. Each cell inherits the pairs that survived in its parent.
/// Where directions alone cannot settle a cell, all translations are searched for it.
class Descent {
 public:
  void allocate(Arena& arena, std::size_t pairs);

  /// The highest doubt below `root`. Meaningless if the meter stops.
  Doubt search(const Claim& claim, const Cell& root, Meter& meter);

 private:
  /// A set of pairs, in a table that may be a packed part of the problem's.
  struct Survivors {
    const DirectionBlock* table;
    Span<const Mask> masks;
    std::uint32_t count;
  };

  /// A split cell, and which of its children are still to be visited.
  struct Level {
    Cell cell;
    Counts<kChildren> counts;  // 0 once visited
    std::uint32_t own_count;
    std::uint32_t blocks;
    std::uint32_t packed_end;
    const DirectionBlock* table;
  };

  bool split_rotations(const Claim& claim, int level, const Cell& cell, Survivors survivors, Meter& meter);
  bool visit(const Claim& claim, const Cell& cell, const Survivors& survivors, std::uint32_t parent_count,
             Meter& meter);
  bool gather(const Claim& claim, const Survivors& survivors, const RotationBall& ball, Meter& meter);
  Doubt search_translations(const Claim& claim, const RotationBall& ball, std::uint32_t least_lost, Meter& meter);

  Span<Level> rotation_levels_;
  Span<Level> translation_levels_;
  Masks rotation_sets_;
  Masks translation_sets_;
  Span<DirectionBlock> packed_;
  Masks scratch_;
  Table gathered_;  // The survivors of the rotation cell whose translations are searched
  Masks gathered_outsiders_;
  std::uint32_t gathered_count_ = 0;
  std::uint32_t threshold_ = 0;
  Doubt doubt_;
};

}  // namespace graff::detail

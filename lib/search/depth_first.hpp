#pragma once

#include "core/meter.hpp"
#include "search/hull.hpp"
#include "search/local_proof.hpp"
#include "search/shared_hosts.hpp"

namespace graff::detail {

/// What is to be shown: that no pose has more than `threshold` inliers at `tolerance`.
struct ProofGoal {
  const Problem& problem;
  const Consensus& incumbent;
  const LocalProof& local;
  const SharedHosts& hosts;
  Span<const Mask> candidates;  ///< Only these can be inliers of such a pose.
  float tolerance;
  std::uint32_t threshold;
  const Vicinity* left_out = nullptr;  ///< Poses that the goal is not about.

  /// Whether a pose that loses `least_lost` of the incumbent's inliers can make up for them, and have more than
  /// `bound`.
  bool may_gain(std::size_t outliers, std::uint32_t least_lost, std::uint32_t bound) const {
    return incumbent.count + outliers > bound + least_lost;
  }
};

/// A cell too small to split in which the goal could not be shown.
struct OpenCell {
  std::uint32_t bound = 0;  ///< 0 if there is none.
  Cell rotations;
  Vector3 translation = Vector3::Zero();
};

/// One thread's depth-first search below a rotation cell. Each cell inherits the pairs that survived in its parent.
/// Where directions alone cannot settle a cell, the translations that its parent left open are searched for it.
class DepthFirstSearch {
 public:
  /// Cells of this depth, of which there are 256, are the roots: the tasks that threads share.
  static constexpr int kRootDepth = 2;

  void allocate(Arena& arena, std::size_t pairs);

  /// The open cell with the highest bound below `root`. Meaningless if the meter stops.
  OpenCell search(const ProofGoal& goal, const Cell& root, Meter& meter);

 private:
  /// A set of pairs, in a table that may be a packed part of the problem's.
  struct Survivors {
    const DirectionBlock* table;
    Span<const Mask> masks;
    std::uint32_t packed_end;  // Of the blocks of packed_ that are in use
  };

  /// A split cell, and which of its subcells are still to be visited.
  struct Level {
    Cell cell;
    std::uint64_t alive;
    Survivors survivors;
    Hull hull;
  };
  struct TranslationLevel {
    Cell cell;
    std::uint64_t alive;
    const Mask* survivors;
  };

  bool split_rotations(const ProofGoal& goal, int level, const Cell& cell, const Survivors& parent, Meter& meter);
  bool settled_by_translations(const ProofGoal& goal, Level& level, Masks set, const RotationBall& ball,
                               std::uint32_t count, Meter& meter);
  void keep_within(const ProofGoal& goal, const Hull& hull, const RotationBall& ball, const DirectionBlock* slots,
                   Masks set, Meter& meter);
  std::optional<Vector3> open_translation(const ProofGoal& goal, const Cell& rotations, const RotationBall& ball,
                                          std::uint32_t count, std::uint32_t least_lost, Hull* hull,
                                          const Hull& searched, Meter& meter);

  Span<Level> rotation_levels_;
  Span<TranslationLevel> translation_levels_;
  Masks rotation_sets_;
  Masks translation_sets_;
  Span<DirectionBlock> packed_;
  Span<OffsetBlock> placed_;  // The survivors of the rotation cell whose translations are searched
  Masks placed_outliers_;
  Masks scratch_;
  std::uint32_t threshold_ = 0;
  OpenCell open_cell_;
};

}  // namespace graff::detail

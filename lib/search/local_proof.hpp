#pragma once

#include "core/meter.hpp"
#include "search/problem.hpp"
#include "search/vicinity.hpp"

namespace graff::detail {

/// A proof about all poses near the incumbent's rotation at once, whatever their translation.
///
/// Cells near the incumbent hold all its inliers, so a single outlier that passes a bound keeps thousands of them
/// alive. But a pose that loses at most f of the inliers lies in a small ellipsoid, by least squares; and if at most f
/// outliers can agree with any pose of that ellipsoid, no such pose beats the incumbent. What is left to the cells are
/// poses that lose more than f, and so need more than f + 1 outliers.
class LocalProof {
 public:
  /// Proves nothing.
  LocalProof() = default;
  LocalProof(const Problem& problem, const Consensus& incumbent, Span<const Mask> candidates, Real tolerance,
             Arena arena, Meter& meter);

  /// Covers instead the poses that lose so few inliers that their ellipsoid lies in the vicinity.
  LocalProof(const Problem& problem, const Consensus& incumbent, Span<const Mask> candidates, const Vicinity& vicinity,
             Real tolerance, Arena arena, Meter& meter);

  /// How many more inliers than the incumbent the poses that this covers may have.
  std::uint32_t excess() const { return excess_; }

  /// Some of the outliers that make up the excess.
  Span<const Index> near_outliers() const { return {near_outliers_.data(), near_outlier_count_}; }

  /// Every pose of the ball either is covered, or loses at least this many of the incumbent's inliers.
  std::uint32_t least_lost(const RotationBall& ball) const;

 private:
  struct Rung {
    std::uint32_t lost;
    float chord;  ///< Of the rotations that it holds for.
  };

  RotationBall rotation_{};
  std::array<Rung, 16> rungs_{};
  int rung_count_ = 0;
  std::uint32_t excess_ = 0;
  std::array<Index, 3> near_outliers_{};
  std::size_t near_outlier_count_ = 0;
};

}  // namespace graff::detail

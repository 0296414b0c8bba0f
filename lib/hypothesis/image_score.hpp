#pragma once

#include "hypothesis/candidate.hpp"
#include "input/scene.hpp"

namespace graff::detail {

/// Scores rough poses where every match is a line in an image: filter_loosely() and overlap() in one pass, in float.
class ImageScore {
 public:
  /// With `overlapping`, a match counts only if its segments may overlap.
  ImageScore(const Scene& scene, Real scale, bool overlapping, Span<const Mask> duplicates, Masks scratch);

  /// Writes the matches that loosely agree, and scores their number, or with `overlapping` their overlap. The count is
  /// 0 if it is under `least`.
  Candidate operator()(const Pose& pose, std::uint32_t least, Masks set) const;

 private:
  const Scene& scene_;
  Span<const Mask> duplicates_;
  Masks touching_;
  float error_;
  float tolerance_;
  bool overlapping_;
};

/// How many of a set of matches are centred at a pose: their two segments have about the same length, and midpoints
/// within an angle. Any two of those give the pose by their midpoints.
std::uint32_t count_centred(const Table& table, const Pose& pose, Span<const Mask> set, Real reach_rad);

}  // namespace graff::detail

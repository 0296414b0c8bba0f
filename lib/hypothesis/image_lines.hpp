#pragma once

// P3L for a register of samples at once, in float: the inner loop of RANSAC where every match is a line in an image,
// which needs the most samples.

#include "hypothesis/minimal_rotations.hpp"
#include "hypothesis/thresholds.hpp"
#include "hypothesis/two_angles.hpp"
#include "input/scene.hpp"

namespace graff::detail {

using Floats = port::Pack<float>::Vector;
inline constexpr int kSamples = port::kLanesOf<Floats>;

/// Whether the samples are solved a register at a time: where all are lines in an image. Gravity then only sifts
/// their poses: in a building, too many wrong lines agree with it for it to narrow the draw.
inline bool draws_in_lanes(const Scene& scene) {
  return kSamples > 1 && scene.distance > 0 && scene.undirected_count == 0 && scene.units.size() >= kFewPairs;
}

/// The lanes in which a line's half length, as it is projected, is about that of its segment in the image.
template <class V>
unsigned have_like_lengths(const V& projected, const V& squared_seen) {
  const V squared = square(projected);
  return port::Lanes<port::kLanesOf<V>>::greater(square(kLengthRatio) * smaller(squared, squared_seen),
                                                 larger(squared, squared_seen));
}

/// kSamples samples of three lines, and their poses.
class LineSamples {
 public:
  using Indices = std::array<std::array<Index, kSamples>, 3>;

  /// With `overlapping`, only the poses at which each line's segments may overlap.
  LineSamples(const Table& table, const Indices& indices, bool overlapping);

  /// Makes new samples of the same lines, which spares fetching others: the second lines move down by one lane, and
  /// the third ones up.
  void regroup();

  /// Finds the poses. Returns the samples that have none here: those of parallel lines, or of lines that meet in the
  /// image, or of one line twice. With `by_midpoints` the third line is the one through the midpoints of the other two,
  /// on each side. So two matches give a pose, which is right if their segments end at about the same places.
  unsigned solve(bool by_midpoints = false);

  /// Gives the next pose of one of `samples`. False if there is none.
  bool next(unsigned samples, Pose& pose);

 private:
  struct Line {
    Product<Floats> product;  // The normal and the direction
    Triple<Floats> centre;
    Triple<Floats> lean;  // As in PositionBlock
    Floats deviation;     // Of the sight, in radians
    Floats extent;
  };
  struct Root {
    Angle<Floats> alpha;
    Angle<Floats> beta;  // Until it is solved for, its cosine holds the branch.
    unsigned samples;    // That have it
  };

  Line through_midpoints() const;
  void find_roots(unsigned samples);
  void polish_roots();
  unsigned place(const Root& root);
  void write_poses(const Root& root);

  std::array<Line, 3> given_;
  std::array<Line, 3> lines_;  // In frames where the first normal is x, the first line is z, and its centre is 0
  std::array<Product<Floats>, 2> ordered_;  // The second and third lines', as two_angles.hpp takes them
  std::array<Triple<Floats>, 3> target_axes_;
  std::array<Triple<Floats>, 3> source_axes_;
  std::array<Triple<Floats>, 2> pulls_;  // How the second and third lines' offsets move the first line's centre
  std::array<Root, kMostRotations> roots_;
  Triple<Floats> place_;                   // Of the first line's centre
  std::array<Triple<Floats>, 4> columns_;  // Of the poses
  int root_count_ = 0;
  int next_root_ = 0;
  unsigned waiting_ = 0;
  bool overlapping_;
  bool by_midpoints_ = false;
};

}  // namespace graff::detail

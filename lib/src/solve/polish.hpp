#pragma once

#include "solve/scene.hpp"
#include "solve/survey.hpp"

namespace graff::detail {

/// A pose with all that is known about it.
struct Mode : Consensus {
  Survey survey;  ///< Of the inliers.
  std::uint32_t unit_count = 0;
  bool determined = false;
  bool most_likely = false;  ///< It minimises the noise-weighted cost of its inliers.
  LmStop stop = LmStop::kInterrupted;
};

/// Whether a unit of the scene agrees with a mode.
bool supports(const Scene& scene, Index unit, const Mode& mode);

/// The pairs that may agree with the true pose, if this one came from a minimal sample. Returns their number,
/// or any number below `least` if it is below that.
std::uint32_t filter_loosely(const Scene& scene, const Pose& pose, Masks set, std::uint32_t least = 0);

/// Takes a rough pose to the most likely one nearby, choosing the inliers as it goes.
class Polisher {
 public:
  /// `chosen` is scratch memory, an index a pair.
  Polisher(const Scene& scene, Span<Index> chosen, Arena& arena);

  /// False if fewer than `least` pairs agree, or if the meter has no room. Once begun it always ends with a mode.
  bool polish(const Pose& start, std::uint32_t least, Mode& mode, Meter& meter);

  /// Takes one more pair into a mode: fitted in full if that costs little, and else only until it agrees. False if the
  /// meter has no room.
  bool fit_with(const Mode& start, Index outsider, Mode& mode, Meter& meter);

  /// Polishes a mode again without the inlier that steers it the most. False if none does, or if it comes back.
  bool release(const Mode& start, Mode& mode, Meter& meter);

  /// Describes a pose without moving it. The caller pays, with assessment_price().
  void assess(const Pose& pose, Mode& mode);
  Work assessment_price(std::size_t inliers) const;

 private:
  void approach(Pose& pose, Meter& meter);
  LmStop settle(Pose& pose, const Matrix6& stiffness, std::uint32_t least, Meter& meter);
  Selection chosen() const { return {scene_.pairs.data(), chosen_}; }
  void choose(const Pose& pose, Real tolerance);
  void list_fitted(Span<const Mask> set);
  Pose slid_home(const Mode& mode, const FreeMotions& free) const;

  const Scene& scene_;
  List<Index> chosen_;
  Masks set_;
  Real misfit_ = 0;  // Of the chosen
};

}  // namespace graff::detail

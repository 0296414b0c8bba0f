#pragma once

// Whether wrong matches alone could have agreed this well. If k of n pairs agree, each with probability p, such a
// coincidence is expected C(n, k) p^k times, less the constraints that the pose was free to absorb.

#include "solve/scene.hpp"

namespace graff::detail {

/// The logarithm of how often a coincidence may be expected in one problem: 1e-3.
inline constexpr Real kLogFalseAlarms = Real(-6.9);

class Chance {
 public:
  /// For a pose none of whose inliers' residuals is above `level` standard deviations.
  Chance(const Scene& scene, const Pose& pose, Real level);

  /// Counts how often wrong pairs agree, in at most so many trials.
  void measure(Span<const Mask> inliers, std::size_t most);

  /// Whether chance could have picked the units `witnesses` out of `candidates`.
  bool explains(Span<const Index> witnesses, std::size_t candidates, Freedoms absorbed) const;

  static constexpr std::size_t kQuickTrials = 32;
  static constexpr std::size_t kCarefulTrials = 384;
  static constexpr Work kTrialPrice = 4 * work::kMisfit;
  static constexpr Work kWitnessPrice = 6 * work::kMisfit;

 private:
  struct Odds {
    Real direction;
    Real position;
  };
  /// The logarithms of the probability of meeting one constraint.
  Odds odds_of(const FlatPair& pair, const Freedoms& constraints) const;

  const Scene& scene_;
  const Pose& pose_;
  Real level_;
  Matrix3 spread_;
  /// How often wrong pairs of this scene are seen to agree, which in a building is far above what geometry says.
  Real direction_rate_ = 0;
  Real position_rate_ = 0;
};

/// For Scene::least_significant.
std::uint32_t least_significant_count(const Scene& scene);

}  // namespace graff::detail

#pragma once

// The local optimisation of LO-RANSAC (see hypothesis/ransac.hpp): choose the pairs near a pose, minimise the sum of
// rho(d^2 / s^2) over their Mahalanobis distances d, estimate the scale s again, and repeat while the pairs grow.

#include "hypothesis/scorer.hpp"

namespace graff::detail {

/// Takes a rough pose to the most likely one nearby, choosing its pairs and their noise as it goes.
class LocalOptimizer {
 public:
  LocalOptimizer(const Scene& scene, Scorer& scorer) : scene_(scene), scorer_(scorer) {}

  /// Fits a rough pose to the pairs that loosely agree. `scale` is a guess of the noise.
  void approach(const Pose& start, Real scale, Hypothesis& hypothesis, Meter& meter);

  /// Goes on from there. The noise may not exceed the guess by much: among wrong pairs it would run away. False if
  /// fewer than `least` pairs agree, if the prior or gravity rules the pose out, or if the meter has no room.
  bool optimize(std::uint32_t least, Hypothesis& hypothesis, Meter& meter);

  /// The same for a pose that is no longer rough, at no more than this scale.
  bool rescale(const Pose& start, Real most_scale, Hypothesis& hypothesis, Meter& meter);

  /// Whether a fitted pair lies beyond the gate of a hypothesis, but within a few.
  bool has_near_miss(const Hypothesis& hypothesis, Meter& meter);
  /// Optimises a pose again, from the fit of those pairs as well.
  bool reach_out(const Pose& start, Real scale, Hypothesis& hypothesis, Meter& meter);

  /// The fit of the supporters and the one other pair that adds least to their cost, to first order; unless even that
  /// is beyond the gate. Where few pairs hold a motion, a right one may lie any distance from their fit.
  std::optional<Pose> with_nearest_outsider(const Hypothesis& hypothesis, Meter& meter) const;

  /// Takes one more pair into a hypothesis: fitted in full if that costs little, and else only until it agrees. False
  /// if the meter has no room.
  bool fit_with(const Hypothesis& start, Index outlier, Hypothesis& hypothesis, Meter& meter);

  /// Makes a hypothesis of a pose that was found another way. The caller pays, with adoption_price().
  bool adopt(const Pose& pose, Hypothesis& hypothesis);
  Work adoption_price() const { return 2 * scorer_.price(scene_.pairs.size()); }

  /// The pose with the most evidence that the prior or gravity has ruled out.
  struct Refused {
    Pose pose;
    Real scale = 0;
    Real log_false_alarms = 0;
  };
  const Refused& refused() const { return refused_; }

 private:
  /// Returns whether the last choice was at the pose.
  bool settle(Hypothesis& hypothesis, const Matrix6& stiffness, std::uint32_t least, Real most_scale, Meter& meter);
  bool conclude(Hypothesis& hypothesis, std::uint32_t least, Real most_scale, Meter& meter);
  Real rough_scale(const Pose& pose) const;
  bool finish(Hypothesis& hypothesis, bool chosen_at_pose = false);
  Pose nearest_along_free(const Hypothesis& hypothesis) const;

  const Scene& scene_;
  Scorer& scorer_;
  Refused refused_;
};

}  // namespace graff::detail

#pragma once

#include "evidence/false_alarms.hpp"
#include "evidence/observability.hpp"
#include "hypothesis/thresholds.hpp"

namespace graff::detail {

/// A pose with all that is known about it. As a Consensus it has the pairs that agree at the stated noise, which the
/// proof is about; all else is at the noise that they show.
struct Hypothesis : Consensus {
  Noise noise;
  Evidence evidence;
  Masks support;  ///< The fitted pairs within the tolerance.
  Masks basin;    ///< Those that loosely agree, if it is a firm pose; or else the support.
  std::uint32_t support_count = 0;
  std::uint32_t near_count = 0;  ///< Of the fitted pairs within the gate.
  std::uint32_t unit_count = 0;  ///< Of the units that support it.
  FreeMotions free;
  bool held = false;               ///< Its supporters hold every motion, though perhaps by chance.
  Vector6 bias = Vector6::Zero();  ///< The step to the most likely pose nearby.
  bool heavy_tails = false;        ///< More pairs lie between the tolerance and the gate than Gaussian noise explains.
  /// The step to the likeliest other place that is too near to be a rival, and that one's evidence.
  Vector6 neighbour = Vector6::Zero();
  Real neighbour_alarms = 0;
  int times_found = 1;            ///< By local optimisation.
  bool firm = false;              ///< No motion rests on so few pairs that a wider search may well move it.
  bool rests_on_overlap = false;  ///< Only the segments' overlap confirms its place along some motion.
  LmStop stop = LmStop::kInterrupted;

  bool determined() const { return held && free.count == 0; }
  /// The share of the support that a rival needs: the rest is fragments and chance. Among clean pairs up to a third of
  /// the votes are lost only for being weak, as a rival's would be too.
  Real firm_share() const {
    const Real weakness = heavy_tails ? 1 : Real(1.5);
    return std::min(weakness * evidence.votes / static_cast<Real>(std::max(unit_count, std::uint32_t{1})), Real(1));
  }
  Real firm_support() const { return firm_share() * static_cast<Real>(support_count); }
  /// Units too few to fix a pose are too few to rule chance out. But if none disagrees, what they lack is the cause.
  bool plausible(const Scene& scene) const {
    return evidence.significant() ||
           (unit_count == scene.units.size() && free.count > 0 && free.count < pose_freedoms(scene.planar).total());
  }
  /// Mahalanobis's, of a step from the pose.
  Real squared_distance(const Vector6& step) const {
    return step.dot(information.lazyProduct(step)) / square(noise.estimate);
  }
};

/// Whether a pose keeps the pairs of one that is free to move, and fixes it with several more. It is then the better,
/// whatever the segments' overlap happens to be along the free motion.
inline bool completes(const Hypothesis& a, const Hypothesis& b) {
  return a.determined() && b.free.count > 0 && a.evidence.significant() &&
         a.evidence.votes > b.evidence.votes + kSeveral && a.support_count > b.support_count + 2 &&
         kStrayPart * count_without(b.support, a.support) < b.support_count;
}

/// How far off a rough pose is taken to be, in radians and radii, at this scale of the noise.
inline Real loose_error(const Scene& scene, Real scale) { return kLooseShare * scene.sample_error(scale); }

/// The plane that fits the supporters' sources best.
inline Flat plane_of_support(const Scene& scene, const Hypothesis& hypothesis) {
  Scatter scatter;
  for_each_member(hypothesis.support, [&](Index index) {
    const Flat& source = scene.pairs[index].source;
    for (const Real along : {-source.extent, source.extent}) scatter.add(source.centre + along * source.axes.col(0));
  });
  return scatter.fit(2, 0);
}

/// From afar, a flat target looks the same tilted towards the camera or away: reflected in its own plane, and then in
/// depth.
inline Pose other_tilt(const Pose& pose, const Flat& plane) {
  const Vector3 centre = pose * plane.centre;
  Pose other = pose;
  for (const Vector3& normal : {Vector3(pose.rotation * plane.axis()), Vector3(centre.normalized())}) {
    for (int k = 0; k < 3; ++k) other.rotation.col(k) -= 2 * normal.dot(other.rotation.col(k)) * normal;
  }
  other.translation += centre - other * plane.centre;
  return other;
}

/// Whether a unit of the scene agrees with a hypothesis.
inline bool supports(const Scene& scene, Index unit, const Hypothesis& hypothesis) {
  if (unit < scene.pairs.size()) return contains(hypothesis.support, unit);
  return squared_mahalanobis(scene.flats[unit], hypothesis.pose) <= square(hypothesis.noise.scale * kTolerance);
}

}  // namespace graff::detail

#pragma once

// The evidence for a pose between two scans, as a log likelihood ratio against the best that a wrong pose does. A wrong
// pose that was fitted lays floor on floor and wall on wall, and then lays the small things in the other sensor's empty
// space. So a plane agrees as a whole, and its n surfels count for the pose only as the fourth root of n. But it
// intrudes in parts, and they count against as the root of n. What is hidden or out of view says nothing. Then, as in
// evidence/false_alarms.hpp,
//
//   log NFA = log(poses) - log likelihood ratio

#include "cloud/scan.hpp"
#include "core/meter.hpp"

namespace graff::detail::cloud {

/// From 1 for two surfels that coincide, to 0. The residual is in voxels, and the cosine is of their normals.
inline float agreement(float residual, float cosine) {
  return cosine > kAgreeingCosine ? std::max(1 - square(residual / kAgreeingVoxels), 0.0F) : 0;
}

/// In units: sums of the weights of surfels, of both scans.
struct Overlap {
  float agreeing = 0;
  float telling = 0;  ///< Those that agree, each times the root of its weight again.
  float intruding = 0;
  float share = 0;          ///< Of the source's units, those that agree.
  std::uint32_t count = 0;  ///< The source's surfels that agree.
  float variance = 0;       ///< The mean square of their residuals.

  /// In what agrees. It is under 1 where no empty space could have refuted the rest.
  float trust = 1;

  /// In nats.
  float evidence() const { return kAgreeingNats * trust * telling - kIntrudingNats * intruding; }
};

/// The logarithm of the number of poses that could be told apart.
float log_poses(const Scan& target, const Scan& source);

/// From a sample of about `most_surfels` of each. `inliers` gets the source's that agree.
Overlap overlap_of(const Scan& target, const Scan& source, const Motion& target_from_source, bool coarse,
                   std::size_t most_surfels, Meter& meter, List<Index>* inliers = nullptr);

}  // namespace graff::detail::cloud

#pragma once

// ICP between surfels, with residuals n . (R p + t - q) along the mean of the two normals: two points of one curved
// surface then have none either. Each pass is one damped step of reweighted least squares under Student's t.

#include "cloud/scan.hpp"
#include "core/meter.hpp"
#include "graff/optimize/levenberg_marquardt.hpp"

namespace graff::detail::cloud {

struct Target {
  const Scan* scan = nullptr;
  Motion world_from_scan;
};

/// One residual, in the world's axes.
struct Match {
  Point arm;  ///< From the source's centre.
  Point normal;
  float residual = 0;
  float weight = 0;
  float agreement = 0;  ///< From 0 to 1, and less for surfels that are large because their points are few.
  float tilt = 0;       ///< The sine of the angle by which the normal may be off.
};

/// A normal, with the sign that it has on its match.
inline Point facing_as(const Surfel& host, const Point& normal) {
  return normal.dot(host.normal) < 0 ? Point(-normal) : normal;
}

inline float weight_of(float residual, const Surfel& host, const Surfel& guest, float slack) {
  const float variance = kCentreVariance * (square(guest.noise) + square(host.noise)) + square(slack);
  return (kResidualTails + 1) / (kResidualTails * variance + square(residual));
}

/// A motion that the surfels leave free must not follow their noise. The pose's unknowns come first.
template <int N>
void hold_free_motions(Matrix<Real, N, N>& information, const Scan& source) {
  const Real floor = kHolding * (information(0, 0) + information(1, 1) + information(2, 2));
  for (int k = 0; k < 6; ++k) information(k, k) += k < 3 ? floor : floor * square(source.radius);
}

/// After a step about the source's centre.
Motion stepped(const Motion& world_from_source, const Vector6& step, const Scan& source);

/// `matches` gets those of the last pass. It needs room for each of the source's surfels against each target.
Motion fit_surfels(Span<const Target> targets, const Scan& source, Motion world_from_source, const Schedule& schedule,
                   Meter& meter, List<Match>* matches = nullptr);

}  // namespace graff::detail::cloud

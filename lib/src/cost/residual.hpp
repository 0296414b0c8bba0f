#pragma once

// The noise-weighted residual of a pair, for every pairing.
//
// Let G hold the guest's centre, relative to the host's, and its axes. For each normal n of the host, r = G^T n is
// zero at the true pose, and noise in the measured points gives it the covariance
//   S = diag(both centres' variance, the guest's tilt variances) + sum_k w_k z_k z_k^T,   z_k = G^T h_k,
// where h_k are the host's axes and w_k their tilt variances. The pair's chi-square is sum_n r^T S^-1 r. In PnL that
// is, to first order, the squared pixel offset of the projected line at the two end points, over the pixel variance.

#include "cost/batch.hpp"
#include "graff/optimize/levenberg_marquardt.hpp"
#include "graff/optimize/loss.hpp"

namespace graff::detail {

/// The misfit of a line that the camera could not see.
inline constexpr Real kUnseen = Real(1e18);

/// A feature vouches for its flat out to this many times the pair's extents. Without such a limit the tolerance would
/// grow with distance, and any parallel features would agree once slid far enough apart.
inline constexpr Real kReach = 5;

/// The largest variance that the distance from the guest's centre to the host is allowed.
template <class T>
T variance_cap(const T& centre_variances, const T& host_tilt_variance, const T& extents) {
  return centre_variances + host_tilt_variance * (kReach * kReach) * extents * extents;
}
Real position_variance_cap(const FlatPair& pair);

/// The squared residual in standard deviations, which decides whether a pair is an inlier: the chi-square, or the
/// squared distance over position_variance_cap if that is larger, or kUnseen.
Real squared_misfit(const FlatPair& pair, const Pose& pose);
Wide squared_misfits(const Batch<Wide>& batch, const Pose& pose);

/// The direction and the position on their own: squared residuals, and their variances.
struct Marginals {
  Real direction;
  Real direction_variance;
  Real position;
  Real position_variance;
};
Marginals marginals(const FlatPair& pair, const Pose& pose);

/// The variance of the sine of the angle between a pair's flats, at its largest over all poses.
inline Real direction_variance(const FlatPair& pair) {
  return pair.target.largest_tilt_variance() + pair.source.largest_tilt_variance();
}

/// Adds the loss of squared_misfit, with its exact gradient. Loss::kMixture takes its scale from the pairing.
void add_misfits(const Selection& pairs, const Pose& pose, Loss loss, Real squared_scale, NormalEquations& equations);

/// Adds |r|^2 unweighted, which unlike the misfit leads somewhere from a pose that is far off.
void add_distance(const FlatPair& pair, const Pose& pose, NormalEquations& equations);

}  // namespace graff::detail

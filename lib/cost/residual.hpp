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

/// The Mahalanobis distance of a line or point that the camera could not see.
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
Real squared_mahalanobis(const FlatPair& pair, const Pose& pose);
Wide squared_mahalanobis(const Batch<Wide>& batch, const Pose& pose);

/// The squared Mahalanobis distance, and the direction and the position on their own: squared residuals, and their
/// variances.
struct Marginals {
  Wide squared_distance;
  Wide direction;
  Wide direction_variance;
  Wide position;
  Wide position_variance;
};
Marginals marginals(const Batch<Wide>& batch, const Pose& pose);

/// The 95% point of the chi-square, to within 5% for one to four rows. Up to it a pair has its full weight, which
/// keeps 98% of the efficiency of least squares under Gaussian noise.
constexpr Real knee_of(int rows) { return static_cast<Real>(2 + 2 * rows); }

/// The root of a pair's weight. Beyond the knee the loss is 2 knee - knee^2 / Mahalanobis distance, which levels off:
/// so heavy tails and wrong pairs pull the less, the farther off they are.
template <class T>
T trust_of(const T& squared_distance, Real knee) {
  return knee / larger(squared_distance, splat<T>(knee));
}

inline bool are_segments(const Flat& target, const Flat& source) {
  return source.dim == 1 && target.dim == (target.is_sight ? 2 : 1);
}

/// What the interval from `low` to `high` shares with that from -reach to reach, over what either covers.
template <class T>
T shared_part(const T& low, const T& high, const T& reach) {
  return larger((smaller(high, reach) - larger(low, -reach)) / (larger(high, reach) - smaller(low, -reach)), T{});
}

/// Of two segments, the length that both cover over the length that either does, as the camera sees them in PnL. A
/// front end matches what it saw twice, so its right pairs overlap and few wrong ones do. 1 for other pairings.
Real overlap(const Flat& target, const Flat& source, const Pose& pose);
Wide overlap(const Batch<Wide>& batch, const Pose& pose);

/// The variance of the sine of the angle between a pair's flats, at its largest over all poses.
inline Real direction_variance(const FlatPair& pair) {
  return pair.target.largest_tilt_variance() + pair.source.largest_tilt_variance();
}

/// Adds the loss of squared_mahalanobis, with its exact gradient. For Loss::kMixture, which is the loss of trust_of(),
/// `squared_scale` is the noise's variance over the stated one.
void add_mahalanobis(const Selection& pairs, const Pose& pose, Loss loss, Real squared_scale,
                     NormalEquations& equations);

/// Adds |r|^2 unweighted, which unlike the Mahalanobis distance leads somewhere from a pose that is far off.
void add_distance(const FlatPair& pair, const Pose& pose, NormalEquations& equations);

}  // namespace graff::detail

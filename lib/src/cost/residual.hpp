#pragma once

// The noise-weighted residual of a pair, for every pairing.
//
// Let G hold the guest's centre, relative to the host's, and its axes. For each normal n of the host, r = G^T n is
// zero at the true pose, and noise in the measured points gives it the covariance
//   S = diag(both centres' variance, the guest's tilt variances) + sum_k w_k z_k z_k^T,   z_k = G^T h_k,
// where h_k are the host's axes and w_k their tilt variances. The pair's chi-square is sum_n r^T S^-1 r. In PnL that
// is, to first order, the squared pixel offset of the projected line at the two end points, over the pixel variance.

#include <array>

#include "geometry/flat.hpp"
#include "graff/optimize/levenberg_marquardt.hpp"
#include "graff/optimize/loss.hpp"

namespace graff::detail {

/// The misfit of a line that the camera could not see.
inline constexpr Real kUnseen = Real(1e18);

/// A feature vouches for its flat out to this many times the pair's extents. Without such a limit the tolerance would
/// grow with distance, and any parallel features would agree once slid far enough apart.
inline constexpr Real kReach = 5;

/// The largest variance that the distance from the guest's centre to the host is allowed.
Real position_variance_cap(const FlatPair& pair);

/// The squared residual in standard deviations, which decides whether a pair is an inlier: the chi-square, or the
/// squared distance over position_variance_cap if that is larger, or kUnseen.
Real squared_misfit(const FlatPair& pair, const Pose& pose);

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
void add_misfit(const FlatPair& pair, const Pose& pose, Loss loss, Real squared_scale, NormalEquations& equations);

/// Adds |r|^2 unweighted, which unlike the misfit leads somewhere from a pose that is far off.
void add_distance(const FlatPair& pair, const Pose& pose, NormalEquations& equations);

/// A pair's chi-square to first order, whitened by S^-1/2 at one pose.
struct Linearization {
  int normals;  ///< Of the host.
  int columns;  ///< Of G.
  int tilts;    ///< The host's axes.
  /// Entry `normal * columns + column`; those past rows() are zero.
  Matrix<Real, 4> residual;
  Matrix<Real, 6, 4> jacobian;
  /// Entry `tilt * columns + column`: sqrt(w_k) z_k, and its derivative, which is how S changes with the pose.
  Vector6 lever;
  Matrix6 lever_jacobian;
  /// How the residual answers to a shift of the guest's centre.
  Vector3 shift_gain;
  /// A motion that moves the guest's centre by a and turns its axes by b changes the residual by at most
  /// a |shift_gain| + b turn_gain.
  Real turn_gain;
  Real arm;  ///< From the pose's pivot to the guest's centre.

  int rows() const { return normals * columns; }
  Matrix6 information() const { return jacobian.lazyProduct(jacobian.transpose()); }
  Matrix6 lever_information() const { return lever_jacobian.lazyProduct(lever_jacobian.transpose()); }
};
Linearization linearize(const FlatPair& pair, const Pose& pose);

}  // namespace graff::detail

#include "solve/survey.hpp"

#include "geometry/linear.hpp"

namespace graff::detail {
namespace {

/// A motion with a larger standard deviation than this is free: in radians, or in radii or viewing distances.
constexpr Real kLargestDeviation = Real(0.1);

/// z, rx and ry.
constexpr std::array<int, 3> kOutOfPlane = {2, 3, 4};

}  // namespace

Survey::Survey(const Pose& pose, bool planar)
    : distance_(std::max(Real(2), pose.translation.norm())), planar_(planar) {}

void Survey::accumulate(const Linearization& linear, int sign) {
  const auto factor = static_cast<Real>(sign);
  for (int k = 0; k < linear.rows(); ++k) {
    const Vector6 row = factor * linear.jacobian.col(k);
    information_.noalias() += row.lazyProduct(linear.jacobian.col(k).transpose());
    gradient_ += linear.residual[k] * row;
  }
  // A tilt of the host turns each normal towards an axis, and so adds that axis's derivative to the Jacobian.
  for (int k = 0; k < linear.tilts * linear.columns; ++k) {
    const Vector6 row = factor * static_cast<Real>(linear.normals) * linear.lever_jacobian.col(k);
    from_noise_.noalias() += row.lazyProduct(linear.lever_jacobian.col(k).transpose());
  }
  count_ += sign;
  rows_ += sign * linear.rows();
}

std::pair<Matrix6, Matrix6> Survey::measured_and_floor() const {
  // The guest's noise changes each row's turning part by at most 1, once whitened.
  Matrix6 floor = from_noise_;
  floor.diagonal().tail<3>().array() += static_cast<Real>(rows_);
  floor *= 3 + 20 / static_cast<Real>(std::max(count_, 1));
  floor.diagonal().head<3>().array() += 1 / square(kLargestDeviation * distance_);
  floor.diagonal().tail<3>().array() += 1 / square(kLargestDeviation);
  floor.diagonal().array() += 32 * kEpsilon * information_.trace();

  Matrix6 measured = information_;
  for (const int k : kOutOfPlane) {
    if (!planar_) break;
    for (Matrix6* matrix : {&measured, &floor}) {
      matrix->row(k).setZero();
      matrix->col(k).setZero();
    }
    floor(k, k) = 1;
    measured(k, k) = 2;
  }
  return {measured, floor};
}

bool Survey::determined() const {
  const auto [measured, floor] = measured_and_floor();
  return Cholesky<6>(measured - floor).ok();
}

FreeMotions Survey::free_motions() const {
  const auto [measured, floor] = measured_and_floor();
  FreeMotions free;
  const Cholesky<6> floor_factor(floor);
  if (Cholesky<6>(measured - floor).ok()) {
    free.covariance = Cholesky<6>(measured).inverse();
  } else if (!floor_factor.ok() || !std::isfinite(measured.sum())) {
    return {6, Matrix6::Identity(), Matrix6::Zero()};
  } else {
    const Matrix6 whitener = floor_factor.whitener();
    const Eigenpairs<6> ratios = symmetric_eigenpairs<6>(congruence(whitener, measured));
    for (int k = 5; k >= 0; --k) {
      Vector6 step = whitener.transpose().lazyProduct(ratios.vectors.col(k));
      if (k < 5 && ratios.values[k] > 1) {
        free.covariance += step.lazyProduct(step.transpose()) / ratios.values[k];
        continue;
      }
      // A slight turn is noise in the direction of a slide, and would spread the slide's variance to the rotation.
      if (step.tail<3>().norm() < Real(0.03) * step.norm()) step.tail<3>().setZero();
      free.steps.col(free.count++) = step.normalized();
    }
  }
  for (const int k : kOutOfPlane) {
    if (!planar_) break;
    free.covariance.row(k).setZero();
    free.covariance.col(k).setZero();
  }
  return free;
}

}  // namespace graff::detail

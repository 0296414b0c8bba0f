#include "solve/survey.hpp"

#include "cost/linearization.hpp"
#include "geometry/linear.hpp"

namespace graff::detail {
namespace {

/// A motion with a larger standard deviation than this is free: in radians, or in radii or viewing distances.
constexpr Real kLargestDeviation = Real(0.1);

/// z, rx and ry.
constexpr std::array<int, 3> kOutOfPlane = {2, 3, 4};

}  // namespace

Survey::Survey(const Selection& pairs, const Pose& pose, bool planar)
    : distance_(pairs.size() > 0 && pairs.pairs[0].target.is_sight ? std::max(Real(2), pose.translation.norm()) : 2),
      margin_(3 + 20 / static_cast<Real>(std::max<std::size_t>(pairs.size(), 1))),
      planar_(planar) {
  const Real typical = accumulate(pairs, pose, 1);
  if (!(doubtful_.trace() > 4 * margin_ * typical * static_cast<Real>(pairs.size())) || determined()) return;
  // One line that nearly passes through the camera can drown what all the others tell.
  information_.setZero();
  doubtful_.setZero();
  gradient_.setZero();
  rows_ = 0;
  loudest_ = 4 * typical;
  accumulate(pairs, pose, 1);
}

Real Survey::accumulate(const Selection& pairs, const Pose& pose, Real sign) {
  LinearSums sums;
  OuterSum<Wide> doubtful;
  Real fourth_roots = 0;
  for_each_batch(pairs, [&](const Batch<Wide>& batch) {
    const Linearization linear(batch, pose);
    const Wide live = sign * batch.live();
    sums.add(linear, live);
    rows_ += static_cast<int>(sign) * batch.size * linear.rows();

    // A tilt of the host turns each normal towards an axis, and so adds that axis's derivative to the Jacobian.
    const auto normals = static_cast<Real>(linear.normals);
    Wide loudness{};
    for (int k = 0; k < linear.levers(); ++k) {
      loudness += normals * linear.lever_jacobian[k].dot(linear.lever_jacobian[k]);
    }
    fourth_roots += total(live * root(root(loudness)));
    const Wide weight = loudness > loudest_ ? loudest_ / loudness : splat<Wide>(1);
    add_levers(linear, live * weight * (normals * margin_), doubtful);
    for (int k = 0; k < linear.rows() && total(1 - weight) > 0; ++k) {
      doubtful.add(linear.jacobian[k], live * (1 - weight));
    }
  });
  information_ += sums.information.total();
  gradient_ += sums.gradient.total();
  doubtful_ += doubtful.total();
  return square(square(fourth_roots / static_cast<Real>(std::max<std::size_t>(pairs.size(), 1))));
}

std::pair<Matrix6, Matrix6> Survey::measured_and_floor() const {
  // The guest's noise changes each row's turning part by at most 1, once whitened.
  Matrix6 floor = doubtful_;
  floor.diagonal().tail<3>().array() += margin_ * static_cast<Real>(rows_);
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

std::optional<std::size_t> Survey::keystone(const Selection& pairs, const Pose& pose, Real least) const {
  Matrix6 information = information_;
  if (planar_) information.diagonal().segment<3>(2).array() += 1000 * information.trace();
  const Cholesky<6> factor(information);
  if (!factor.ok()) return std::nullopt;
  const Matrix6 whitener = factor.whitener();
  std::optional<std::size_t> place;
  for_each_batch(pairs, [&](const Batch<Wide>& batch) {
    const Wide shares = Linearization(batch, pose).leverage(whitener);
    for (int k = 0; k < batch.size; ++k) {
      if (!(lane(shares, k) > least)) continue;
      least = lane(shares, k);
      place = batch.places[k];
    }
  });
  return place;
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

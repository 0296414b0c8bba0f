#include "search/domain.hpp"

#include "search/kernel.hpp"

namespace graff::detail {
namespace {

/// The shortest step back inside the limit that a pose breaks the most, to first order. Zero if it breaks none.
Vector6 way_back(const Domain& domain, const Pose& pose) {
  Vector6 longest = Vector6::Zero();
  const auto offer = [&](const Vector3& shift, const Vector3& turn, Real excess) {
    Vector6 slope;
    slope.head<3>() = shift;
    slope.tail<3>() = turn;
    const Real size = slope.norm();
    if (excess > 4 * kEpsilon && size > 0 && excess > size * longest.norm()) longest = slope * (excess / square(size));
  };
  for (const auto* down : {&domain.level, &domain.heading}) {
    if (!*down) continue;
    const Vector3 turned = pose.rotation * (*down)->down_in_source;
    const Vector3& wanted = (*down)->down_in_target;
    // By way of Vector3, so that the firmware has normalized() once.
    offer(Vector3::Zero(), Vector3(turned.cross(wanted)).normalized(), (turned - wanted).norm() - (*down)->chord);
  }
  if (const auto& near = domain.near) {
    offer(Vector3::Zero(), Vector3(step_between(pose, near->pose).tail<3>()).normalized(),
          chord_between(pose.rotation, near->pose.rotation) - near->chord);
    const Vector3 arm = pose.rotation * near->sensor_in_source;
    const Vector3 gap = near->sensor_in_target - arm - pose.translation;
    const Real rounding = 4 * kEpsilon * (arm.norm() + pose.translation.norm());
    offer(gap.normalized(), arm.cross(gap.normalized()), gap.norm() - near->distance - rounding);
  }
  return longest;
}

}  // namespace

/// By projections onto one limit at a time. The last half are Euclidean, which ends at once where a limit is exact.
std::optional<Pose> Domain::nearest(Pose pose, const Matrix6& information) const {
  const Cholesky<6> factor(information + Real(1e-5) * information.trace() * Matrix6::Identity());
  for (int pass = 0; pass < kMostProjections; ++pass) {
    const Vector6 step = way_back(*this, pose);
    if (step.isZero(0)) return pose;
    const Vector6 cheapest = factor.ok() && 2 * pass < kMostProjections ? factor.solve(step) : step;
    pose = retract(pose, cheapest * (step.squaredNorm() / step.dot(cheapest)));
  }
  return way_back(*this, pose).norm() <= Real(kRounding) ? std::optional(pose) : std::nullopt;
}

bool Domain::touches(const Matrix3& rotation, Real chord) const {
  chord += Real(kRounding);
  if (near && chord_between(rotation, near->pose.rotation) > near->chord + chord) return false;
  const auto meets = [&](const std::optional<Level>& down) {
    return !down || (rotation * down->down_in_source - down->down_in_target).norm() <= down->chord + chord;
  };
  return meets(level) && meets(heading);
}

bool Domain::touches(const Matrix3& rotation, Real chord, const TranslationBall& translations) const {
  if (!near) return true;
  const Vector3 gap = rotation * near->sensor_in_source - near->sensor_in_target;
  const Vector3 offset = Real(translations.weight) * gap + Matrix<float, 3>(translations.centre.data()).cast<Real>();
  const Real allowed = near->distance + (chord + Real(kRounding)) * near->sensor_in_source.norm();
  return offset.norm() <= Real(translations.radius) + Real(translations.weight_radius + kRounding) * gap.norm() +
                              Real(translations.weight + translations.weight_radius) * allowed;
}

}  // namespace graff::detail

#include "input/frames.hpp"

namespace graff::detail {

Pose Frames::normalised(const Pose& pose) const {
  // A rotation read from a file has few digits.
  return {nearest_rotation(pose.rotation), target(pose * source.origin)};
}

Matrix6 Frames::step_restorer(const Pose& pose) const {
  const Vector3 arm = pose.rotation * source.origin;
  Matrix6 restorer = Matrix6::Identity();
  for (int k = 0; k < 3; ++k) {
    restorer(k, k) = target.unit;
    restorer.col(3 + k).head<3>() = arm.cross(Vector3(Vector3::Unit(k)));
  }
  return restorer;
}

Domain Frames::domain(const Options& options, bool sensor_is_target) const {
  Domain result;
  if (const auto& prior = options.prior) {
    const Pose pose = normalised(prior->target_from_source);
    const Vector3 sensor = sensor_is_target ? pose.inverse().translation : source(Vector3::Zero());
    const Real distance = std::min(prior->max_distance / source.unit, kLargestCoordinate);
    result.near = Domain::Near{pose, chord_of(prior->max_angle_rad), pose * sensor, sensor, distance};
  }
  if (const auto& gravity = options.gravity) {
    (options.planar ? result.heading : result.level)
        .emplace(Domain::Level{gravity->down_in_target.normalized(), gravity->down_in_source.normalized(),
                               chord_of(gravity->tolerance_rad)});
  }
  if (options.planar) result.level.emplace(Domain::Level{Vector3::UnitZ(), Vector3::UnitZ(), 0});
  return result;
}

}  // namespace graff::detail

#include "simulate/features.hpp"

#include <Eigen/Geometry>
#include <cmath>

namespace graff::simulate {

Feature measure(const Shape& shape, Random& random) {
  if (shape.kind == Kind::kPoint) return Feature::point(shape.centre);
  const Real sign = random.sign();
  if (shape.kind == Kind::kLine) {
    const Vector3 start = shape.centre - sign * random.uniform(Real(0.4), 1) * shape.axis;
    return Feature::line(start, shape.centre + sign * random.uniform(Real(0.4), 1) * shape.axis);
  }
  const Vector3 u = random.direction_across(shape.axis);
  const Vector3 v = sign * std::sqrt(Real(0.75)) * shape.axis.cross(u);
  return Feature::plane(shape.centre + u, shape.centre - u / 2 + v, shape.centre - u / 2 - v);
}

Shape shape_within(const Shape& larger, Kind kind, Random& random) {
  if (kind == larger.kind) return larger;
  if (larger.kind == Kind::kLine) return {kind, larger.centre + random.uniform(-1, 1) * larger.axis, larger.axis};
  const Vector3 along = random.direction_across(larger.axis);
  return {kind, larger.centre + random.uniform(-1, 1) * larger.axis.cross(along), along};
}

Feature moved(const Pose& pose, Feature feature) {
  for (Vector3& point : feature.points) point = pose * point;
  return feature;
}

Feature with_noise(Feature feature, Real noise, Random& random, bool planar) {
  for (int k = 0; k < feature.point_count(); ++k) {
    Vector3 error = random.normal_vector(noise);
    if (planar) error.z() = 0;
    feature.points[k] += error;
  }
  return feature;
}

}  // namespace graff::simulate

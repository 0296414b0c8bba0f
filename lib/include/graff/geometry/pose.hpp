#pragma once

#include "graff/geometry/types.hpp"

namespace graff {

/// An element of SE(N): x -> rotation * x + translation.
template <class Scalar, int N>
struct RigidMotion {
  Matrix<Scalar, N, N> rotation = Matrix<Scalar, N, N>::Identity();
  Matrix<Scalar, N> translation = Matrix<Scalar, N>::Zero();

  Matrix<Scalar, N> operator*(const Matrix<Scalar, N>& point) const { return rotation * point + translation; }
  RigidMotion operator*(const RigidMotion& first) const {
    return {rotation * first.rotation, *this * first.translation};
  }
  RigidMotion inverse() const { return {rotation.transpose(), -(rotation.transpose() * translation)}; }
};

using Pose = RigidMotion<Real, 3>;

/// The rotation by |v| radians about v.
Matrix3 rotation_from_vector(const Vector3& v);

/// The inverse of rotation_from_vector, of length at most pi.
Vector3 rotation_vector(const Matrix3& rotation);

/// Applies a step (x, y, z, rx, ry, rz), given in the frame that the pose maps into: the translation gains (x, y, z)
/// and the rotation is turned by (rx, ry, rz). Jacobians, covariances and free directions are all in these steps.
Pose retract(const Pose& pose, const Vector6& step);

/// The step for which retract(from, step) is `to`.
Vector6 step_between(const Pose& from, const Pose& to);

}  // namespace graff

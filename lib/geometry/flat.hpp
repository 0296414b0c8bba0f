#pragma once

#include <algorithm>

#include "graff/geometry/camera.hpp"
#include "graff/geometry/feature.hpp"
#include "graff/geometry/pose.hpp"

namespace graff::detail {

/// An affine subspace with its uncertainty. Across it, at `centre + sum z_k axes.col(k)`, its position has the
/// variance `centre_variance + sum z_k^2 tilt_variance[k]`.
struct Flat {
  Vector3 centre;
  Matrix3 axes;  ///< Orthonormal: `dim` columns along the flat, then its normals.
  Vector2 tilt_variance;
  Real centre_variance;
  Real extent;  ///< The measured points' RMS distance from the centre.
  std::uint8_t dim;
  /// A plane through a camera and an image segment, or a line through a camera and a pixel.
  bool is_sight;

  /// Of such a flat: the axis that points out through the image, and the variance of its direction.
  auto sight() const { return axes.col(dim - 1); }
  Real sight_variance() const { return tilt_variance[dim - 1]; }

  /// The direction of a line or the normal of a plane.
  auto axis() const { return axes.col(dim == 1 ? 0 : 2); }
  Real largest_tilt_variance() const { return tilt_variance.maxCoeff(); }
};

/// Centres and scales coordinates, so that nothing depends on the user's origin or unit.
struct Frame {
  Vector3 origin = Vector3::Zero();
  Real unit = 1;

  Vector3 operator()(const Vector3& point) const { return (point - origin) / unit; }
};

/// The flat through a valid feature's points, each with the standard deviation `noise` in the user's unit.
Flat flat_of(const Feature& feature, const Frame& frame, Real noise);

/// The plane through the camera and an image segment of nonzero length.
Flat sight_plane(const Camera& camera, const std::array<Vector2, 2>& pixels, Real noise_px);

/// The line through the camera and a pixel. Off the axis a pixel is not round, and this takes its mean variance.
Flat sight_line(const Camera& camera, const Vector2& pixel, Real noise_px);

/// Sums from which a flat is fitted by least squares.
class Scatter {
 public:
  void add(const Vector3& point) {
    if (count_++ == 0) first_ = point;
    const std::array<Real, 3> offset = {point.x() - first_.x(), point.y() - first_.y(), point.z() - first_.z()};
    for (int j = 0; j < 3; ++j) {
      sum_[j] += offset[j];
      for (int i = 0; i < 3; ++i) products_(i, j) += offset[i] * offset[j];
    }
  }
  int count() const { return count_; }
  Vector3 mean() const { return first_ + sum_ / static_cast<Real>(count_); }
  Matrix3 covariance() const;

  /// The best flat of dimension `dim`, or of less where the points do not spread beyond their noise. It is given the
  /// uncertainty of only `dim + 1` points with this spread, since errors of the model do not average out.
  Flat fit(int dim, Real variance) const;

 private:
  Vector3 first_ = Vector3::Zero();  // The sums are taken about it, which keeps float accurate.
  Vector3 sum_ = Vector3::Zero();
  Matrix3 products_ = Matrix3::Zero();
  int count_ = 0;
};

inline Flat moved(const Pose& pose, const Flat& flat) {
  Flat result = flat;
  result.centre = pose * flat.centre;
  result.axes = pose.rotation * flat.axes;
  return result;
}

/// With y negated.
inline Flat mirrored(Flat flat) {
  flat.centre.y() *= -1;
  flat.axes.row(1) *= -1;
  return flat;
}

inline Real squared_distance(const Flat& flat, const Vector3& point) {
  const Vector3 local = flat.axes.transpose() * (point - flat.centre);
  return local.z() * local.z() + (flat.dim < 2 ? local.y() * local.y() : 0) +
         (flat.dim < 1 ? local.x() * local.x() : 0);
}

/// The larger flat of a pair is its host, which the other, the guest, should lie in. Of equals, the target hosts.
struct FlatPair {
  Flat target;
  Flat source;

  bool source_hosts() const { return source.dim > target.dim; }
  const Flat& host() const { return source_hosts() ? source : target; }
  const Flat& guest() const { return source_hosts() ? target : source; }

  /// Whether the two axes should be parallel. Otherwise they should be perpendicular, unless the guest is a point.
  bool parallel() const { return target.dim == source.dim && target.dim > 0; }
};

/// How many constraints a pair puts on the pose.
struct Freedoms {
  int direction = 0;
  int position = 0;

  int total() const { return direction + position; }
  /// Whether so many constraints could fix these freedoms. Positions can fix a rotation, but not the other way round.
  bool covers(const Freedoms& pose) const { return total() >= pose.total() && position >= pose.position; }
  void operator+=(const Freedoms& other) {
    direction += other.direction;
    position += other.position;
  }
};

inline Freedoms constraints_of(int dim, int other_dim, bool planar) {
  const int normals = (planar ? 2 : 3) - std::max(dim, other_dim);
  return {normals * std::min(dim, other_dim), normals};
}

inline Freedoms constraints_of(const FlatPair& pair, bool planar) {
  return constraints_of(pair.target.dim, pair.source.dim, planar);
}

inline Freedoms pose_freedoms(bool planar) { return planar ? Freedoms{1, 2} : Freedoms{3, 3}; }

}  // namespace graff::detail

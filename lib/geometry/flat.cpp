#include "geometry/flat.hpp"

#include "geometry/distortion.hpp"
#include "geometry/linear.hpp"
#include "geometry/wide.hpp"

namespace graff::detail {
namespace {

constexpr Real kTiny = kEpsilon * kEpsilon;

/// Sets the axes and tilts of a plane from the two vectors u and v whose outer products sum to its points' scatter.
void span_plane(const Triple<Real>& u, const Triple<Real>& v, Real variance, Flat& flat) {
  // Turning (u, v) within their span keeps the scatter; this turn makes them orthogonal, the longer one first.
  const Real half_gap = (u.dot(u) - v.dot(v)) / 2;
  const Real mixed = u.dot(v);
  const Real radius = std::sqrt(square(half_gap) + square(mixed));
  const Real tangent = radius > 0 ? mixed / (std::abs(half_gap) + radius) : 0;
  const std::array<Real, 2> turn = {tangent, 1};
  const Triple<Real> major = u * turn[half_gap >= 0 ? 1 : 0] + v * turn[half_gap >= 0 ? 0 : 1];
  const Triple<Real> area = u.cross(v - u);
  const Triple<Real> minor = area.cross(major);
  const Real spread = std::max((u.dot(u) + v.dot(v)) / 2 + radius, kTiny);
  flat.tilt_variance = {variance / spread, variance / std::max(area.dot(area) / spread, kTiny)};
  const Triple<Real> first = major.dot(major) > 0 ? major * (1 / std::sqrt(major.dot(major))) : Triple<Real>{1, 0, 0};
  if (!(minor.dot(minor) > 0)) {  // Rounding has flattened the triangle, and any normal is as good.
    flat.axes = frame_around({first.x, first.y, first.z});
    return;
  }
  const Triple<Real> second = minor * (1 / std::sqrt(minor.dot(minor)));
  const Triple<Real> normal = first.cross(second);
  flat.axes << first.x, second.x, normal.x, first.y, second.y, normal.y, first.z, second.z, normal.z;
}

/// The variance of a ray at depth 1 along a normal n, for a pixel of unit noise: |K^-T D^-1 n|^2 in x and y, with D the
/// slope of the lens.
Real variance_along(const Camera& camera, const Vector3& ray, const Vector3& normal) {
  Vector2 n = normal.head<2>();
  if (has_lens(camera)) n = Distortion(camera.lens, ray.head<2>()).ideal_step(n);
  const Real along_x = n.x() * (1 / camera.fx);
  const Real along_y = (n.y() - camera.skew * along_x) * (1 / camera.fy);
  return square(along_x) + square(along_y);
}

}  // namespace

Flat flat_of(const Feature& feature, const Frame& frame, Real noise) {
  const Real variance = square(noise / frame.unit);
  const auto& points = feature.points;
  const int count = feature.point_count();
  Flat flat{frame(points[0]),
            Matrix3::Identity(),
            Vector2::Zero(),
            variance / static_cast<Real>(count),
            0,
            static_cast<std::uint8_t>(feature.kind),
            false};
  if (feature.kind == Kind::kPoint) return flat;

  const Vector3 edge = (points[1] - points[0]) / frame.unit;
  flat.centre += edge / 2;
  if (feature.kind == Kind::kLine) {
    const Real length = edge.norm();
    flat.axes = frame_around(length > 0 ? Vector3(edge / length) : Vector3::UnitX());
    flat.tilt_variance[0] = 2 * variance / std::max(square(length), kTiny);
    flat.extent = length / 2;
    return flat;
  }
  const Vector3 height = (points[2] - points[0]) / frame.unit - edge / 2;
  const Vector3 u = edge * std::sqrt(Real(1) / 2);
  const Vector3 v = height * std::sqrt(Real(2) / 3);
  flat.centre += height / 3;
  flat.extent = std::sqrt((u.squaredNorm() + v.squaredNorm()) / 3);
  span_plane(triple_of(u), triple_of(v), variance, flat);
  return flat;
}

Flat sight_plane(const Camera& camera, const std::array<Vector2, 2>& pixels, Real noise_px) {
  Flat flat{Vector3::Zero(), Matrix3::Identity(), Vector2::Zero(), 0, 0, 2, true};
  const Vector3 first = camera.ray(pixels[0]);
  Vector3 second = camera.ray(pixels[1]);
  if (has_lens(camera)) {  // A longer ray makes up for less noise, so that one variance holds for both.
    const Vector3 normal = first.cross(second);
    second *=
        std::sqrt((variance_along(camera, first, normal) + kTiny) / (variance_along(camera, second, normal) + kTiny));
  }
  span_plane(triple_of(first), triple_of(second), 1, flat);
  flat.tilt_variance *= square(noise_px) * variance_along(camera, first, flat.axes.col(2));

  // The two rays and the two axes are conjugate pairs of one ellipse, so exactly one axis runs between the rays.
  if (first.dot(second) > 0) {
    flat.axes.col(0).swap(flat.axes.col(1));
    std::swap(flat.tilt_variance[0], flat.tilt_variance[1]);
  }
  if (flat.axes.col(1).dot(first + second) < 0) flat.axes.col(1) *= -1;
  return flat;
}

Flat sight_line(const Camera& camera, const Vector2& pixel, Real noise_px) {
  const Vector3 ray = camera.ray(pixel);
  Flat flat{Vector3::Zero(), frame_around(ray.normalized()), Vector2::Zero(), 0, 0, 1, true};
  const Real sum = variance_along(camera, ray, flat.axes.col(1)) + variance_along(camera, ray, flat.axes.col(2));
  flat.tilt_variance[0] = square(noise_px) * sum / (2 * ray.squaredNorm());
  return flat;
}

Matrix3 Scatter::covariance() const {
  const Vector3 mean = sum_ / static_cast<Real>(count_);
  return products_ / static_cast<Real>(count_) - mean * mean.transpose();
}

Flat Scatter::fit(int dim, Real variance) const {
  const Eigenpairs<3> spread = symmetric_eigenpairs<3>(covariance());
  while (dim > 0 && !(spread.values[dim - 1] > 4 * variance)) --dim;

  const Real point_variance = variance / static_cast<Real>(dim + 1);
  Flat flat{mean(), spread.vectors, Vector2::Zero(), point_variance, 0, static_cast<std::uint8_t>(dim), false};
  for (int k = 0; k < dim; ++k) {
    flat.tilt_variance[k] = point_variance / spread.values[k];
    flat.extent += spread.values[k];
  }
  flat.extent = std::sqrt(flat.extent);
  return flat;
}

}  // namespace graff::detail

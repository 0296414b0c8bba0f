#include "map/line_pair.hpp"

namespace graff::detail {

LinePair::LinePair(const Shape& first, const Shape& second)
    : first_(first),
      second_(second),
      axes_(axes_of<1>(first.axis, second.axis)),
      cosine_(first.axis.dot(second.axis)),
      sine_(std::sqrt(std::max(1 - square(cosine_), kRounding))),
      half_per_sine_(0.5F / sine_),
      squared_tilt_(square(first.tilt) + square(second.tilt) + square(kRounding)),
      crossing_(first.axis, second.axis, second.centre - first.centre, first.radius, second.radius),
      gap_(std::sqrt(crossing_.squared_gap)),
      squared_drift_(square(first.shift) + square(second.shift) + square(first.tilt * (first.radius + gap_)) +
                     square(second.tilt * (second.radius + gap_))) {
  const Triple<float> offset = second.centre - first.centre;
  distance_ = std::sqrt(offset.dot(offset));
  offset_ = along_axes(offset);
  moment_ = offset.dot(first.axis.cross(second.axis));
}

bool LinePair::is_indexed(const MapIndex& map, float noise) const {
  constexpr float kMostLists = 0.8F;  // Nine in ten reach this share of the typical, where lines lie at random.
  const auto [cosine_error, distance_error] =
      errors_beside(Shape{{}, {}, first_.radius, noise * map.typical_tilt, noise * map.typical_shift});
  return crossing_.cosine + 2 * cosine_error < Neighbours::kLargestCosine &&
         gap_ + distance_error < kMostLists * map.typical_reach;
}

Pose LinePair::pose(const Shape& first, const Shape& second, unsigned way, Real unit) const {
  const Frame<float> view = view_frame(frame_on(first, second, sign_of(way, 0), sign_of(way, 1)));
  const auto vector = [](const Triple<float>& v) { return Vector3(Real(v.x), Real(v.y), Real(v.z)); };
  Pose result;
  for (int k = 0; k < 3; ++k) result.rotation.col(k) = vector(view.axes[k]);
  result.translation = vector(view.origin) / unit;
  return result;
}

}  // namespace graff::detail

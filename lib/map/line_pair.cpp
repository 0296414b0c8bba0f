#include "map/line_pair.hpp"

namespace graff::detail {

LinePair::LinePair(const Shape& first, const Shape& second)
    : first_(first),
      second_(second),
      axes_(axes_of(first.axis, second.axis)),
      cosine_(first.axis.dot(second.axis)),
      sine_(std::sqrt(std::max(1 - square(cosine_), kRounding))),
      half_per_sine_(0.5F / sine_),
      squared_tilt_(square(first.tilt) + square(second.tilt) + square(kRounding)),
      crossing_(first.axis, second.axis, second.centre - first.centre, first.radius, second.radius),
      gap_(std::sqrt(crossing_.squared_gap)),
      squared_drift_(square(first.shift) + square(second.shift) + square(first.tilt * (first.radius + gap_)) +
                     square(second.tilt * (second.radius + gap_))) {
  const Triple<float> offset = second.centre - first.centre;
  offset_ = {axes_[0].dot(offset), axes_[1].dot(offset), axes_[2].dot(offset)};
  moment_ = offset.dot(first.axis.cross(second.axis));
}

bool LinePair::is_indexed(const MapIndex& map, float noise) const {
  constexpr float kMostLists = 0.8F;  // Nine in ten reach this share of the typical, where lines lie at random.
  const auto [cosine_error, distance_error] =
      errors_beside({{}, {}, first_.radius, noise * map.typical_tilt, noise * map.typical_shift});
  return crossing_.cosine + 2 * cosine_error < Neighbours::kLargestCosine &&
         gap_ + distance_error < kMostLists * map.typical_reach;
}

LinePair::Axes LinePair::axes_of(const Triple<float>& first, const Triple<float>& second) {
  const Triple<float> across = first.cross(second);
  const Triple<float> normal = across * (1 / std::sqrt(across.dot(across)));
  return {first, normal.cross(first), normal};
}

[[gnu::flatten]] Pose LinePair::pose(const Shape& first, const Shape& second, unsigned way, Real unit) const {
  const Triple<float> other = second.axis * sign_of(way, 1);
  const Axes to = axes_of(first.axis * sign_of(way, 0), other);
  const auto in_map = [&](const Triple<float>& v) { return to[0] * v.x + to[1] * v.y + to[2] * v.z; };
  // With the first centres together, this is from the second's match to the second.
  const Triple<float> gap = first.centre + in_map(offset_) - second.centre;
  const float slide = gap.dot(to[1]) / other.dot(to[1]) * other.dot(to[0]) - gap.dot(to[0]);

  const auto vector = [](const Triple<float>& v) { return Vector3(Real(v.x), Real(v.y), Real(v.z)); };
  const auto& [u, v, w] = axes_;
  const Axes columns{in_map({u.x, v.x, w.x}), in_map({u.y, v.y, w.y}), in_map({u.z, v.z, w.z})};
  const Triple<float> moved =
      columns[0] * first_.centre.x + columns[1] * first_.centre.y + columns[2] * first_.centre.z;
  Pose result;
  for (int k = 0; k < 3; ++k) result.rotation.col(k) = vector(columns[k]);
  result.translation = vector(first.centre + to[0] * slide - to[2] * (gap.dot(to[2]) / 2) - moved) / unit;
  return result;
}

}  // namespace graff::detail

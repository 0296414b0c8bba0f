#include "search/domain.hpp"

#include "search/kernel.hpp"

namespace graff::detail {

bool Domain::touches(const Matrix3& rotation, Real chord) const {
  chord += Real(kRounding);
  if (near && chord_between(rotation, near->pose.rotation) > near->chord + chord) return false;
  return !level || (rotation * level->down_in_source - level->down_in_target).norm() <= level->chord + chord;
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

#include "search/kernel.hpp"

namespace graff::detail {

std::uint32_t filter(const DirectionBlock* table, Span<const Mask> parent, const RotationBall& ball, float tolerance,
                     Mask* set) {
  return filter_by_direction<1>(table, parent, ball, tolerance, set)[0];
}

Counts<kChildren> filter(const DirectionBlock* table, Span<const Mask> parent, const RotationBalls<kChildren>& balls,
                         float tolerance, Mask* sets) {
  return filter_by_direction<kChildren>(table, parent, balls, tolerance, sets);
}

std::uint32_t filter(const Table& table, Span<const Mask> parent, const RotationBall& rotations,
                     const TranslationBall& translations, float tolerance, Mask* set) {
  return filter_by_position<1>(table, parent, rotations, {translations}, tolerance, set)[0];
}

Counts<kChildren> filter(const Table& table, Span<const Mask> parent, const RotationBall& rotations,
                         const std::array<TranslationBall, kChildren>& translations, float tolerance, Mask* sets) {
  return filter_by_position<kChildren>(table, parent, rotations, translations, tolerance, sets);
}

std::uint32_t filter_by_pose(const Table& table, const RotationBall& rotations, const TranslationBall& translations,
                             float tolerance, Masks set) {
  filter(table.directions.data(), set, rotations, tolerance, set.data());
  return filter(table, set, rotations, translations, tolerance, set.data());
}

}  // namespace graff::detail

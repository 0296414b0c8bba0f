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

std::uint32_t filter_by_pose(const Table& table, const RotationBall& rotations, const TranslationBall& translations,
                             float tolerance, Masks set, std::uint32_t least) {
  const std::uint32_t left = filter(table.directions.data(), set, rotations, tolerance, set.data());
  return left < least ? left : filter_by_position(table, set, rotations, translations, tolerance, set.data());
}

}  // namespace graff::detail

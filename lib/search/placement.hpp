#pragma once

// The offsets of some pairs under one cell of rotations, made as tight as the cell allows before its translations are
// searched. docs/method.md derives both steps, under "A cell of rotations".

#include "search/offsets.hpp"

namespace graff::detail {

/// Writes the members one after another. `ball` is the cell's.
void place_members(const Table& table, Span<const Mask> members, const Cell& cell, const RotationBall& ball,
                   float tolerance, OffsetBlock* placed);

}  // namespace graff::detail

#pragma once

#include "solve/modes.hpp"

namespace graff::detail {

/// Finds the best pose and its rivals from minimal samples, which are drawn in a fixed pseudo-random order. It draws
/// until a pose as good as the best, or as the least significant, would almost surely have been hit; or, if `eager`,
/// until one is clearly significant. False if the meter stopped it well short of that.
bool seed_modes(const Scene& scene, Modes& modes, bool eager, Arena arena, Meter& meter);

}  // namespace graff::detail

#pragma once

#include "input/scene.hpp"
#include "search/shared_hosts.hpp"

namespace graff::detail {

/// A line or plane that hosts this many points is a model: it is taken as exact, and a flat is fitted to the points.
inline constexpr std::size_t kLeastGroup = 4;

/// Sets repeated rows aside, fits the groups of points, and lists the scene's units.
void find_units(Scene& scene, Arena scratch, Meter& meter);

/// The hosts that enough pairs share, if most pairs are points on lines or planes. Its memory stays in the arena.
/// Without lanes there are none: so many pairs are beyond a proof there, and the firmware is spared the code.
SharedHosts find_shared_hosts(const Scene& scene, Span<const Mask> inliers, Arena& arena, Meter& meter);

}  // namespace graff::detail

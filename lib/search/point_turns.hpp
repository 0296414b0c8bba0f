#pragma once

// How far any pose can be turned that keeps most of the incumbent's pairs of points. Unlike the ellipsoids it is not
// linearized, and so holds out to a half turn. docs/method.md derives it, under "Pairs of points".

#include "core/meter.hpp"
#include "search/problem.hpp"

namespace graff::detail {

/// Holds the rotation of every pose that loses at most `lost` of the incumbent's inliers.
RotationBall rotations_keeping(const Problem& problem, const Consensus& incumbent, std::size_t lost, Real tolerance,
                               Meter& meter);

}  // namespace graff::detail

#pragma once

#include <cstddef>
#include <cstdint>

#include "core/meter.hpp"
#include "graff/optimize/levenberg_marquardt.hpp"

namespace graff::detail {

// ---- The effort of a proof

/// This settles a usual 100 pairs.
inline constexpr Work kUsualEffort = 150'000;

/// The most for a standard proof: 20 to 50 ms of a desktop's core. A certificate for many pairs may take what it does
/// where nine in ten are wrong.
inline constexpr Work kMostEffort = 13'000'000;
inline constexpr Work kMostEffortPerPair = 30'000;

/// The samples say how hard a problem is. In lanes they are about this many times cheaper, and the proof is not.
inline constexpr Work kLaneGain = 8;

/// With nothing found there is nothing to certify, but with this part of the work, up to the usual effort, the cells
/// may find what the samples missed.
inline constexpr Work kSecondLookPart = 4;

/// Taking in one outlier often lets in a second. More than that rule a certificate out.
inline constexpr std::uint32_t kMostExcess = 2;

/// A building's wrong matches tie in direction one time in three, and others seldom one time in 20. The line is drawn
/// at one in four; or at one in six where most pairs are right, since the pose then came cheaply and leaves less
/// effort.
inline constexpr std::size_t kTyingPart = 4;
inline constexpr std::size_t kCheapTyingPart = 6;

/// The default neighbourhood's distance, in radii.
inline constexpr Real kNeighbourhoodShift = Real(0.05);

/// On real matches, ruling out rivals takes about seven times the work of finding the pose, and often far more. A
/// standard proof may take this many times. However long the pose took, it may have the second.
inline constexpr Work kRivalEffort = 60;
inline constexpr Work kLeastEffortPerPair = 2'000;

// ---- The paper's two stages

/// Both sides have a radius of 1, and their features lie within 2 of their centres: so the shift is within this.
inline constexpr Real kLargestShift = 4;

/// The translation's cost is minimised to within this share, or to within what the noise gives.
inline constexpr Real kRelativeGap = Real(0.25);

/// For the rounding of a rotation on the edge of the domain.
inline constexpr Real kEdgeChord = Real(1e-3);

// ---- Refinement

/// A few steps bring the pose within the next scale, whose square is this many times smaller.
inline constexpr LmOptions kEachScale{6, Real(1e-3)};
inline constexpr Real kNarrowing = 8;

}  // namespace graff::detail

#pragma once

#include <cstddef>
#include <cstdint>

#include "core/meter.hpp"
#include "hypothesis/thresholds.hpp"

namespace graff::detail {

// ---- No pose

/// Of a pose that nothing is known about: a million of the user's units.
inline constexpr Real kUnknownVariance = Real(1e12);

// ---- Rivals

/// A pose with this share of the best one's evidence, pairs in common aside, is a second answer and not a coincidence.
inline constexpr Real kRivalShare = Real(0.8);

/// The measured chance rates err by about a nat for each pair that only one of two poses has. So unless the lead is
/// this large, half as much evidence of its own makes a rival.
inline constexpr Real kClearLead = -3 * kLogFalseAlarms;
inline constexpr Real kCloseRivalShare = Real(0.5);

/// With less than this share of it, pairs in common included, none of the tests can fail.
inline constexpr Real kNegligibleShare = Real(0.1);

/// In a map, a place with this share of the evidence is too alike for chance: one of the two is a copy of the other.
/// A copy fits as closely as the original, so only the number of matches can tell them apart. The lead in that must be
/// this many deviations of a fair coin's, which are exceeded once in 160 times.
inline constexpr Real kCopyShare = Real(0.7);
inline constexpr Real kCoinDeviations = Real(2.5);

/// Heavy tails toss the same coin for a pair's place in the gate. Beside the other tests, once in 44 times is enough.
inline constexpr Real kTailDeviations = 2;

/// In nats: 150 times as likely. With less, the other pose may have the true noise and the best one a lucky minimum.
inline constexpr Real kLeastLead = 5;

// ---- The covariance

/// Along a free motion: 100 radii or radians, as a standard deviation.
inline constexpr Real kFreeVariance = 10'000;

// ---- Mirror images and scales

/// This part of the budget is kept for a mirror image or another scale, which is sought only where many pairs agree.
inline constexpr Work kMismatchPart = 16;

/// Where no rigid motion fits, another is sought that this share of the units agree with.
inline constexpr Real kMismatchShare = Real(0.4);

/// So many samples of four find a similarity with that share four times in five. Of supporters alone, a few do.
inline constexpr std::uint32_t kScaleSamples = 64;
inline constexpr std::uint32_t kMirrorSamples = 3;
inline constexpr std::uint32_t kMirrorDraws = 3 * kMirrorSamples;  // Mixed kinds often have no closed form.

/// A scale is fitted to at most so many pairs, which tell a share to an eighth.
inline constexpr std::size_t kScalePairs = 16;

/// The ratio of the radii leaves no more than this to be found.
inline constexpr Real kMostFactor = 4;

/// Noise takes this much off the average chi-square of so many pairs, with one parameter, once in 1,000 times.
inline constexpr Real kLeastGain = kRefutation / kScalePairs;

/// And this much once in 15,000 times. It is a quarter of a pair of lines' whole chi-square, so it matters too.
inline constexpr Real kTellingGain = 1;

/// Each refit of the scale takes in pairs from farther out.
inline constexpr int kRefits = 3;

// ---- Another camera

/// A camera is fitted to at most so many matches, which show a gain of a quarter of the variance.
inline constexpr std::size_t kCameraPairs = 48;

/// From a camera that is off by a factor of three, it takes about so many steps.
inline constexpr int kCameraRefits = 6;

/// In focal lengths: about how far off a camera's numbers are, when they are. It holds those that a flat scene leaves
/// free.
inline constexpr Real kCameraChange = Real(0.5);

/// In radians, and in distances from the scene. Every real calibration is a little off, and so are 3D lines from a
/// depth camera: a fit then removes up to half of the variance, and moves the pose by up to 0.02. So a move is harmless
/// up to the first of these times the share of the variance that is left, and always up to the second.
inline constexpr Real kHarmlessMove = Real(0.05);
inline constexpr Real kLeastMove = Real(0.01);

/// In focal lengths. Where no pose fits, one is sought at this noise, which a camera for half the size stays within.
inline constexpr Real kMiscalibratedNoise = Real(0.02);

}  // namespace graff::detail

#pragma once

#include "cloud/surfel_icp.hpp"
#include "odometry/thresholds.hpp"

namespace graff::detail::tracking {

/// The middle of a sweep from so many points is good to a fiftieth of its length, and the same points are taken each
/// time.
inline constexpr std::size_t kTimeSamples = 256;

/// No scanner takes longer for one sweep. Such a time is in another unit.
inline constexpr float kLongestSweepS = 10;

/// A wrong alignment lays about half of a scan in empty space, and a right one a twentieth. So a unit that intrudes
/// undoes about so many that agree.
inline constexpr float kIntrusion = 3;

/// Of what agrees, the share that is left when a tenth as much intrudes: twice what a right pose has.
inline constexpr float kUnopposedShare = 0.7F;

/// A search between scans gets so many times TrackerOptions::search_budget. The default then covers two rounds.
inline constexpr Work kScanWork = 8;

/// What scan_tracker_bytes() can count in 32 bits.
inline constexpr std::size_t kMostScanPatches = 1 << 16;

/// The larger of the voxels' sums, and a table of pairs with its votes.
inline constexpr std::size_t kScratchBytesPerPatch = 400;

/// From a prediction that may be a coarse voxel off.
inline constexpr cloud::Schedule kDescent = {true, 512, 1, 0.12F, 8};

/// Against several keyframes, from a pose that fits one: a sample takes most of the step, and all surfels the rest.
inline constexpr cloud::Schedule kSampleFit = {false, 384, 0.04F, 0.04F, 1};
inline constexpr cloud::Schedule kKeyframeFit = {false, kMostScanPatches, 0.02F, 0.02F, 1};

}  // namespace graff::detail::tracking

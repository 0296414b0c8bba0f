#pragma once

#include <cstddef>
#include <cstdint>

#include "core/list.hpp"
#include "core/meter.hpp"

namespace graff::detail {

// ---- Bases

/// One base in so many is drawn from all features alike. The others start from the most exact of as many.
inline constexpr std::uint32_t kFairBase = 4;

/// A partner is chosen from so many features.
inline constexpr std::size_t kMostCompared = 64;

/// Features hold a pose if they are 18 degrees from parallel, whose squared sine this is. Those at 3 degrees are
/// parallel.
inline constexpr Real kFirm = Real(0.1);
inline constexpr Real kSlack = Real(0.003);

/// A third feature multiplies the sweep by its candidates, so it must make two lines this many times as firm.
inline constexpr Real kWorthAThird = 3;

/// A merit is multiplied by the fourth power of a number from here to 1: a hundredfold range, like that of the merits.
inline constexpr Real kLeastLuck = Real(0.3);

/// For each line of the view, so many pairs are looked at for the index.
inline constexpr std::uint64_t kMostIndexedPairs = 64;

// ---- Sweeps

/// A right base that is missed costs only another base, so the tests can be tighter than an inlier's.
inline constexpr Real kSweepTolerance = 3;

/// A map draws a feature out over all that was seen of it, so a match is seldom less than half as long.
inline constexpr float kLeastLength = 0.5F;

/// Wald's test drops a pose that has missed this many times as many probes as a right one misses between two hits.
inline constexpr Real kPatience = 3;

/// The grid is too rough for fewer probes.
inline constexpr std::size_t kLeastLookedUp = 16;

/// A pose is given up once its score in the grid lags the bar by this many deviations.
inline constexpr float kLaggingDeviations = 2;

/// The finest level misses a right line that is misplaced, or whose middle is beyond the end of its match.
inline constexpr float kFineRecall = 0.75F;

/// Until many more lines than this have been sifted, chance is taken to find fewer than it seems to.
inline constexpr std::uint32_t kLeastSifted = 64;

// ---- Places

/// A place that holds less of the view than this may be missed.
inline constexpr Real kLeastShare = Real(0.2);

/// In radii of the view. Where the map is crowded any pose scores well, so no place this wide may fill a shortlist.
inline constexpr Real kPlaceWidth = 2;

/// Most views are half in the map.
inline constexpr Real kUsualShare = Real(0.5);

/// The first bases are spared the patience that a small share needs. At kUsualShare, so many of them are enough.
inline constexpr std::uint32_t kHastyBases = 24;

/// Half of a smaller view is too little for a base and its probes.
inline constexpr std::size_t kLeastHalved = 8;

/// A map seldom lacks the exact half of a view, so the other half gets fewer hits.
inline constexpr Real kHalvedHits = 5;

/// A right base passes the sweep's tests about four times in five.
inline constexpr Real kSweepRecall = Real(0.8);

/// So many bases of a place's own features miss a copy of it once in 3,000 times, at half of that rate.
inline constexpr std::uint32_t kMostHeldBases = 16;

/// A base that comes up again is not tried again, and covers nothing. After so many of those in a row, those that are
/// left are drawn less than once in 10 times.
inline constexpr std::uint32_t kMostRepeats = 32;

/// So many bases are remembered for each feature of the view. A search has up to about 300; repeats of any beyond
/// count.
inline constexpr std::size_t kKeysPerFeature = 24;

/// A sweep is shared out in chunks, and runs, of at least so many blocks of the map.
inline constexpr Index kLeastBlocks = 2;

/// A chunk is spread over the map in at least so many runs of blocks. Within a run they share their neighbours in the
/// cache.
inline constexpr Index kLeastRuns = 16;

/// A base is passed over if it takes this many times the median work, which is followed in steps of the second.
inline constexpr Real kCostly = Real(1.5);
inline constexpr Real kWorkStep = Real(1.25);

/// Until a place is found, the bar falls by this share after a base that none passed. It rises so many times as fast,
/// and so about that many bases fail for each whose poses are optimised. A right base then still stands out.
inline constexpr Real kBarStep = Real(0.02);
inline constexpr Real kBasesPerTrial = 3;

/// Where wrong poses lay this share of the view on the map, some of them lay kUsualShare on it.
inline constexpr Real kSaturatedShare = Real(0.3);

// ---- The verdict

/// The verdict's matches may take this part of the budget: a crowded map needs more than the usual price.
inline constexpr Work kVerdictPart = 16;

}  // namespace graff::detail

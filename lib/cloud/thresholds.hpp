#pragma once

// The thresholds for clouds. Lengths are in voxels, which come from the data. Most were found on scans of rooms, halls
// and streets, and each comment says why one is of about that size.

#include <array>
#include <cstddef>

namespace graff::detail::cloud {

// ---- Surfels that match

/// The side of a cell of the spatial hash, and how far a match may be. The nearest centre on a surface is within 0.7.
inline constexpr float kCell = 1.25F;
inline constexpr float kMatchReach = 1.25F;

/// Normals match within 41 degrees, which a voted pose is well within, and agree within 26.
inline constexpr float kMatchCosine = 0.75F;
inline constexpr float kAgreeingCosine = 0.9F;

/// Real scans bend by about a tenth of a voxel, from calibration and from motion.
inline constexpr float kAgreeingVoxels = 0.25F;

/// Surfels are of one plane within 18 degrees and half a voxel, and within the 3 degrees by which a normal errs.
inline constexpr float kCoplanarCosine = 0.95F;
inline constexpr float kCoplanarVoxels = 0.5F;
inline constexpr float kCoplanarSine = 0.05F;

/// The most coarse surfels that are searched for one's plane: several times what a scan has.
inline constexpr std::size_t kCoplanarWindow = 4096;

// ---- Coarse surfels

/// A scan then has about 500. Fewer miss small overlaps, and more find no more.
inline constexpr float kCoarseVoxels = 3.5F;
inline constexpr std::size_t kFinePerCoarse = 8;

/// Within 37 degrees, so that the two sides of a corner stay apart.
inline constexpr float kJoinCosine = 0.8F;

/// A voxel that gives too many surfels grows by these, to leave 60% and 75% of them. So many steps cover a factor of
/// 30,000 and of 250.
inline constexpr float kGrowth = 1.3F;
inline constexpr float kCoarseGrowth = 1.15F;
inline constexpr int kMostGrowths = 40;

// ---- Empty space

/// A surfel intrudes if it is this far before the nearest return around it, and nearer by 3% for the sensor's errors.
/// At a pose that was fitted coarsely it has to be further.
inline constexpr float kClearVoxels = 1;
inline constexpr float kCoarseClearVoxels = 1.5F;
inline constexpr float kClearShare = 0.97F;

/// A surfel is hidden this far behind the returns around it. One scan hides under 7% of its surfels as a rule, behind
/// leaves and thin things. A room that is seen from outside hides half.
inline constexpr float kHiddenVoxels = 2;
inline constexpr float kMostHidden = 0.15F;

/// A cloud surrounds its origin if this share of it lies behind, as seen towards the rest. A camera has none there, and
/// a spinning scanner indoors about half.
inline constexpr float kLeastBehind = 0.1F;

/// In radii of the cloud. From further, it would fill under 15 degrees of the sensor's view.
inline constexpr float kFarthestSensor = 8;

// ---- Votes

/// In coarse voxels. Further off, the error of a normal moves a surfel by more than a bin. Nearer than the least, it
/// has no azimuth.
inline constexpr float kPairReach = 24;
inline constexpr float kLeastRadius = 1;

/// For each unit of a normal's components: bins of about 30 degrees, which is kParallelCosine.
inline constexpr float kNormalBins = 2;
inline constexpr float kParallelCosine = 0.87F;

/// Room for all pairs of a scan, and as many buckets as they have features.
inline constexpr std::size_t kPairsPerReference = 512;
inline constexpr std::size_t kBucketsPerReference = 64;
inline constexpr std::size_t kMostBuckets = 1 << 18;

/// Of the pairs that one scan has with the same features, so many vote.
inline constexpr std::size_t kMostAlikePairs = 64;

/// For each voter. A slide along a wall often has more votes than the right pose.
inline constexpr std::size_t kPeaks = 3;

/// A voted pose is off by up to a bin of the turn, and by the errors of two normals.
inline constexpr float kVotedRad = 0.25F;

/// In coarse voxels: voted poses within the first are one, and fitted poses beyond the second are two.
inline constexpr float kPooled = 1.5F;
inline constexpr float kDistinct = 1;

/// Voters share most of their pairs, so a second one for a pose adds only this share of its votes.
inline constexpr float kPooledShare = 0.3F;

// ---- The search

/// Each round takes three times the work of the last. With a tenth in common, the first has five voters there.
struct Round {
  std::size_t voters;  ///< Those of earlier rounds included.
  std::size_t coarse_fits;
  std::size_t fine_fits;
};
inline constexpr std::array<Round, 3> kRounds = {{{48, 40, 5}, {160, 120, 8}, {480, 360, 12}}};

/// A round is the last if it finds so many times the evidence that chance explains.
inline constexpr float kDecisive = 2;

/// The best pose and its rivals.
inline constexpr std::size_t kFindings = 4;

/// A sample of so many ranks poses to within about a tenth of their evidence, and at times a third.
inline constexpr std::size_t kRankingSurfels = 1024;

// ---- ICP

struct Schedule {
  bool coarse;
  std::size_t most_surfels;
  float first_slack;  ///< In voxels: how far off the start may be. It is added to each deviation, and halves.
  float last_slack;
  int most_passes;
};

/// From a voted pose to one that can be ranked; from there to one that can be compared; and the answer.
inline constexpr Schedule kCoarseFit = {true, 160, 0.5F, 0.12F, 3};
inline constexpr Schedule kFineFit = {false, 512, 0.5F, 0.1F, 6};
inline constexpr Schedule kLastFit = {false, 1 << 20, 0.1F, 0.02F, 8};

/// The degrees of freedom of the Student distribution that residuals are taken to have.
inline constexpr float kResidualTails = 4;

/// Of the variance of a surfel's points, what is left in its centre: more than a mean's share, since surfaces curve.
inline constexpr float kCentreVariance = 0.25F;

/// Of the information, what holds each motion in place: as much as normals that err by half a degree would give.
inline constexpr float kHolding = 1e-4F;

/// A step this small changes no match.
inline constexpr float kSettled = 0.005F;

/// See cloud/bend.hpp. The deviation of a bend before any data: a scanner's angles are good to a few tenths of a
/// degree.
inline constexpr float kBendRad = 0.003F;

/// Neighbours share their errors, so against that prior all the matches count as so many.
inline constexpr float kIndependentMatches = 500;

/// A bend is linear, so passes only settle the weights and the matches.
inline constexpr int kBendPasses = 4;

// ---- The verdict

/// See cloud/overlap.hpp. From a logistic regression of right against wrong poses, fitted between about 1,200 pairs of
/// real scans and depth images. Of five powers of a plane's size, the fourth root told them apart best.
inline constexpr float kAgreeingNats = 2.05F;
inline constexpr float kIntrudingNats = 2.7F;

/// With the empty space of no sensor, one or both. Repeated furniture gave a wrong pose over twice the evidence that
/// chance explains, where nothing could refute it.
inline constexpr std::array<float, 3> kTestedShares = {0.4F, 0.7F, 1};

/// Two scans of one surface have numbers of surfels within this factor, as a rule.
inline constexpr float kDensestTarget = 1.5F;

/// A pose with the first share of the best one's evidence is a rival, and so is one with the second that no empty space
/// refutes. Where bays or steps repeat, a shift by one keeps about half, and the most overlap need not be the true one.
inline constexpr float kCloseShare = 0.8F;
inline constexpr float kFarShare = 0.45F;

/// Of two true poses, the better is the one with fewer intruders by chance. So the other is allowed so many deviations.
/// Real twins needed more than 1. At 2, one sparse scan of a room in 17 was left in doubt.
inline constexpr float kIntrudingDeviations = 1.5F;

/// Votes, and the evidence of a sample, may be out by a factor of two.
inline constexpr float kRoughShare = kFarShare / 2;

/// Of a scan's units. No two different places were found to share more than a fifth.
inline constexpr float kMostlyAgreeing = 0.33F;

/// A surfel faces a motion that leaves it at more than this sine, plus what its thickness and its match's normal
/// explain. So many must, since a corner or a far ring gives the odd one that agrees by chance.
inline constexpr float kLeastTilt = 0.2F;
inline constexpr float kLeastFacing = 3;

/// Of the typical motion. Near the axis of a turn, a surfel's own says nothing.
inline constexpr float kLeastMotion = 0.4F;

/// Of the largest: ten times a float's rounding.
inline constexpr float kLeastEigenvalue = 1e-6F;

/// A fit hides the errors that all its blocks share. With this factor, loops of three real scans close within their
/// covariance.
inline constexpr float kSharedErrors = 4;

// ---- Planes and lines

/// Regions grow from surfels that are at most so thick, the thinnest first.
inline constexpr std::array<float, 3> kSeedNoises = {0.02F, 0.04F, 0.08F};

/// A smaller region is as likely to be part of something curved, and a shorter line to be clutter.
inline constexpr std::size_t kLeastPlaneSurfels = 8;
inline constexpr float kLeastLineVoxels = 2.5F;

/// Planes that meet at under 30 degrees hardly fix their edge.
inline constexpr float kLeastEdgeSine = 0.5F;

/// The voxels on an edge hold both planes, so each plane's own start one further on.
inline constexpr float kEdgeVoxels = 1.5F;

/// The room for planes and lines: as many as there could be planes.
inline constexpr std::size_t kSurfelsPerFlat = kLeastPlaneSurfels;

}  // namespace graff::detail::cloud

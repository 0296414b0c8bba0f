#pragma once

#include <cstddef>
#include <cstdint>

#include "evidence/thresholds.hpp"
#include "geometry/linear.hpp"
#include "graff/optimize/levenberg_marquardt.hpp"

namespace graff::detail {

// ---- Minimal solvers

/// Lines are parallel, for the way between them, above this squared cosine: within 6 degrees. Three are the same in
/// direction above the other, within 0.6 degrees, where the roots of P3L drown in float rounding.
inline constexpr Real kParallelSquaredCosine = Real(0.99);
inline constexpr Real kSameSquaredCosine = Real(0.9999);

/// A way or a lever gives a direction if it is this many times its own deviation; and a lever always does beyond 30
/// degrees.
inline constexpr Real kLeastDeviations = 5;
inline constexpr Real kAmpleSquaredLever = Real(0.25);

/// Hosts that differ by less than this many times their tilt variance, and by less than 6 degrees, leave a slide free.
inline constexpr Real kTiltMargin = 8;

/// The chance that right pairs give the right pose: by descent from a random start, and where they leave a slide free.
inline constexpr Real kDescentChance = Real(0.2);
inline constexpr Real kSlideChance = Real(0.1);

/// And for lines in an image, whose scan misses roots that lie close together.
inline constexpr Real kScanRecall = Real(0.8);

// ---- Samples by midpoints

/// Two views of one real segment seldom differ in length by more than this factor. Under a wrong pose most do.
inline constexpr float kLengthRatio = 2;

/// At most this share of a pose's pairs is taken to be centred: of one like the best, and of one that is yet unseen.
/// Of real segments that overlap, 7 in 10 are.
inline constexpr Real kMostCentred = Real(0.8);
inline constexpr Real kUnseenCentred = Real(0.5);

/// So many triples find a pose that a twentieth of the lines agree with, and less is seldom beyond chance in a real
/// image.
inline constexpr std::uint32_t kAmpleTriples = 65'536;

/// Where midpoints are relied on, a triple is still drawn for each so many of them.
inline constexpr std::uint32_t kMidpointsPerTriple = 2;

/// A pose whose segments end elsewhere overlaps less. On real matches it needs this many times the pairs for the same
/// evidence, and a noisier one needs more.
inline constexpr Real kUnlikeSurplus = Real(1.1);

/// Rounds that look for such a pose seldom find one, so they are long.
inline constexpr std::uint32_t kOutsidersRound = 8192;

// ---- Votes

/// Votes pay among more pairs than this, and only then has the workspace room for them.
inline constexpr std::size_t kFewVoters = 64;

/// A search draws so many samples before it takes votes: enough where most pairs are right. With a prior or gravity
/// most samples are ruled out at once, and it draws a long round.
inline constexpr std::uint32_t kSamplesBeforeVotes = 4;

/// A round has so many leaders at first, and grows to a length that pays for optimising its best.
inline constexpr std::uint32_t kFirstLeaders = 16;
inline constexpr std::uint32_t kMostLeaders = 128;

/// Where segments are asked to overlap, a round tries one in so many of its leaders again without asking.
inline constexpr std::uint32_t kLenientPart = 4;

/// A right leader's votes give its pose, or a rival's that it also has a part in, as one of so many peaks.
inline constexpr int kMostPeaks = 2;

/// Each peak is sought from about so many of its own votes.
inline constexpr Real kStarts = 6;

/// What a vote weighs in its peak for agreeing, beside 1 for overlapping in full.
inline constexpr float kLeastVoteWeight = 0.1F;

/// The squared error of a vote from float rounding, and the ridge that covers it in a sum of them.
inline constexpr float kLeastVoteVariance = 1e-10F;
inline constexpr float kVoteDamping = 1e-5F;

// ---- Coherence

/// Within this many radii of a feature lie about a tenth of the others.
inline constexpr Real kNeighbourhood = Real(0.4);

/// A unit is compared with at most so many, of which a right one then has several right neighbours.
inline constexpr std::size_t kMostNeighbours = 1024;

// ---- Sampling

/// A round is shared out in up to so many parts, each with its own shortlist.
inline constexpr int kMostChunks = 8;

/// A thread is worth starting for a chunk of samples. Rounds double, up to a length that pays for optimising their
/// best; and after that they are a part of all so far.
inline constexpr std::uint32_t kLeastChunk = 32;
inline constexpr std::uint32_t kLongRound = 2048;
inline constexpr std::uint32_t kRoundPart = 16;

/// Until a pose is found, a round in lanes has this many times the samples so far: its cost is mostly in optimising.
inline constexpr std::uint32_t kLaneGrowth = 3;

/// Samples that share lines succeed together. So a chunk uses its lines once more for each so many samples that it has:
/// the longer the search, the rarer a right line, and the less that matters.
inline constexpr std::uint32_t kLeastRegrouped = 32;

/// Making sure that an early pose withstands samples of its own supporters costs about this many samples.
inline constexpr Real kWorthSkipping = 32;

/// What is slow, and seldom the only way to a pose, is done one time in so many: descent from a random start, and the
/// scoring of poses whose segments do not overlap. A long round descends that much more seldom again.
inline constexpr std::uint32_t kSeldom = 8;

/// Until a pose is found, a long search adds a round among the most coherent pairs after so many others.
inline constexpr std::uint32_t kCoherentRound = 4;

/// Among real errors about one clean sample in three leads to the pose.
inline constexpr Real kSamplesPerHit = 3;

/// Among Gaussian errors one in two does, where pairs cannot be counted leniently, or only midpoints were matched.
inline constexpr Real kStrictSamplesPerHit = 2;

/// On real matches, wrong poses that pass for beyond chance have up to a third of this evidence. With less than it, a
/// pose is searched beyond in proportion.
inline constexpr Real kAmple = 7 * kLogFalseAlarms;

/// A search finds poses of half its noise to twice it, so one at this scale reaches the least that the hint may stand
/// for.
inline constexpr Real kNarrowSearch = Real(1.4) / kHintFactor;

/// A direction this far from the vertical, as a sine, gives the heading to three times the error of gravity.
inline constexpr Real kLeastLever = Real(0.3);

/// Drawing gives up on a sample that keeps meeting its own pairs.
inline constexpr int kMostDraws = 32;

// ---- Comparing hypotheses

/// Information describes no larger turn than this.
inline constexpr Real kLinearTurnRad = Real(0.5);

/// Two estimates of one pose are within this squared Mahalanobis distance: the 99.9% point of a chi-square of six rows.
inline constexpr Real kSamePose = Real(22.5);

/// Beyond so many, no one pair is likely to hold half of any motion.
inline constexpr std::uint32_t kFewPairs = 16;

/// Between two and three matches: chance alone seldom adds even two to one pose of a symmetric scene.
inline constexpr Real kSeveral = Real(2.25);

/// Of the pairs that two poses fit alike, up to one in so many falls outside the tolerance of one of them.
inline constexpr std::size_t kStrayPart = 16;

// ---- Scoring

/// A rough pose that is right has at least this share of its pairs loosely agree.
inline constexpr Real kLooseRecall = Real(0.7);

/// A rough pose is taken to be off by its typical error, and not its largest: that would let in more wrong pairs than
/// right ones.
inline constexpr Real kLooseShare = Real(0.3);

/// Chance alone puts a few pairs between the tolerance and the gate. Student's t with 4 degrees of freedom puts one in
/// 20 of the right ones there.
inline constexpr std::size_t kTailShare = 20;

/// The pair that proposes a place and those that confirm it each give half of what chance cannot.
inline constexpr Real kConfirmation = -kLogFalseAlarms / 2;

/// Of the step by which the overlap is tried. After so many, what is left is about the pairs' own error.
inline constexpr int kMostHalvings = 4;

// ---- Local optimisation

/// Each round of choosing and fitting at least doubles the reach of a pose.
inline constexpr int kMostRounds = 6;

/// Segments of which less than a tenth overlap merely touch; and no fewer than three fix a camera.
inline constexpr Real kSlightOverlap = Real(0.1);
inline constexpr std::size_t kLeastFit = 3;

/// Choosing again is worth it while the pairs grow by more than this.
inline constexpr Real kProgress = Real(0.125);

/// A change of the scale by this much moves the pose by about a tenth of a standard deviation.
inline constexpr Real kSteadyScale = Real(0.04);

/// A fit stops within so many standard deviations of its minimum. One whose residuals ask for a larger scale is no
/// nearer than a few to the truth, and its last steps are slow.
inline constexpr Real kCloseEnough = Real(0.1);
inline constexpr Real kCloseEnoughIfHeld = Real(0.5);

/// A few steps, which stop once they gain less than a twentieth.
inline constexpr LmOptions kRoughly{4, Real(0.05)};

// ---- The set of hypotheses

/// A pose within this many radians and radii of one that was found another way, about a degree, is the same answer.
inline constexpr Real kSameAnswer = Real(0.02);

/// Minima that are within 5 degrees and a twentieth of the range of each other, and move the average supporter by no
/// more than a few tolerances, are one answer: they differ in which of some near fragments they take in.
inline constexpr Real kSmallTurnRad = 5 * kPi / 180;
inline constexpr Real kSmallShift = Real(0.05);
inline constexpr Real kSmallMove = 3 * kTolerance;

/// One in so many of a pose's pairs are enough to pull it far from where the others would put it.
inline constexpr std::uint32_t kSteeringPart = 4;

/// Another scale may triple a pose's evidence, and seldom does more.
inline constexpr Real kMostRescaled = 3;

/// Gaussian errors lose less than this share of their evidence between its best scale and their own.
inline constexpr Real kAboutAsGood = Real(0.5);

/// A chi-square of fewer rows is a sixteenth of its mean more than once in 1,000 times.
inline constexpr Real kFewRows = 6;

/// Each local optimisation ends at up to three scales, so this is one or two more after the first.
inline constexpr int kEnoughFinds = 4;

}  // namespace graff::detail

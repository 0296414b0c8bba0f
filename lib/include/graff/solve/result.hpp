#pragma once

#include <array>
#include <cstdint>

#include "graff/geometry/pose.hpp"
#include "graff/optimize/levenberg_marquardt.hpp"
#include "graff/search/limits.hpp"

namespace graff {

enum class Status : std::uint8_t {
  // Verdicts. Act only on kOk.
  kOk,           ///< One pose stands clear of chance and of every rival found, and all of it is determined.
  kAmbiguous,    ///< A distinct pose fits about as well: see Result::rivals.
  kDegenerate,   ///< Some motion is not determined: see Result::free_directions.
  kNoConsensus,  ///< No more pairs agree than chance would explain.

  // Faults in one feature, which Result::bad_index and Result::bad_side name.
  kNotFinite,   ///< A coordinate is NaN, infinite or beyond 1e15, or a noise scale is that or negative.
  kZeroLength,  ///< A segment's end points coincide.
  kCollinear,   ///< A plane's three points lie on a line.
  kWrongKind,   ///< The call does not take this feature, such as a plane or a z other than 0 in a planar problem.

  // Faults in the call.
  kTooFewPairs,   ///< The pairs could not fix a pose even if all were right.
  kTooManyPairs,  ///< Result::bad_index is the first that does not fit the workspace.
  kBadWorkspace,  ///< Its memory is smaller than its capacity needs, or its capacity is beyond the limits.
  kBadNoise,
  kBadCamera,
  kBadPose,  ///< The prior or the starting pose.
  kBadGravity,
};

/// Whether the input was refused, so that the result holds no pose.
constexpr bool is_error(Status status) { return status > Status::kNoConsensus; }

/// In lower case, as "no_consensus".
const char* to_string(Status status);

/// A phrase for people, as "the segment has zero length".
const char* describe(Status status);

/// In PnL the target is the image and the source is the world.
enum class Side : std::uint8_t { kTarget, kSource };

/// A motion that is not rigid, and fits clearly better than any that is.
enum class Mismatch : std::uint8_t {
  kNone,
  kMirror,  ///< One side is a mirror image, as when two axes are swapped or one is negated.
  kScale,   ///< The sides differ in size, as when their units do: see Result::target_per_source.
};

/// In lower case, as "mirror".
const char* to_string(Mismatch mismatch);

struct Rival {
  Pose target_from_source;
  std::uint32_t inlier_count = 0;
};

struct Result {
  Status status = Status::kNoConsensus;
  std::uint32_t bad_index = 0;
  Side bad_side = Side::kTarget;

  Pose target_from_source;
  /// Of the step (x, y, z, rx, ry, rz) of retract(), in the target frame. Large but finite along free directions.
  Matrix6 covariance = Matrix6::Zero();
  /// Indices of the pairs that agree with the pose, rising: those within kTolerance at `inlier_noise`. They live in the
  /// workspace until its next call.
  Span<const std::uint32_t> inliers;
  /// The noise that was used: Options::noise, or its default.
  Real noise = 0;

  /// The first `rival_count` are poses that fit about as well, best first.
  std::array<Rival, 3> rivals{};
  int rival_count = 0;
  /// The first `free_count` are unit steps along which the pairs do not determine the pose.
  std::array<Vector6, 6> free_directions{};
  int free_count = 0;

  /// No pose that the prior and gravity allow has more pairs than this within kTolerance - kResolution, at `noise`.
  /// docs/method.md defines the residual that is meant.
  std::uint32_t upper_bound = 0;
  /// upper_bound does not exceed the pairs that are within kTolerance of this pose, at `noise`.
  bool certified = false;

  std::uint64_t work = 0;  ///< In the units of Limits::budget.
  Stop stop = Stop::kFinished;
  LmStop refinement_stop = LmStop::kInterrupted;  ///< Why the last refinement of this pose ended.

  /// The noise that the residuals show, in the unit of `noise`. 0 if no pose stands clear of chance.
  Real observed_noise = 0;
  /// `noise`, unless the residuals show beyond doubt that it is too small: then `observed_noise`.
  Real inlier_noise = 0;
  /// The evidence for the pose: the natural logarithm of how often wrong pairs would fit any pose this well. It is
  /// beyond chance below -6.9, which is once in 1,000 problems.
  Real log_false_alarms = 0;
  /// If there is one, the status is kNoConsensus.
  Mismatch mismatch = Mismatch::kNone;
  Real target_per_source = 1;  ///< With Mismatch::kScale, the factor that would bring the source to the target's size.
};

}  // namespace graff

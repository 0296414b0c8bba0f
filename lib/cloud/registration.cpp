// One call, from two clouds to a verdict:
//   1. voxel_for, Scan::extract   surfels, and the empty space before each sensor   features/, cloud/scan.cpp
//   2. PairTable::assign          the target's pairs of surfels                     cloud/pair_table.cpp
//   3. Search                     vote, fit, and rank by evidence                   cloud/search.cpp
//   4. conclude                   the last fit, rivals, free motions and the covariance
//   5. unbend                     the pose again, with the errors of the rays       cloud/bend.cpp

#include "cloud/registration.hpp"

#include "cloud/bend.hpp"
#include "cloud/uncertainty.hpp"
#include "evidence/thresholds.hpp"
#include "features/thresholds.hpp"
#include "input/checks.hpp"
#include "verdict/verdict.hpp"

namespace graff {
namespace detail::cloud {
namespace {

/// Returns whether the call can go on.
bool begin(const Options& options, const CloudWorkspace& workspace, std::size_t bytes, CloudResult& result) {
  const Status status = options.planar ? Status::kWrongKind : check_options(options);
  if (Fault{is_sound(workspace, bytes) ? status : Status::kBadWorkspace}.report(result)) return false;
  set_fallback(0, options, result);
  return true;
}

/// A pass over the points, for the voxels and for the panorama.
Work extraction_price(const Cloud& cloud, std::size_t patches) {
  return 2 * work::kPoint * std::min(cloud.size(), kPointsPerSurfel * patches) + work::kTerm * patches;
}

Work conclusion_price(const Scan& target, const Scan& source) {
  return work::kMahalanobis * ((kLastFit.most_passes + 4) * source.fine.surfels.size() + target.fine.surfels.size());
}

/// A search that was cut short has not looked for a rival, nor everywhere for a pose.
void end(const Meter& meter, CloudResult& result) {
  if (meter.stopped()) result.status = Status::kAmbiguous;
  result.work = meter.used();
  result.stop = meter.stop();
}

/// The verdict rests on the rigid fit, which has less freedom to make two places agree. Either model may be the nearer
/// to the truth, so the covariance covers both.
void unbend(const Scan& target, const Scan& source, const Domain& domain, Meter& meter, CloudResult& result) {
  if (result.status != Status::kOk && result.status != Status::kAmbiguous) return;
  if (!meter.spend(bend_price(target, source))) return;
  const Pose rigid = result.target_from_source;
  const std::optional<Motion> held = held_in(domain, fit_with_bends(target, source, narrowed(rigid)), source);
  if (!held) return;
  result.target_from_source = domain.nearest(widened(*held), Matrix6::Identity()).value_or(rigid);
  const Vector6 step = step_between(result.target_from_source, rigid);
  result.covariance += step * step.transpose();
}

/// At one voxel, between those that each cloud would have alone.
Fault extract_alike(const Cloud& target, const Cloud& source, Scan& fixed, Scan& moving, const Arena& arena) {
  const Points targets(target);
  const Points sources(source);
  const float target_voxel = voxel_for(targets, fixed.fine.capacity, arena);
  const float source_voxel = voxel_for(sources, moving.fine.capacity, arena);
  if (target_voxel > 0 && !(source_voxel > 0)) return {Status::kTooFewPairs, 0, Side::kSource};
  fixed.extract(targets, std::sqrt(target_voxel * source_voxel), arena);
  if (fixed.empty()) return {Status::kTooFewPairs, 0, Side::kTarget};
  moving.extract(sources, fixed.fine.voxel, arena);
  if (moving.empty()) return {Status::kTooFewPairs, 0, Side::kSource};
  fixed.summarise(0, arena);
  moving.summarise(fixed.coarse.voxel, arena);
  return {};
}

void register_pair(const Scan& target, const Scan& source, const Options& options, Span<Index> inliers, Meter& meter,
                   Arena arena, CloudResult& result) {
  const bool both_sides = !(target.sided && source.sided);
  if (!meter.spend(PairTable::price(target.coarse, both_sides))) return;
  PairTable table;
  table.allocate(arena, target.coarse.capacity);
  table.assign(target.coarse, both_sides, arena);
  register_scans(target, table, source, options, inliers, meter, arena, result);
}

/// Whether surfaces lie all round the origin. They cannot then have been seen from their other side.
bool surrounds_origin(const Scan& scan) {
  Point ahead = Point::Zero();
  for (const Surfel& surfel : scan.fine.surfels) ahead += surfel.centre.normalized();
  const auto behind = std::count_if(scan.fine.surfels.begin(), scan.fine.surfels.end(),
                                    [&](const Surfel& surfel) { return surfel.centre.dot(ahead) < 0; });
  return static_cast<float>(behind) > kLeastBehind * static_cast<float>(scan.fine.surfels.size());
}

/// Those that are in doubt. Returns whether there was one.
bool forget_guessed_viewpoints(const Cloud& target, const Cloud& source, Scan& fixed, Scan& moving) {
  bool any_guessed = false;
  for (const auto& [cloud, scan] : {std::pair(&target, &fixed), std::pair(&source, &moving)}) {
    if (cloud->viewpoint != Viewpoint::kDetect || !scan->seen || surrounds_origin(*scan)) continue;
    scan->sided = scan->seen = false;
    any_guessed = true;
  }
  return any_guessed;
}

}  // namespace

void conclude(const Scan& target, const Scan& source, Span<const Finding> findings, const Domain& domain,
              Span<Index> inliers, Arena arena, CloudResult& result) {
  result.status = Status::kNoConsensus;
  if (findings.empty()) return;
  const Finding& best = findings[0];
  const Target fixed{&target, {}};
  Meter reserved({~Work{0}});
  List<Match> matches(arena.take<Match>(source.fine.surfels.size()));
  const Motion fitted = fit_surfels({&fixed, 1}, source, best.target_from_source, kLastFit, reserved, &matches);
  const Motion pose = held_in(domain, fitted, source).value_or(best.target_from_source);
  List<Index> list(inliers);
  const Overlap overlap = overlap_of(target, source, pose, false, kMostCloudPatches, reserved, &list);
  const float poses = log_poses(target, source);
  result.target_from_source = domain.nearest(widened(pose), Matrix6::Identity()).value_or(widened(pose));
  result.inliers = {list.data(), list.size()};
  result.log_false_alarms = poses - overlap.evidence();
  result.refinement_stop = LmStop::kStepConverged;

  const Uncertainty uncertainty = uncertainty_of(matches, 1, source, pose);
  // A bare field has little evidence to give. Most of it agrees, and nothing will be called determined.
  const bool bare = uncertainty.free_count > 0 && overlap.share > kMostlyAgreeing && overlap.evidence() > 0;
  if (!bare && result.log_false_alarms >= kLogFalseAlarms) return;
  result.observed_noise = std::sqrt(overlap.variance);
  result.covariance = uncertainty.covariance;
  for (; result.free_count < uncertainty.free_count; ++result.free_count) {
    result.free_directions[result.free_count] = uncertainty.free_steps.col(result.free_count);
  }
  for (std::size_t k = 1; k < findings.size() && result.free_count == 0; ++k) {
    const Finding& other = findings[k];
    if (!is_rival(other.overlap, best.overlap)) continue;
    result.rivals[result.rival_count++] = {widened(other.target_from_source), other.inliers};
  }
  result.status = result.free_count > 0    ? Status::kDegenerate
                  : result.rival_count > 0 ? Status::kAmbiguous
                                           : Status::kOk;
  // With no empty space to refute them, any two floors agree. Then chance is what the other poses show.
  if (result.status != Status::kOk && !target.seen && !source.seen && overlap.share < kMostlyAgreeing) {
    result.status = Status::kNoConsensus;
    result.rival_count = result.free_count = 0;
  }
}

void register_scans(const Scan& target, const PairTable& table, const Scan& source, const Options& options,
                    Span<Index> inliers, Meter& meter, Arena arena, CloudResult& result) {
  set_fallback(source.fine.surfels.size(), options, result);
  result.voxel = source.fine.voxel;
  result.noise = result.inlier_noise = kAgreeingVoxels * target.fine.voxel / kTolerance;
  result.target_seen_from_origin = target.seen;
  result.source_seen_from_origin = source.seen;
  const Work reserved = conclusion_price(target, source);
  if (meter.reserve(reserved)) {
    const Domain domain = domain_of(options);
    Search search(target, table, source, domain, meter, arena);
    search.run_rounds(kRounds.size());
    search.challenge_best();
    conclude(target, source, search.findings(), domain, inliers, arena, result);
    meter.settle(reserved, reserved);
  }
  end(meter, result);
}

}  // namespace detail::cloud

CloudResult register_clouds(const Cloud& target, const Cloud& source, const Options& options,
                            CloudWorkspace workspace) {
  namespace cloud = detail::cloud;
  CloudResult result;
  const std::size_t bytes = cloud_workspace_bytes(workspace.patches);
  if (!cloud::begin(options, workspace, bytes, result)) return result;
  detail::Meter meter(options.limits);
  detail::GuardedArena arena(workspace.memory, bytes);
  const Span<detail::Index> inliers = arena.take<detail::Index>(workspace.patches);
  cloud::Scan fixed;
  cloud::Scan moving;
  fixed.allocate(arena, workspace.patches);
  moving.allocate(arena, workspace.patches);
  if (meter.spend(cloud::extraction_price(target, workspace.patches) +
                  cloud::extraction_price(source, workspace.patches))) {
    if (cloud::extract_alike(target, source, fixed, moving, arena).report(result)) return result;
    cloud::register_pair(fixed, moving, options, inliers, meter, arena, result);
  }
  // A cloud of one side of things looks like a scan from behind them too.
  if (result.status == Status::kNoConsensus && cloud::forget_guessed_viewpoints(target, source, fixed, moving)) {
    const Span<detail::Index> blind_inliers = arena.take<detail::Index>(workspace.patches);
    CloudResult blind;
    cloud::register_pair(fixed, moving, options, blind_inliers, meter, arena, blind);
    if (blind.status == Status::kOk) result = blind;
  }
  cloud::unbend(fixed, moving, cloud::domain_of(options), meter, result);
  cloud::end(meter, result);
  return result;
}

CloudResult localize_cloud(const CloudMap& map, const Cloud& scan, const Options& options, CloudWorkspace workspace) {
  namespace cloud = detail::cloud;
  CloudResult result;
  if (detail::Fault{map.status, map.bad_index}.report(result)) return result;
  if (detail::Fault{map.prepared != nullptr ? Status::kOk : Status::kTooFewPairs}.report(result)) return result;
  const std::size_t bytes = cloud_workspace_bytes(workspace.patches, map.patches);
  if (!cloud::begin(options, workspace, bytes, result)) return result;
  detail::Meter meter(options.limits);
  detail::GuardedArena arena(workspace.memory, bytes);
  const Span<detail::Index> inliers = arena.take<detail::Index>(workspace.patches);
  const cloud::Scan& fixed = map.prepared->scan;
  cloud::Scan moving;
  moving.allocate(arena, workspace.patches);
  if (meter.spend(cloud::extraction_price(scan, workspace.patches))) {
    moving.extract(cloud::Points(scan), fixed.fine.voxel, arena);
    if (detail::Fault{moving.empty() ? Status::kTooFewPairs : Status::kOk, 0, Side::kSource}.report(result)) {
      return result;
    }
    moving.summarise(fixed.coarse.voxel, arena);
    cloud::register_scans(fixed, map.prepared->table, moving, options, inliers, meter, arena, result);
  }
  cloud::end(meter, result);
  return result;
}

}  // namespace graff

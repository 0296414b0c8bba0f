#include "lidar/scan_aligner.hpp"

#include "cloud/uncertainty.hpp"
#include "evidence/thresholds.hpp"
#include "lidar/thresholds.hpp"

namespace graff::detail::tracking {
namespace {

using cloud::Motion;

/// The mean time of a sample of the points, or 0 if that is no time of a sweep.
float middle_of_sweep(const cloud::Points& points) {
  float sum = 0;
  float count = 0;
  points.for_each(kTimeSamples, [&](const cloud::Point&, float time_s) {
    if (!(std::abs(time_s) < kLongestSweepS)) return;
    sum += time_s;
    count += 1;
  });
  return count > 0 ? sum / count : 0;
}

Alignment alignment_of(const View& frame, const View& key, const cloud::Finding& finding) {
  const cloud::Overlap& overlap = finding.overlap;
  const float left = overlap.agreeing > 0 ? overlap.trust - kIntrusion * overlap.intruding / overlap.agreeing : 0;
  const bool unopposed = left > kUnopposedShare;
  Alignment alignment{&key, key.world_from_sensor * cloud::widened(finding.target_from_source)};
  alignment.support = overlap.share;
  alignment.score = overlap.share * left;
  alignment.matches = static_cast<int>(overlap.count);
  alignment.has_surface = true;
  alignment.solved = cloud::log_poses(*key.scan, *frame.scan) - overlap.evidence() < kLogFalseAlarms;
  alignment.certain = alignment.solved && unopposed;
  alignment.unopposed = unopposed && overlap.share > cloud::kMostlyAgreeing;
  alignment.plausible = alignment.solved || alignment.unopposed;
  return alignment;
}

}  // namespace

std::uint32_t ScanAligner::measure(const SensorFrame& input, const Vector6& velocity, View& frame) {
  SensorFrame rest = input;
  rest.observations = {};
  rest.surface = {};
  const std::uint32_t rejected = frame.assign(rest, 1, {}) + static_cast<std::uint32_t>(input.observations.size()) +
                                 (input.surface.patches.empty() ? 0 : 1);

  Cloud scan = input.scan;
  scan.viewpoint = Viewpoint::kOrigin;
  cloud::Points points(scan);
  // About the middle of the sweep, a wrong velocity bends the scan but does not move it, so it does not feed back.
  frame.sweep_s = scan.time_column != 0 ? middle_of_sweep(points) : 0;
  points.deskew(velocity, static_cast<float>(frame.sweep_s));
  const Arena arena(memory_.scratch);
  frame.scan->extract(points, voxel_for(points, frame.scan->fine.capacity, arena), arena);
  if (frame.scan->empty()) return rejected;
  frame.scan->summarise(0, arena);
  float nearness = 0;
  for (const cloud::Surfel& surfel : frame.scan->fine.surfels) {
    nearness += 1 / std::max(surfel.centre.norm(), frame.scan->fine.voxel);
  }
  frame.count_scan(frame.scan->fine.surfels.size(), static_cast<float>(frame.scan->fine.surfels.size()) / nearness);
  return rejected;
}

void ScanAligner::search(const View& frame, const View& key, const Prediction& prediction, Effort effort,
                         Alignment& best) {
  if (effort == Effort::kQuick) return;
  // Votes cost the same wherever the pose is, so the second search, and any after a long gap, takes all that the sensor
  // can reach.
  const Bounds bounds = effort == Effort::kLargest || prediction.blind() ? prediction.limit : prediction.bounds();
  Options options;
  options.prior = {key.world_from_sensor.inverse() * prediction.world_from_sensor, bounds.angle_rad, bounds.distance};
  if (frame.down && key.down) {
    options.gravity = {*key.down, *frame.down, key.down_tolerance_rad + frame.down_tolerance_rad};
  }

  Meter meter({kScanWork * std::min(memory_.budget, ~Work{0} / kScanWork)});
  if (!meter.spend(cloud::PairTable::price(key.scan->coarse, false))) return;
  Arena arena(memory_.scratch);
  cloud::PairTable table;
  table.allocate(arena, key.scan->coarse.capacity);
  table.assign(key.scan->coarse, false, arena);
  const Domain domain = cloud::domain_of(options);
  cloud::Search search(*key.scan, table, *frame.scan, domain, meter, arena);
  search.run_rounds(effort == Effort::kLargest ? 2 : 1);
  const Span<const cloud::Finding> found = search.findings();
  if (found.empty() || meter.stopped()) return;
  for (std::size_t k = 1; k < found.size(); ++k) {
    if (is_rival(found[k].overlap, found[0].overlap)) return;
  }
  best.offer(alignment_of(frame, key, found[0]), frame.range());
}

void ScanAligner::descend(const View& frame, const View& key, const Prediction&, const Pose& start, Alignment& best) {
  Meter unlimited({~Work{0}});
  const cloud::Target fixed{key.scan, {}};
  Motion pose = cloud::narrowed(key.world_from_sensor.inverse() * start);
  for (const cloud::Schedule& schedule : {kDescent, cloud::kFineFit}) {
    pose = fit_surfels({&fixed, 1}, *frame.scan, pose, schedule, unlimited);
  }
  const cloud::Overlap overlap = overlap_of(*key.scan, *frame.scan, pose, false, cloud::kRankingSurfels, unlimited);
  Alignment alignment = alignment_of(frame, key, {pose, overlap});
  alignment.solved = false;  // It has looked for no rival, so only a close prediction or a search can bear it out.
  best.offer(alignment, frame.range());
}

Fit ScanAligner::finish(const View& frame, Span<const View* const> keys, const Prediction&,
                        const Alignment& alignment) {
  // Near the sensor, since a float would round a long way from the world's origin.
  const Pose local_from_world{Matrix3::Identity(), -alignment.world_from_sensor.translation};
  std::array<cloud::Target, kMostKeys> targets;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    targets[k] = {keys[k]->scan, cloud::narrowed(local_from_world * keys[k]->world_from_sensor)};
  }
  Meter unlimited({~Work{0}});
  List<cloud::Match> matches(Arena(memory_.scratch).take<cloud::Match>(keys.size() * frame.scan->fine.surfels.size()));
  Motion pose = cloud::narrowed(local_from_world * alignment.world_from_sensor);
  pose = fit_surfels({targets.data(), keys.size()}, *frame.scan, pose, kSampleFit, unlimited);
  pose = fit_surfels({targets.data(), keys.size()}, *frame.scan, pose, kKeyframeFit, unlimited, &matches);
  Fit fit;
  fit.world_from_sensor = local_from_world.inverse() * cloud::widened(pose);
  // The motion model allows for shared errors, which this information has already.
  fit.patch_information = kCorrelation * uncertainty_of(matches, keys.size(), *frame.scan, pose).information;
  return fit;
}

}  // namespace graff::detail::tracking

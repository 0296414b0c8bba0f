#include "graff/lidar/scan_tracker.hpp"

#include "cloud/registration.hpp"
#include "lidar/scan_aligner.hpp"
#include "lidar/thresholds.hpp"
#include "odometry/state.hpp"

namespace graff {
namespace detail::tracking {
namespace {

Result locate_scan(const Anchor& anchor, const View& frame, const SolverMemory&) {
  const cloud::PreparedMap& map = *anchor.cloud_map.prepared;
  Arena arena(anchor.cloud_scratch);
  const Span<Index> inliers = arena.take<Index>(frame.scan->fine.capacity);
  Meter meter({});
  CloudResult result;
  if (anchor.present) {
    const cloud::Target fixed{&map.scan, {}};
    const cloud::Motion pose =
        fit_surfels({&fixed, 1}, *frame.scan, cloud::narrowed(frame.world_from_sensor), cloud::kFineFit, meter);
    const cloud::Finding finding{pose, {}};
    conclude(map.scan, *frame.scan, {&finding, 1}, {}, inliers, arena, result);
  } else {
    register_scans(map.scan, map.table, *frame.scan, {}, inliers, meter, arena, result);
  }
  return static_cast<const Result&>(result);
}

}  // namespace
}  // namespace detail::tracking

ScanTracker::ScanTracker(Span<std::byte> memory, const ScanCapacity& capacity, const TrackerOptions& options) {
  namespace tracking = detail::tracking;
  if (capacity.patches < kLeastCloudPatches || capacity.patches > tracking::kMostScanPatches ||
      capacity.keyframes < tracking::kLeastCapacity.keyframes ||
      capacity.keyframes > tracking::kMostCapacity.keyframes || memory.size() < scan_tracker_bytes(capacity) ||
      !tracking::is_valid(options)) {
    return;
  }
  patches_ = capacity.patches;
  detail::Arena arena(memory);
  const auto& solver = tracking::make<tracking::SolverMemory>(
      arena, arena.take<std::byte>(tracking::kScratchBytesPerPatch * capacity.patches + 4096), options.search_budget);
  auto& aligner = tracking::make<tracking::ScanAligner>(arena, solver);
  state_ = &tracking::make<tracking::State>(arena, arena, TrackerCapacity{0, 0, capacity.keyframes, 0}, options, solver,
                                            aligner);
  state_->keyframes().for_each_view([&](tracking::View& view) {
    view.scan = arena.take<detail::cloud::Scan>(1).data();
    view.scan->allocate(arena, capacity.patches);
  });
}

bool ScanTracker::localize_in(const CloudMap& map, CloudWorkspace workspace) {
  if (state_ == nullptr || map.status != Status::kOk || map.prepared == nullptr ||
      workspace.memory.size() < cloud_workspace_bytes(patches_, map.patches)) {
    return false;
  }
  state_->localize_in({{}, 0, 0, detail::tracking::locate_scan, map, workspace.memory});
  return true;
}

Span<CloudPatch> ScanTracker::patches(Span<CloudPatch> memory) const {
  if (state_ == nullptr || state_->latest_scan() == nullptr) return {};
  const detail::cloud::SurfelSet& set = state_->latest_scan()->fine;
  const Pose stamp_from_middle = state_->middle_from_stamp().inverse();
  const Span<CloudPatch> copies = memory.first(std::min(memory.size(), set.surfels.size()));
  for (std::size_t k = 0; k < copies.size(); ++k) {
    copies[k] = patch_of(set.surfels[k], set);
    copies[k].centre = stamp_from_middle * copies[k].centre;
    copies[k].normal = stamp_from_middle.rotation * copies[k].normal;
  }
  return copies;
}

}  // namespace graff

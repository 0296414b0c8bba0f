#include "graff/solve/solve.hpp"

#include "solve/methods.hpp"
#include "solve/pair_judge.hpp"

namespace graff {
namespace detail {
namespace {

/// Searches, or refines `start` if there is one.
void solve_valid(const Input& input, const Pose* start, const Options& options, const WorkspaceView& workspace,
                 Meter& meter, Result& result) {
  Arena arena(workspace.memory);
  const Span<Index> indices = arena.take<Index>(input.size());
  Scene scene;
  const Work reserved = verdict_price(input.size());
  if (!meter.reserve(reserved) || !prepare(input, options, workspace.capacity, arena, meter, scene)) return;
  result.noise = scene.noise;

  const Pose guess = scene.frames.normalised(result.target_from_source);
  Modes modes(scene, guess, indices, arena);
  Outcome outcome{};
  if (start != nullptr) {
    outcome = refine_locally(scene, guess, options, modes, arena, meter);
  } else if (options.method == Method::kTwoStage) {
    outcome = search_in_two_stages(scene, modes, arena, meter);
  } else {
    outcome = search_whole_pose(scene, options.proof, modes, arena, meter);
  }
  PairJudge judge(scene, modes.best(), arena);
  judge.pronounce(modes, result);
  meter.settle(reserved, judge.work());

  List<Index> inliers(indices);
  list_members(modes.best().inliers, inliers);
  result.inliers = {inliers.data(), inliers.size()};
  result.upper_bound = outcome.upper_bound;
  result.certified = !inliers.empty() && outcome.upper_bound <= inliers.size();
  if (result.status == Status::kOk && !outcome.thorough) result.status = Status::kAmbiguous;
}

Result solve(const Input& input, const Pose* start, const Options& options, const WorkspaceView& workspace) {
  Meter meter(options.limits);
  Result result;
  if (Fault{check_options(options)}.report(result) || check_capacity(input.size(), workspace).report(result) ||
      (start != nullptr && Fault{check_pose(*start)}.report(result))) {
    return result;
  }
  const bool checked = meter.spend(work::kMisfit * input.size());
  if (checked && (check_features(input, options.planar).report(result) ||
                  check_sufficient(input, options.planar).report(result))) {
    return result;
  }

  set_fallback(input.size(), options, result);
  if (start != nullptr) result.target_from_source = *start;
  if (checked) solve_valid(input, start, options, workspace, meter, result);
  result.work = meter.used();
  result.stop = meter.stop();
  return result;
}

}  // namespace
}  // namespace detail

Result align(Span<const Pair> pairs, const Options& options, WorkspaceView workspace) {
  return detail::solve({pairs, {}, nullptr}, nullptr, options, workspace);
}

Result pnl(Span<const LineMatch> matches, const Camera& camera, const Options& options, WorkspaceView workspace) {
  return detail::solve({{}, matches, &camera}, nullptr, options, workspace);
}

Result refine(Span<const Pair> pairs, const Pose& target_from_source, const Options& options, WorkspaceView workspace) {
  return detail::solve({pairs, {}, nullptr}, &target_from_source, options, workspace);
}

Result refine(Span<const LineMatch> matches, const Camera& camera, const Pose& camera_from_world,
              const Options& options, WorkspaceView workspace) {
  return detail::solve({{}, matches, &camera}, &camera_from_world, options, workspace);
}

}  // namespace graff

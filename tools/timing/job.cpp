#include "timing/job.hpp"

namespace graff::timing {
namespace {

/// Not inlined, so that its copy of the result does not count towards the stack of the other calls.
[[gnu::noinline]] Result locate(const Map& map, Span<const Feature> view, const Options& options,
                                WorkspaceView workspace) {
  return localize(map, view, options, workspace);
}

}  // namespace

void Job::load(const Workload& workload, std::uint32_t seed) {
  simulate::Scene scene = simulate::find_scene(workload.scene).value_or(simulate::Scene{});
  scene.count = workload.count;
  scene.outlier_share = static_cast<Real>(workload.percent_wrong) / 100;
  // A workload that cannot be made is left empty, which the solver refuses.
  problem =
      simulate::generate(scene, seed, {claims_, pairs_, matches_, map_lines_, view_}).value_or(simulate::Problem{});
  expected_ = scene.expected;
  start_ = retract(problem.target_from_source, (Vector6() << 10, -10, 10, -2, 2, 2).finished() / 1000);
  refines = workload.refines;
  options = {};
  options.noise = problem.noise;
  options.planar = problem.planar;
  prepare();
}

void Job::prepare() { map_ = prepare_map(problem.map, map_memory_); }

Capacity Job::capacity() const {
  return {problem.claims.size(), kQueueNodes, static_cast<std::size_t>(options.limits.threads)};
}

Result Job::run() {
  const WorkspaceView workspace{memory_, capacity()};
  if (!problem.map.empty()) return locate(map_, problem.view, options, workspace);
  if (problem.matches.empty()) {
    return refines ? refine(problem.pairs, start_, options, workspace) : align(problem.pairs, options, workspace);
  }
  return refines ? refine(problem.matches, problem.camera, start_, options, workspace)
                 : pnl(problem.matches, problem.camera, options, workspace);
}

bool Job::is_right(const Result& result) const {
  if (result.status != Status::kOk) {
    const bool cut_short = result.stop == Stop::kBudget || result.stop == Stop::kDeadline;
    return result.status == expected_ || (cut_short && !is_error(result.status));
  }
  const Vector6 error = step_between(result.target_from_source, problem.target_from_source);
  constexpr Real kTwoDegrees = Real(0.035);
  return expected_ == Status::kOk && error.head<3>().norm() < Real(0.2) && error.tail<3>().norm() < kTwoDegrees;
}

}  // namespace graff::timing

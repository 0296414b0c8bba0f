#include "experiments/trial.hpp"

#include <chrono>

#include "simulate/random.hpp"

namespace graff::experiments {
namespace {

template <class Call>
Outcome timed(Call call) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  return {call(), std::chrono::duration<double, std::micro>(Clock::now() - start).count()};
}

}  // namespace

Trial::Trial(const simulate::Scene& given, std::uint32_t seed, int threads)
    : scene(given),
      problem(given, seed),
      seed_(seed),
      capacity_{given.count, kDefaultQueueNodes, static_cast<std::size_t>(threads)},
      memory_(workspace_bytes(capacity_)) {
  options.noise = problem.noise;
  options.planar = problem.planar;
  options.limits.threads = threads;
}

Outcome Trial::solve() {
  const WorkspaceView workspace{memory_, capacity_};
  if (problem.matches.empty()) return timed([&] { return align(problem.pairs, options, workspace); });
  return timed([&] { return pnl(problem.matches, problem.camera, options, workspace); });
}

Outcome Trial::refine(const Pose& start) {
  const WorkspaceView workspace{memory_, capacity_};
  if (problem.matches.empty()) return timed([&] { return graff::refine(problem.pairs, start, options, workspace); });
  return timed([&] { return graff::refine(problem.matches, problem.camera, start, options, workspace); });
}

void Trial::add_gravity(Real tolerance_rad) {
  simulate::Random random(~seed_);
  const Vector3 down = random.direction();
  const Vector3 axis = random.direction_across(down);
  const Vector3 sensed = rotation_from_vector(random.uniform(0, tolerance_rad) * axis) * down;
  options.gravity = Gravity{problem.target_from_source.rotation * down, sensed, tolerance_rad};
}

simulate::Scene vary(std::string_view name, std::size_t count, int percent_wrong) {
  simulate::Scene scene = simulate::find_scene(name).value();
  scene.count = count;
  scene.outlier_share = static_cast<Real>(percent_wrong) / 100;
  return scene;
}

}  // namespace graff::experiments

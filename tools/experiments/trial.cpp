#include "experiments/trial.hpp"

#include <algorithm>
#include <cmath>

#include "simulate/random.hpp"

namespace graff::experiments {
namespace {

template <class Call>
Outcome timed(Call call) {
  const Clock::time_point start = Clock::now();
  return {call(), microseconds_since(start)};
}

}  // namespace

Trial::Trial(const simulate::Scene& given, std::uint32_t seed, int threads)
    : scene(given),
      problem(given, seed),
      seed_(seed),
      capacity_{given.count, kDefaultQueueNodes, static_cast<std::size_t>(threads)},
      memory_(workspace_bytes(capacity_)),
      map_memory_(problem.map.empty() ? 0 : map_bytes(problem.map.size())),
      pairs_(problem.pairs.begin(), problem.pairs.end()) {
  options.noise = problem.noise;
  options.planar = problem.planar;
  options.limits.threads = threads;
  options.limits.budget = map_budget(problem.map.size());
}

Outcome Trial::solve() {
  const WorkspaceView workspace{memory_, capacity_};
  if (!problem.pairs.empty()) return timed([&] { return align(pairs_, options, workspace); });
  if (!problem.matches.empty()) return timed([&] { return pnl(problem.matches, problem.camera, options, workspace); });

  const Clock::time_point start = Clock::now();
  const Map map = prepare_map(problem.map, map_memory_);
  const double prepare_us = microseconds_since(start);
  Outcome outcome = timed([&]() -> Result {
    if (options.method == Method::kTwoStage) return localize_in_two_stages(map);
    return localize(map, problem.view, options, workspace);
  });
  outcome.prepare_us = prepare_us;
  return outcome;
}

// As the paper does: the rotation comes first, and pairs each line with the map line most nearly parallel to it.
Result Trial::localize_in_two_stages(const Map& map) {
  const WorkspaceView workspace{memory_, capacity_};
  const Real tolerance_rad = 4 * problem.noise;  // About three standard deviations, for the simulated lengths.
  const Matrix3 rotation =
      search_rotation(map, problem.view, tolerance_rad, options.limits, workspace).target_from_source;
  const auto direction = [](const Feature& line) -> Vector3 { return (line.points[1] - line.points[0]).normalized(); };
  pairs_.clear();
  for (const Feature& seen : problem.view) {
    const Vector3 turned = rotation * direction(seen);
    const auto cosine = [&](const Feature& line) { return std::abs(direction(line).dot(turned)); };
    const Feature& nearest =
        *std::max_element(problem.map.begin(), problem.map.end(),
                          [&](const Feature& a, const Feature& b) { return cosine(a) < cosine(b); });
    if (cosine(nearest) >= std::cos(tolerance_rad)) pairs_.push_back({nearest, seen});
  }
  return align(pairs_, options, workspace);
}

Outcome Trial::refine(const Pose& start) {
  const WorkspaceView workspace{memory_, capacity_};
  if (problem.matches.empty()) return timed([&] { return graff::refine(pairs_, start, options, workspace); });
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

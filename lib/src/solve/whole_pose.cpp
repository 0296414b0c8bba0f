#include "search/kernel.hpp"
#include "solve/methods.hpp"
#include "solve/seeding.hpp"

namespace graff::detail {

namespace {

/// In an image of a building many wrong matches agree in direction. Each rotation near the best then needs a search of
/// all translations, which takes several times the standard effort. Parallel pairs are spared that by compatibility.
bool directions_tie(const Scene& scene, const Mode& best, Arena arena) {
  if (scene.parallel_count > 0) return false;
  const Masks set = arena.take<Mask>(scene.blocks());
  filter(scene.table.directions.data(), scene.table.all, ball_around(best.pose.rotation, 0), kTolerance, set.data());
  const std::size_t tied = count_without(set, best.inliers);
  const std::size_t outsiders = scene.pairs.size() - best.count;
  // Where most pairs are right the pose came cheaply, which leaves less effort.
  return tied >= 6 && (outsiders <= 2 * best.count ? 6 : 4) * tied >= outsiders;
}

}  // namespace

Outcome search_whole_pose(const Scene& scene, Proof proof, Modes& modes, Arena arena, Meter& meter) {
  const auto size = static_cast<std::uint32_t>(scene.pairs.size());
  const bool thorough = seed_modes(scene, modes, {proof == Proof::kNone}, arena, meter);
  if (proof == Proof::kNone) return {size, thorough};

  SearchGoal goal{kTolerance - kResolution, 0, size};
  if (proof == Proof::kStandard) {
    const Mode& best = modes.best();
    const bool found = best.evidence.significant();
    // A long search is already slow, and its proof seldom needs as much again.
    const Work effort = std::clamp(Work{150'000}, 3 * meter.used() / 2, 3 * meter.used());
    // With nothing found there is nothing to certify, but the cells may find what the samples missed.
    meter.limit_effort(found && best.determined() ? effort : meter.used() / 4);
    if (found && meter.spend(work::kSplit + work::kPoint * size) && directions_tie(scene, best, arena)) {
      meter.limit_effort(0);
    }
    goal.floor = found ? 0 : least_significant_count(scene, 1) - 1;
    goal.most_excess = 2;
  }
  return {search_poses(scene, modes, goal, arena, meter), thorough};
}

}  // namespace graff::detail

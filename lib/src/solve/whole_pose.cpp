#include "solve/methods.hpp"
#include "solve/seeding.hpp"

namespace graff::detail {

Outcome search_whole_pose(const Scene& scene, Proof proof, Modes& modes, Arena arena, Meter& meter) {
  const auto size = static_cast<std::uint32_t>(scene.pairs.size());
  const bool thorough = seed_modes(scene, modes, proof == Proof::kNone, arena, meter);
  if (proof == Proof::kNone) return {size, thorough};

  SearchGoal goal{kTolerance - kResolution, 0, size};
  if (proof == Proof::kStandard) {
    const bool found = modes.best().unit_count >= scene.least_significant;
    // With nothing found there is nothing to certify, but the cells may find what the samples missed.
    meter.limit_effort(found && modes.best().determined ? 3 * meter.used() : meter.used() / 2);
    goal.floor = found ? 0 : scene.least_significant - 1;
    goal.most_excess = 2;
  }
  return {search_poses(scene, modes, goal, arena, meter), thorough};
}

}  // namespace graff::detail

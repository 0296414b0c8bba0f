#include "solve/chance.hpp"
#include "solve/methods.hpp"
#include "solve/seeding.hpp"

namespace graff::detail {
namespace {

/// What Proof::kStandard may spend. The cells that survive grow as the cube of the pairs for each inlier.
Work standard_effort(const Scene& scene, const Mode& best) {
  const auto size = static_cast<Real>(scene.pairs.size());
  const Real ratio = size / static_cast<Real>(best.count);
  return 200'000 +
         1024 * static_cast<Work>(static_cast<std::uint32_t>(std::min(size * ratio * ratio * ratio / 2, Real(1e9))));
}

}  // namespace

Outcome search_whole_pose(const Scene& scene, Proof proof, Modes& modes, Arena arena, Meter& meter) {
  const auto size = static_cast<std::uint32_t>(scene.pairs.size());
  if (!meter.spend(work::kMisfit * size)) return {size, false};
  const std::uint32_t least_significant = least_significant_count(scene);
  const bool thorough = seed_modes(scene, modes, least_significant, proof == Proof::kNone, arena, meter);
  if (proof == Proof::kNone) return {size, thorough};

  SearchGoal goal{kTolerance - kResolution, 0, size};
  if (proof == Proof::kStandard) {
    const bool found = modes.best().unit_count >= least_significant;
    // With nothing found there is nothing to certify, but the cells may find what the samples missed.
    meter.limit_effort(found ? standard_effort(scene, modes.best()) : meter.used() / 2);
    goal.floor = found ? 0 : least_significant - 1;
    goal.most_excess = 2;
  }
  return {search_poses(scene, modes, goal, arena, meter), thorough};
}

}  // namespace graff::detail


#include "hypothesis/sampler.hpp"
#include "input/groups.hpp"
#include "search/kernel.hpp"
#include "solve/methods.hpp"
#include "solve/thresholds.hpp"

namespace graff::detail {

namespace {

/// A standard proof may take the usual effort, but at most three times what the pose took. A long search is already
/// slow, and its proof seldom needs half as much again. Under heavy tails a certificate comes quickly or not at all.
Work standard_effort(const Scene& scene, const Hypothesis& best, Work used) {
  if (draws_in_lanes(scene) && best.noise.as_stated) {
    // Midpoints spare samples, and none of the proof.
    const Real rarity =
        static_cast<Real>(scene.units.size()) / static_cast<Real>(std::max<std::uint32_t>(best.unit_count, 1));
    used = kLaneGain * std::max(used, work::kSolve * static_cast<Work>(kSureHits * rarity * square(rarity)));
  }
  const Work most = std::max(kMostEffort, kMostEffortPerPair * scene.pairs.size());
  return std::min({std::max(kUsualEffort, best.heavy_tails ? 0 : 3 * used / 2), 3 * used, most});
}

/// What the pose took counts against it, so that a slow pose is not followed by a slow proof.
Work rival_effort(const Scene& scene, Work used) {
  const Work left = kMostEffort - std::min(used, kMostEffort);
  return std::min({kRivalEffort * used, std::max(left, kLeastEffortPerPair * scene.pairs.size()), kMostEffort});
}

/// In an image of a building many wrong matches agree in direction. Each rotation near the best then needs a search of
/// all translations, which takes several times the standard effort. If they outnumber the inliers, so does a
/// rotation anywhere. Parallel pairs are spared that by the consistency graph.
bool directions_tie(const Scene& scene, const Hypothesis& best, Arena arena) {
  if (scene.parallel_count > 0) return false;
  const Masks set = arena.take<Mask>(scene.blocks());
  filter(scene.table.directions.data(), scene.table.all, ball_around(best.pose.rotation, 0), kTolerance, set.data());
  const std::size_t tied = count_without(set, best.inliers);
  const std::size_t outliers = scene.pairs.size() - best.count;
  if (tied < kCheapTyingPart) return false;
  return tied > best.count || (outliers <= 2 * best.count ? kCheapTyingPart : kTyingPart) * tied >= outliers;
}

}  // namespace

std::uint32_t prove_bound(const Scene& scene, Proof proof, HypothesisSet& hypotheses, Arena arena, Meter& meter) {
  const auto size = static_cast<std::uint32_t>(scene.pairs.size());
  if (proof == Proof::kNone) return size;

  SearchGoal goal{kTolerance - kResolution, 0, size};
  if (proof == Proof::kStandard) {
    const Hypothesis& best = hypotheses.best();
    const bool found = best.evidence.significant();
    meter.limit_effort(found && best.determined() ? standard_effort(scene, best, meter.used())
                                                  : std::min(meter.used() / kSecondLookPart, kUsualEffort));
    // A search of the translations of all rotations takes ten times the standard effort.
    goal.by_cells = !found || !scene.mostly_undirected(best.count) || scene.domain.restricts();
    if (found && (goal.by_cells ? meter.spend(work::kSplit + work::kPoint * size) && directions_tie(scene, best, arena)
                                : !scene.mostly_points())) {
      meter.limit_effort(0);
    }
    goal.floor = found ? 0 : least_significant_count(scene, 1) - 1;
    goal.most_excess = kMostExcess;
  }
  if (goal.by_cells) goal.hosts = find_shared_hosts(scene, hypotheses.best().inliers, arena, meter);
  const Work for_rivals = proof == Proof::kFull ? meter.left() / 2 : 0;
  if (!meter.reserve(for_rivals)) return size;
  const std::uint32_t bound = search_poses(scene, hypotheses, goal, arena, meter);
  meter.settle(for_rivals, 0);
  return bound;
}

/// In an image a direction says half as much, and no two pairs rule each other out: that takes a full proof. So does a
/// processor without lanes, where the bounds cost ten times their price in work.
bool seeks_uniqueness(const Input& input, const Options& options, const Result& result) {
  if (options.method != Method::kWholePose || result.status == Status::kNoConsensus || result.inliers.empty()) {
    return false;
  }
  return options.proof == Proof::kFull || (port::kWidestLanes > 1 && options.proof == Proof::kStandard &&
                                           result.status == Status::kOk && input.camera == nullptr);
}

// Not inlined, so that its locals are not on the stack of the other steps.
[[gnu::noinline]] void prove_unique(const Scene& scene, Consensus best, const Options& options, Arena arena,
                                    Meter& meter, Result& result) {
  const Neighbourhood& near = result.neighbourhood;
  const bool standard = port::kWidestLanes > 1 && options.proof == Proof::kStandard;
  // Points rule out no cell of rotations by themselves.
  const bool by_cells = !standard || scene.undirected_count < result.inliers.size();
  if (near.angle_rad >= kPi && near.distance > std::numeric_limits<Real>::max()) {
    result.rival_bound = 0;
  } else if (by_cells || scene.mostly_points()) {
    if (standard) meter.limit_effort(rival_effort(scene, meter.used()));
    best.inliers = arena.take<Mask>(scene.blocks());
    fill_first(best.inliers, 0);
    for (const Index index : result.inliers) insert(best.inliers, index);
    best.count = static_cast<std::uint32_t>(result.inliers.size());
    // The user's pose is rounded, far from the origin.
    const Real unit = scene.frames.source.unit;
    const Real rounding = 4 * kEpsilon * (scene.frames.source.origin.norm() + scene.frames.target.origin.norm());
    const RivalGoal goal{(kTolerance - kResolution) * result.inlier_noise / result.noise,
                         {best.pose, chord_of(near.angle_rad), (near.distance - rounding) / unit},
                         standard,
                         by_cells,
                         by_cells ? find_shared_hosts(scene, best.inliers, arena, meter) : SharedHosts{}};
    result.rival_bound = std::min(result.rival_bound, bound_rivals(scene, best, goal, arena, meter));
  }
  result.unique = result.rival_bound < result.inliers.size();
}

}  // namespace graff::detail

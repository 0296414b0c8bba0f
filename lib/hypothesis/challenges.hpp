#pragma once

// Rounds that start from the best pose: to improve it, or to find a pose that the usual samples would miss beside it.

#include "hypothesis/pool.hpp"
#include "hypothesis/progress.hpp"
#include "hypothesis/rounds.hpp"

namespace graff::detail {

/// Each reorders the pool.
class Challenges {
 public:
  Challenges(const Scene& scene, HypothesisSet& hypotheses, Rounds& rounds, Pool& pool, Meter& meter)
      : scene_(scene), hypotheses_(hypotheses), rounds_(rounds), pool_(pool), meter_(meter) {}

  /// Real errors give a pose many minima, and samples of the pairs near it lead to the others. This is the inner RANSAC
  /// of local optimisation, and runs again while it gains.
  void resample_near_best() {
    for (;;) {
      const Hypothesis& best = hypotheses_.best();
      const Real alarms = best.evidence.log_false_alarms;
      const bool settled = (!best.heavy_tails && alarms <= kOverwhelming) || alarms + 1 > resampled_alarms_;
      if (!best.evidence.promising() || settled || !meter_.spend(work::kMahalanobis * pool_.size())) return;
      resampled_alarms_ = alarms;
      const Real scale = hypotheses_.scale(1);
      const Masks set = rounds_.scratch();
      filter_loosely(scene_, best.pose, scale, set);
      const bool overlapping = best.evidence.overlap_weight > 0;
      const Span<const Index> near = pool_.to_front([&](Index unit) {
        if (unit >= scene_.pairs.size()) return supports(scene_, unit, best);
        const auto& [target, source] = scene_.pairs[unit];
        return contains(set, unit) && (!overlapping || overlap(target, source, best.pose) > 0);
      });
      if (near.size() > kFewPairs / 2) rounds_.run({near, {}, rounds_.floor(), scale, overlapping}, kLeastChunk);
    }
  }
  /// Lets it run again without a gain.
  void forget_resampling() { resampled_alarms_ = 0; }

  /// An early pose may fit only a part of the right pairs, and samples of that part then lead to a better one.
  bool withstands_its_inliers() {
    const std::uint32_t before = hypotheses_.best().support_count;
    if (!meter_.spend(work::kMahalanobis * pool_.size())) return false;
    const Span<const Index> inliers = pool_.supporters_first(scene_, hypotheses_.best());
    if (!inliers.empty()) {
      rounds_.run({inliers, inliers, rounds_.floor(), rounds_.scale()}, static_cast<std::uint32_t>(kSureHits));
    }
    return hypotheses_.best().support_count == before;
  }

  /// Samples by midpoints, or at less than the stated noise, find poses like the best. One whose segments end
  /// elsewhere, or whose pairs are noisier, may be better. It is no copy of the best one slid along its lines, which
  /// would be like it: so triples of the other units will do. False if the meter stopped them well short of their hits.
  bool search_outsiders(Real sought, const Coverage& so_far) {
    const Hypothesis& best = hypotheses_.best();
    const Real unlike = kUnlikeSurplus * std::max(sought, best.firm_share() * static_cast<Real>(best.count));
    const Real needed = kSureHits * samples_per_hit(best);
    // A weak pose may be the sharp part of a better one nearby.
    const bool whole = rounds_.is_narrow() && best.evidence.log_false_alarms > kAmple;
    const Span<const Index> outsiders = pool_.to_front(
        [&](Index unit) { return whole || (!contains(best.support, unit) && !contains(best.inliers, unit)); });
    const auto units = static_cast<Real>(outsiders.size());
    if (units < unlike) return true;
    Plan plan{outsiders, {}, rounds_.floor(), std::max(rounds_.scale(), Real(1)), best.evidence.overlap_weight > 0};
    plan.seldom = kSeldom * kSeldom;
    const Real rarity = units / (unlike - 1);
    const Real triples_per_hit = rarity * square(rarity) / kScanRecall;
    Real hits = rounds_.is_narrow() ? 0 : so_far.hits(unlike, 0, static_cast<Real>(pool_.size()));
    // Triples of parallel lines cover nothing. If they are most, it is the wrong matches that are parallel.
    for (Real left = 2 * (needed - hits) * triples_per_hit; hits < needed && left > 0 && !meter_.stopped();) {
      const Real triples = std::min((needed - hits) * triples_per_hit, Real(kOutsidersRound)) + Real(kLeastChunk);
      hits += rounds_.run(plan, static_cast<std::uint32_t>(triples)).coverage.hits(unlike, 0, units);
      left -= triples;
    }
    return hits >= kFairHits || !meter_.stopped();
  }

  /// If no pairs hold the best pose along some motion, tries each other unit as the one that would fix it.
  void complete() {
    const Hypothesis& best = hypotheses_.best();
    if (best.determined() && !best.rests_on_overlap) return;
    if (!best.plausible(scene_) || !meter_.spend(work::kMahalanobis * pool_.size())) return;
    const Span<const Index> inliers = pool_.supporters_first(scene_, hypotheses_.best());
    const Span<const Index> leaders(inliers.end(), pool_.size() - inliers.size());
    if (rounds_.has_votes() && !leaders.empty()) {
      rounds_.run({inliers, leaders, rounds_.floor(), rounds_.scale(), false, true},
                  static_cast<std::uint32_t>(leaders.size()));
      return;
    }
    for (auto left = static_cast<std::size_t>(kSureHits) * leaders.size();
         left > 0 && !inliers.empty() && !meter_.stopped();) {
      const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(left, kLongRound));
      rounds_.run({inliers, leaders, rounds_.floor(), rounds_.scale()}, count);
      left -= count;
    }
  }

  /// A few samples may find only one of a flat target's two tilts.
  void try_other_tilt() {
    const Hypothesis& best = hypotheses_.best();
    if (scene_.distance == 0 || best.support_count < 3 ||
        !meter_.spend(4 * work::kSolve + work::kMahalanobis * pool_.size())) {
      return;
    }
    const Pose other = other_tilt(best.pose, plane_of_support(scene_, best));
    if (2 * filter_loosely(scene_, other, rounds_.scale(), rounds_.scratch()) >= best.support_count) {
      hypotheses_.try_pose(other, meter_);
    }
  }

 private:
  const Scene& scene_;
  HypothesisSet& hypotheses_;
  Rounds& rounds_;
  Pool& pool_;
  Meter& meter_;
  Real resampled_alarms_ = 0;
};

}  // namespace graff::detail

#include "hypothesis/ransac.hpp"

#include "hypothesis/coherence.hpp"
#include "hypothesis/sampler.hpp"
#include "hypothesis/thresholds.hpp"
#include "search/kernel.hpp"

namespace graff::detail {
namespace {

std::uint32_t recalled(Real count) { return static_cast<std::uint32_t>(kLooseRecall * count + Real(0.5)); }

/// Beside a clean pose the floor is high. A rival must reach it even from a poor sample, as long as chance cannot.
bool allows_leniency(const Hypothesis& best) {
  return best.evidence.significant() && !best.heavy_tails && best.evidence.chance.direction < kTyingShare;
}

class Ransac {
 public:
  Ransac(const Scene& scene, HypothesisSet& hypotheses, Arena& arena, Meter& meter)
      : scene_(scene),
        hypotheses_(hypotheses),
        meter_(meter),
        samplers_(arena.take<Sampler>(static_cast<std::size_t>(scene.threads))),
        chunks_(arena.take<Chunk>(kMostChunks)),
        pool_(arena.take<Index>(scene.units.size())) {
    for (Sampler& sampler : samplers_) sampler.allocate(arena, scene);
    if (kLanes > 1 && takes_votes(scene)) votes_ = arena.take<ScrewVote>(samplers_.size());
    for (std::size_t k = 0; has_votes() && k < votes_.size(); ++k) votes_[k].allocate(arena, scene);
  }

  /// Searches at the stated noise, and unless that shows the true one, at the largest that it may stand for. A first
  /// pose that shows only then has few right pairs within the stated noise, so it needs many in all: three times the
  /// fewest.
  bool search(const RansacGoal& goal) {
    fill_pool();
    const auto least = static_cast<std::uint32_t>(goal.least_share * static_cast<Real>(pool_.size()));
    if (!search_at(1, least, goal.eager)) return false;
    if (hypotheses_.shows_scale() || least > 0) return true;
    const bool found = hypotheses_.best().evidence.significant();
    return search_at(kHintFactor, found ? 0 : 3 * least_significant_count(scene_, kHintFactor), goal.eager);
  }

  /// If no pairs hold the best pose along some motion, tries each other unit as the one that would fix it.
  void complete() {
    const Hypothesis& best = hypotheses_.best();
    if (best.determined() && !best.rests_on_overlap) return;
    if (!best.plausible(scene_) || !meter_.spend(work::kMahalanobis * pool_.size())) return;
    const Span<const Index> inliers = inliers_first();
    const Span<const Index> leaders(inliers.end(), pool_.size() - inliers.size());
    if (has_votes() && !leaders.empty()) {
      run_round({inliers, leaders, floor(), scale_, false, true}, static_cast<std::uint32_t>(leaders.size()));
      return;
    }
    for (auto left = static_cast<std::size_t>(kSureHits) * leaders.size();
         left > 0 && !inliers.empty() && !meter_.stopped();) {
      const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(left, kLongRound));
      run_round({inliers, leaders, floor(), scale_}, count);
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
    if (2 * filter_loosely(scene_, other, scale_, samplers_[0].set()) >= best.support_count) {
      hypotheses_.try_pose(other, meter_);
    }
  }

 private:
  struct Progress {
    Coverage coverage;
    std::uint32_t drawn = 0;
    std::uint32_t polled = 0;  // Leaders, in the coverage
    std::uint32_t long_rounds = 0;
    bool flooded = false;     // A lenient round was crowded.
    std::uint32_t crowd = 0;  // The most so far, of the rounds that were not lenient
  };
  struct Round {
    Coverage coverage;
    std::uint32_t crowd = 0;  // About so many pairs agreed with each of a full shortlist of distinct poses.
  };

  /// Without lanes a vote costs as much as a sample.
  bool has_votes() const { return kLanes > 1 && !votes_.empty(); }

  /// Draws until a pose of `sought` units, the smallest that would matter, has had the hits that it needs.
  bool search_at(Real guess, std::uint32_t least, bool eager) {
    const auto size = static_cast<std::uint32_t>(pool_.size());
    set_scale(hypotheses_.scale(guess));
    std::uint32_t clear_count = std::min(size, least_ + least_ / 2);
    Progress progress;
    while (size > 0) {
      resample_near_best();
      const Hypothesis& best = hypotheses_.best();
      const bool found = best.evidence.significant();
      // Samples that were held to a much smaller noise missed rivals.
      if (hypotheses_.scale(guess) > std::sqrt(kScaleStep) * scale_) {
        progress.coverage = {};
        progress.polled = 0;
      }
      set_scale(hypotheses_.scale(guess));
      const Real sought = std::max(static_cast<Real>(std::max(least, least_)),
                                   found ? best.firm_share() * static_cast<Real>(best.unit_count) : 0);
      const Real hits = progress.coverage.hits(std::min(sought, static_cast<Real>(size)), static_cast<Real>(size));
      const Real needed = hits_needed(best);
      if (hits >= needed || meter_.stopped()) return hits >= kFairHits;
      const std::uint32_t largest = std::max(kLongRound, progress.drawn / kRoundPart);
      const Real remaining = has_votes() && polled_ > 0
                                 ? static_cast<Real>(largest)
                                 : std::min(static_cast<Real>(progress.drawn) * (needed / (hits + kEpsilon) - 1),
                                            static_cast<Real>(largest));
      if (eager && best.evidence.log_false_alarms < kAmple && best.unit_count >= clear_count &&
          remaining > kWorthSkipping) {
        clear_count = best.unit_count + 1;
        if (best.firm && withstands_its_inliers()) break;
        continue;
      }
      if (has_votes() && drawn_ >= kSamplesBeforeVotes && remaining > kWorthSkipping) {
        if (progress.polled == size) break;  // Every sample has been tried.
        poll((needed - hits) * static_cast<Real>(size) / (kLooseRecall * sought), progress);
        continue;
      }
      const std::uint32_t fewest = draws_in_lanes(scene_) ? kLeastChunk : 2;
      const std::uint32_t most = (draws_in_lanes(scene_) && !found ? kLaneGrowth : 1) * progress.drawn;
      draw(std::clamp(std::min(most, static_cast<std::uint32_t>(remaining) + 1), fewest, largest), progress);
    }
    return true;
  }

  /// A pose that is barely beyond chance may be a part of the right one, whose own samples are then poor.
  static Real hits_needed(const Hypothesis& best) {
    if (!best.evidence.significant()) return kSureHits;
    const Real doubt = best.unit_count > MinimalSample::kMostPairs ? kAmple / best.evidence.log_false_alarms : 1;
    if (best.heavy_tails) return kSureHits * kSamplesPerHit * std::max(doubt, Real(1));
    return kSureHits * std::max(doubt, allows_leniency(best) ? 1 : kStrictSamplesPerHit);
  }

  /// Where wrong poses reach the floor, asking that the segments overlap sets a right one apart. But right segments
  /// need not overlap, so other rounds do not ask.
  void draw(std::uint32_t count, Progress& progress) {
    const Hypothesis& best = hypotheses_.best();
    const bool found = best.evidence.significant();
    const Real weight = best.evidence.overlap_weight;
    const bool is_long = count >= kLongRound;
    const bool lenient = allows_leniency(best) && !progress.flooded;
    Plan plan{pool_, {}, floor(), scale_, false, false, lenient ? kReachOut : 1, is_long ? kSeldom * kSeldom : kSeldom};
    progress.drawn += count;
    const auto run_plain_round = [&] {
      const Round round = run_round(plan, count, found || is_long ? 0 : promising_count(progress.drawn));
      progress.flooded |= lenient && round.crowd > 0;
      // A flood may have kept a rival off the shortlist.
      if (!(lenient && progress.flooded)) progress.coverage += round.coverage;
      if (!lenient) progress.crowd = std::max(progress.crowd, round.crowd);
    };
    const bool crowded = !lenient && progress.crowd >= plan.floor;
    if (!(found ? weight > 0 && (is_long || crowded) : progress.drawn > kLeastChunk)) return run_plain_round();

    plan.overlapping = true;
    const Coverage hasty = run_round(plan, count).coverage;
    plan.overlapping = false;
    if (!found && !is_long) {
      // If that found a pose, what it shows decides how to go on.
      if (!hypotheses_.best().evidence.significant()) run_plain_round();
      return;
    }
    progress.coverage += hasty;
    if (is_long && progress.long_rounds % kSeldom == 0) run_plain_round();
    if (is_long && progress.long_rounds++ % kCoherentRound == 0 && !found) try_coherent(count);
  }

  /// Takes the votes for up to `wanted` more leaders. Overlap is asked for as in draw().
  void poll(Real wanted, Progress& progress) {
    const Evidence& evidence = hypotheses_.best().evidence;
    const bool overlapping = progress.crowd >= floor() && (!evidence.significant() || evidence.overlap_weight > 0);
    const std::uint32_t most = std::min(std::clamp(kLaneGrowth * progress.polled, kFirstLeaders, kMostLeaders),
                                        static_cast<std::uint32_t>(pool_.size()) - progress.polled);
    const auto count = static_cast<std::uint32_t>(std::min(wanted + 1, static_cast<Real>(most)));
    const Round round = run_round({pool_, {}, floor(), scale_, overlapping, true}, count);
    progress.coverage += round.coverage;
    progress.crowd = std::max(progress.crowd, round.crowd);
    if (overlapping && count > kFirstLeaders) {
      run_round({pool_, {}, floor(), scale_, false, true}, count / kLenientPart);
    }
    progress.polled += count;
    polled_ += count;
  }

  /// In lanes, a short round costs less than optimising its poses. So few samples seldom hit a pose with fewer pairs.
  std::uint32_t promising_count(std::uint32_t drawn) const {
    if (!draws_in_lanes(scene_)) return 0;
    return recalled(static_cast<Real>(pool_.size()) / std::cbrt(static_cast<Real>(drawn)));
  }

  /// Real errors give a pose many minima, and samples of the pairs near it lead to the others. This is the inner RANSAC
  /// of local optimisation, and runs again while it gains.
  void resample_near_best() {
    for (;;) {
      const Hypothesis& best = hypotheses_.best();
      const Real alarms = best.evidence.log_false_alarms;
      const bool settled = (!best.heavy_tails && alarms <= kOverwhelming) || alarms + 1 > resampled_alarms_;
      if (!best.evidence.significant() || settled || !meter_.spend(work::kMahalanobis * pool_.size())) return;
      resampled_alarms_ = alarms;
      const Real scale = hypotheses_.scale(1);
      const Masks set = samplers_[0].set();
      filter_loosely(scene_, best.pose, scale, set);
      const bool overlapping = best.evidence.overlap_weight > 0;
      const Span<const Index> near = to_front([&](Index unit) {
        if (unit >= scene_.pairs.size()) return supports(scene_, unit, best);
        const auto& [target, source] = scene_.pairs[unit];
        return contains(set, unit) && (!overlapping || overlap(target, source, best.pose) > 0);
      });
      if (near.size() > kFewPairs / 2) run_round({near, {}, floor(), scale, overlapping}, kLeastChunk);
    }
  }

  /// A further round, which proves nothing about poses that it misses.
  void try_coherent(std::uint32_t count) {
    if (coherent_.empty() && meter_.spend(coherence_price(pool_.size()))) coherent_ = coherent_first(scene_, pool_);
    if (coherent_.size() > MinimalSample::kMostPairs) run_round({coherent_, {}, floor(), scale_, true}, count);
  }

  void set_scale(Real scale) {
    if (std::exchange(scale_, scale) != scale) least_ = least_significant_count(scene_, scale);
  }

  /// Reorders the pool, and returns the units in it that pass.
  template <class Test>
  Span<const Index> to_front(Test test) {
    return {pool_.data(), static_cast<std::size_t>(std::partition(pool_.begin(), pool_.end(), test) - pool_.data())};
  }
  Span<const Index> inliers_first() {
    return to_front([&](Index unit) { return supports(scene_, unit, hypotheses_.best()); });
  }

  /// An early pose may fit only a part of the right pairs, and samples of that part then lead to a better one.
  bool withstands_its_inliers() {
    const std::uint32_t before = hypotheses_.best().support_count;
    if (!meter_.spend(work::kMahalanobis * pool_.size())) return false;
    const Span<const Index> inliers = inliers_first();
    if (!inliers.empty()) run_round({inliers, inliers, floor(), scale_}, static_cast<std::uint32_t>(kSureHits));
    return hypotheses_.best().support_count == before;
  }

  /// The units that some pose of the prior could agree with.
  void fill_pool() {
    const Masks set = samplers_[0].set();
    std::copy(scene_.table.all.begin(), scene_.table.all.end(), set.begin());
    if (const auto& near = scene_.domain.near) {
      hypotheses_.try_pose(near->pose, meter_);
      const Real reach = near->distance + near->chord * near->sensor_in_source.norm();
      filter_by_pose(scene_.table, ball_around(near->pose.rotation, near->chord),
                     ball_around(near->pose.translation, reach), kHintFactor * kTolerance, set);
    }
    for (const Index unit : scene_.units) {
      if (unit >= scene_.pairs.size() || contains(set, unit)) pool_.push_back(unit);
    }
  }

  std::uint32_t floor() const {
    const Hypothesis& best = hypotheses_.best();
    const std::uint32_t least = std::min(recalled(static_cast<Real>(least_)), best.support_count + 1);
    return std::max(best.evidence.significant() ? recalled(best.firm_support()) : 0, least);
  }

  /// Not inlined, so that local optimisation has its stack.
  [[gnu::noinline]] Chunk sample(const Plan& plan, std::uint32_t count) {
    const int chunks = std::clamp(static_cast<int>(count / kLeastChunk), 1, kMostChunks);
    const int done = meter_.run_round(chunks, scene_.threads, [&](int index, int thread, Meter& own) {
      Chunk chunk;
      const auto start_of = [&](int part) {
        return count * static_cast<std::uint32_t>(part) / static_cast<std::uint32_t>(chunks);
      };
      const std::uint32_t first = start_of(index);
      const std::uint32_t size = start_of(index + 1) - first;
      if (has_votes() && plan.by_votes) {
        samplers_[thread].poll(scene_, hypotheses_, plan, votes_[thread], polled_ + first, size, chunk, own);
      } else {
        samplers_[thread].draw(scene_, hypotheses_, plan, drawn_ + first, size, chunk, own);
      }
      chunks_[index] = chunk;
    });
    drawn_ += count;
    Chunk merged;
    for (const Chunk& chunk : chunks_.first(done)) {
      merged.coverage += chunk.coverage;
      for (const Candidate& entry : chunk.candidates.items()) {
        offer(merged.candidates, entry, scene_.sample_error(plan.scale));
      }
    }
    return merged;
  }

  /// If its best candidate has fewer pairs than `promising`, the round is given up and covers nothing.
  Round run_round(const Plan& plan, std::uint32_t count, std::uint32_t promising = 0) {
    const Chunk merged = sample(plan, count);
    // The poses of a symmetric scene come from one sample, and are equally rough.
    const Span<const Candidate> candidates = merged.candidates.items();
    const Candidate* last = merged.candidates.last();
    const std::uint32_t crowd = last != nullptr ? last->count : 0;
    if (!candidates.empty() && candidates[0].count < promising) return {{}, crowd};
    const std::uint32_t as_rough = candidates.empty() ? 0 : recalled(static_cast<Real>(candidates[0].count));
    for (const Candidate& candidate : candidates) {
      if (candidate.count < std::min(floor(), as_rough)) continue;
      if (plan.overlapping && candidate.score < kLooseRecall * candidates[0].score) continue;
      // A sample whose pose was never looked into has not been tried.
      if (!meter_.spend(work::kSplit + work::kPoint * scene_.pairs.size())) return {};
      const std::uint32_t loose = filter_loosely(scene_, candidate.pose, plan.scale, samplers_[0].set());
      // A pose that owes its pairs to leniency would lose them without it.
      const bool rough = plan.leniency > 1 && loose <= recalled(static_cast<Real>(candidate.count));
      if (!rough && hypotheses_.knows(candidate.pose, plan.scale, samplers_[0].set())) continue;
      const Real scale = rough ? plan.leniency * plan.scale : plan.scale;
      hypotheses_.try_pose(candidate.pose,
                           hypotheses_.best().heavy_tails ? scale : std::max(scale, hypotheses_.scale(plan.scale)),
                           meter_);
    }
    return meter_.stopped() ? Round{} : Round{merged.coverage, crowd};
  }

  const Scene& scene_;
  HypothesisSet& hypotheses_;
  Meter& meter_;
  Span<Sampler> samplers_;
  Span<ScrewVote> votes_;
  Span<Chunk> chunks_;
  List<Index> pool_;
  Span<const Index> coherent_;  // The front of the pool, until a pose is found
  std::uint32_t drawn_ = 0;
  std::uint32_t polled_ = 0;
  Real scale_ = 0;
  Real resampled_alarms_ = 0;
  std::uint32_t least_ = 0;  // The fewest units that are beyond chance at that scale
};

}  // namespace

bool ransac(const Scene& scene, HypothesisSet& hypotheses, const RansacGoal& goal, Arena arena, Meter& meter) {
  Ransac search(scene, hypotheses, arena, meter);
  const bool thorough = search.search(goal);
  hypotheses.widen_rivals(meter);
  hypotheses.grow_rivals(meter);
  search.complete();
  search.try_other_tilt();
  return thorough;
}

}  // namespace graff::detail

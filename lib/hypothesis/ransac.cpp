#include "hypothesis/ransac.hpp"

#include "hypothesis/challenges.hpp"
#include "hypothesis/coherence.hpp"
#include "hypothesis/progress.hpp"
#include "hypothesis/thresholds.hpp"

namespace graff::detail {
namespace {

class Ransac {
 public:
  Ransac(const Scene& scene, HypothesisSet& hypotheses, Arena& arena, Meter& meter)
      : scene_(scene),
        hypotheses_(hypotheses),
        meter_(meter),
        rounds_(scene, hypotheses, arena, meter),
        pool_(scene, arena),
        challenges_(scene, hypotheses, rounds_, pool_, meter) {}

  Challenges& challenges() { return challenges_; }

  /// Searches at the stated noise; and then at a larger one that a weak pose has shown, or if none has, at the largest
  /// that it may stand for. A first pose that shows only then has few right pairs within the stated noise, so it needs
  /// many in all: three times the fewest.
  bool search(const RansacGoal& goal) {
    if (const auto& near = scene_.domain.near) hypotheses_.try_pose(near->pose, meter_);
    pool_.fill(scene_, rounds_.scratch());
    const auto least = static_cast<std::uint32_t>(goal.least_share * static_cast<Real>(pool_.size()));
    if (!search_at(1, least, goal.eager)) return false;
    if (least > 0) return true;
    const Real wider = hypotheses_.scale(kHintFactor);
    const bool searched = !is_wider(wider);
    // If the noise was overstated, the true pose too has drowned among blurs. Votes can afford to look.
    const bool polled = rounds_.has_votes() && rounds_.polled() > 0;
    if (polled && may_be_blur(kAmple / 2)) {
      if (!search_at(kNarrowSearch, 0, goal.eager)) return false;
      rounds_.set_scale(scale_for(1));
    }
    if (searched) return true;
    const bool found = hypotheses_.best().evidence.significant();
    return search_at(wider, found ? 0 : 3 * least_significant_count(scene_, kHintFactor), goal.eager);
  }

 private:
  /// Draws until a pose of `sought` units, the smallest that would matter, has had the hits that it needs.
  bool search_at(Real guess, std::uint32_t least, bool eager) {
    const auto size = static_cast<std::uint32_t>(pool_.size());
    const auto units = static_cast<Real>(size);
    rounds_.set_scale(scale_for(guess));
    std::uint32_t clear_count = std::min(size, rounds_.least() + rounds_.least() / 2);
    const std::uint32_t before_votes = scene_.domain.restricts() ? kLongRound : kSamplesBeforeVotes;
    Progress progress;
    while (size > 0) {
      challenges_.resample_near_best();
      const Hypothesis& best = hypotheses_.best();
      const bool found = best.evidence.significant();
      const Real scale = scale_for(guess);
      // Samples that were held to a much smaller noise missed rivals.
      if (is_wider(scale)) {
        progress.coverage = {};
        progress.polled = 0;
      }
      rounds_.set_scale(scale);
      const Real sought = std::max(static_cast<Real>(std::max(least, rounds_.least())),
                                   found ? best.firm_share() * static_cast<Real>(best.unit_count) : 0);
      const Real centred = progress.centred(scene_, best, rounds_.floor(), rounds_.scale(), sought, units);
      const Real hits = progress.coverage.hits(std::min(sought, units), centred, units);
      const Real needed = progress.hits_needed(best, centred > 0, units);
      if (hits >= needed || meter_.stopped()) {
        const bool tailored = found && draws_in_lanes(scene_) && (centred > 0 || rounds_.is_narrow());
        if (!tailored || std::exchange(progress.outsiders_searched, true)) return hits >= kFairHits;
        if (!challenges_.search_outsiders(sought, progress.coverage)) return false;
        continue;
      }
      const std::uint32_t largest = std::max(kLongRound, progress.drawn / kRoundPart);
      const Real remaining = rounds_.has_votes() && rounds_.polled() > 0
                                 ? static_cast<Real>(largest)
                                 : std::min(static_cast<Real>(progress.drawn) * (needed / (hits + kEpsilon) - 1),
                                            static_cast<Real>(largest));
      if (eager && best.evidence.log_false_alarms < kAmple && best.unit_count >= clear_count &&
          remaining > kWorthSkipping) {
        clear_count = best.unit_count + 1;
        if (best.firm && challenges_.withstands_its_inliers()) break;
        continue;
      }
      if (rounds_.has_votes() && rounds_.drawn() >= before_votes && remaining > kWorthSkipping) {
        if (progress.polled == size) break;  // Every sample has been tried.
        poll((needed - hits) * units / (kLooseRecall * sought), progress);
        continue;
      }
      const std::uint32_t fewest = draws_in_lanes(scene_) ? kLeastChunk : 2;
      const std::uint32_t most = (draws_in_lanes(scene_) && !found ? kLaneGrowth : 1) * progress.drawn;
      draw(std::clamp(std::min(most, static_cast<std::uint32_t>(remaining) + 1), fewest, largest), centred > 0,
           progress);
    }
    return true;
  }

  /// Where wrong poses reach the floor, asking that the segments overlap sets a right one apart. But right segments
  /// need not overlap, so other rounds do not ask, until that is futile. If a pose's pairs are `centred`, most samples
  /// are by midpoints.
  void draw(std::uint32_t count, bool centred, Progress& progress) {
    const Hypothesis& best = hypotheses_.best();
    const bool found = best.evidence.significant();
    const Real weight = best.evidence.overlap_weight;
    const bool is_long = count >= kLongRound;
    const bool lenient = progress.is_lenient(best);
    Plan plan{pool_, {},    rounds_.floor(),         rounds_.scale(),
              false, false, lenient ? kReachOut : 1, is_long ? kSeldom * kSeldom : kSeldom};
    progress.drawn += count;
    const auto run_plain_round = [&] {
      const Round round = rounds_.run(plan, count, found || is_long ? 0 : promising_count(progress.drawn));
      if (kSamples > 1) progress.plain += count;
      progress.flooded |= lenient && round.crowd > 0;
      // A flood may have kept a rival off the shortlist.
      if (!(lenient && progress.flooded)) progress.coverage += round.coverage;
      if (!lenient) progress.crowd = std::max(progress.crowd, round.crowd);
    };
    const bool by_overlap = found ? centred || (weight > 0 && (is_long || progress.is_crowded(best, plan.floor)))
                                  : progress.drawn > kLeastChunk;
    if (draws_in_lanes(scene_) && !by_overlap && found && weight == 0 && progress.is_crowded(best, plan.floor)) {
      seek_overlapping(count / 2 + 1);
    }
    if (!by_overlap) return run_plain_round();

    const std::uint32_t per_triple = centred ? kMidpointsPerTriple : 1;
    const bool by_midpoints = draws_in_lanes(scene_) && (centred || !found);
    plan.overlapping = true;
    plan.midpoints = by_midpoints ? per_triple : 0;
    const Round hasty = rounds_.run(plan, count);
    plan.overlapping = false;
    plan.midpoints = 0;
    const bool first_found = !found && hypotheses_.best().evidence.significant();
    // Rough forms of a pose that was not yet known may have filled the shortlist.
    if (by_midpoints && first_found && hasty.crowd >= rounds_.floor()) return;
    const bool futile = draws_in_lanes(scene_) && progress.has_outdrawn_crowd(static_cast<Real>(pool_.size()));
    if (!found && !is_long && !futile) {
      if (by_midpoints) progress.coverage.by_midpoints += hasty.coverage.by_midpoints;
      // If that found a pose, what it shows decides how to go on.
      if (!first_found) run_plain_round();
      return;
    }
    progress.coverage += hasty.coverage;
    if (!is_long) return;
    const std::uint32_t serial = progress.long_rounds++;
    if (!futile && serial % (per_triple * kSeldom) == (centred ? kSeldom : 0)) run_plain_round();
    if (serial % (per_triple * kCoherentRound) == 0 && !found) try_coherent(count);
    // Each time that a long search doubles, it can afford to look for the best pose's other minima again.
    if (kSamples > 1 && port::count_bits(progress.long_rounds) == 1) challenges_.forget_resampling();
  }

  /// Beside a pose whose segments lie apart, a round for a better one whose segments do not. It covers nothing.
  void seek_overlapping(std::uint32_t count) {
    const std::uint32_t floor = std::min(rounds_.floor(), recalled(static_cast<Real>(rounds_.least())));
    Plan plan{pool_, {}, floor, rounds_.scale(), true};
    plan.seldom = kSeldom * kSeldom;
    plan.midpoints = kMidpointsPerTriple;
    rounds_.run(plan, count);
  }

  /// A pose with heavy tails, and less evidence than this, may be a blur of wrong pairs.
  bool may_be_blur(Real log_false_alarms) const {
    const Hypothesis& best = hypotheses_.best();
    return best.heavy_tails && best.evidence.significant() && best.evidence.log_false_alarms > log_false_alarms;
  }
  /// At a blur's noise, a sharp pose would drown among others like it.
  Real scale_for(Real guess) const {
    const Real shown = hypotheses_.scale(guess);
    return may_be_blur(kAmple) ? std::min(shown, guess) : shown;
  }

  bool is_wider(Real scale) const { return scale > std::sqrt(kScaleStep) * rounds_.scale(); }

  /// Takes the votes for up to `wanted` more leaders. Among a crowd only overlapping segments vote; but a part of the
  /// leaders are tried again without that, and all of them if the best pose's own segments lie apart.
  void poll(Real wanted, Progress& progress) {
    const bool overlapping = progress.crowd >= rounds_.floor();
    const std::uint32_t most = std::min(std::clamp(kLaneGrowth * progress.polled, kFirstLeaders, kMostLeaders),
                                        static_cast<std::uint32_t>(pool_.size()) - progress.polled);
    const auto count = static_cast<std::uint32_t>(std::min(wanted + 1, static_cast<Real>(most)));
    std::sort(pool_.begin(), pool_.end());  // Each is to lead once, however the pool has been reordered.
    const Round round = rounds_.run({pool_, {}, rounds_.floor(), rounds_.scale(), overlapping, true}, count);
    progress.coverage += round.coverage;
    progress.crowd = std::max(progress.crowd, round.crowd);
    const Evidence& evidence = hypotheses_.best().evidence;
    const bool apart = evidence.significant() && evidence.overlap_weight == 0;
    if (overlapping && (apart || count > kFirstLeaders)) {
      rounds_.run({pool_, {}, rounds_.floor(), rounds_.scale(), false, true}, apart ? count : count / kLenientPart);
    }
    progress.polled += count;
    rounds_.pass_leaders(count);
  }

  /// In lanes, a short round costs less than optimising its poses. So few samples seldom hit a pose with fewer pairs.
  std::uint32_t promising_count(std::uint32_t drawn) const {
    if (!draws_in_lanes(scene_)) return 0;
    return recalled(static_cast<Real>(pool_.size()) / std::cbrt(static_cast<Real>(drawn)));
  }

  /// A further round, which proves nothing about poses that it misses.
  void try_coherent(std::uint32_t count) {
    if (coherent_.empty() && meter_.spend(coherence_price(pool_.size()))) coherent_ = coherent_first(scene_, pool_);
    if (coherent_.size() > MinimalSample::kMostPairs) {
      rounds_.run({coherent_, {}, rounds_.floor(), rounds_.scale(), true}, count);
    }
  }

  const Scene& scene_;
  HypothesisSet& hypotheses_;
  Meter& meter_;
  Rounds rounds_;
  Pool pool_;
  Challenges challenges_;
  Span<const Index> coherent_;  // The front of the pool, until a pose is found
};

}  // namespace

bool ransac(const Scene& scene, HypothesisSet& hypotheses, const RansacGoal& goal, Arena arena, Meter& meter) {
  Ransac search(scene, hypotheses, arena, meter);
  const bool thorough = search.search(goal);
  hypotheses.widen_rivals(meter);
  hypotheses.grow_rivals(meter);
  search.challenges().complete();
  search.challenges().try_other_tilt();
  return thorough;
}

}  // namespace graff::detail

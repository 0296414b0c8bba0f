#include "hypothesis/ransac.hpp"

#include "hypothesis/coherence.hpp"
#include "hypothesis/progress.hpp"
#include "hypothesis/rounds.hpp"
#include "hypothesis/thresholds.hpp"
#include "search/kernel.hpp"

namespace graff::detail {
namespace {

class Ransac {
 public:
  Ransac(const Scene& scene, HypothesisSet& hypotheses, Arena& arena, Meter& meter)
      : scene_(scene),
        hypotheses_(hypotheses),
        meter_(meter),
        rounds_(scene, hypotheses, arena, meter),
        pool_(arena.take<Index>(scene.units.size())) {}

  /// Searches at the stated noise; and then at a larger one that a weak pose has shown, or if none has, at the largest
  /// that it may stand for. A first pose that shows only then has few right pairs within the stated noise, so it needs
  /// many in all: three times the fewest.
  bool search(const RansacGoal& goal) {
    fill_pool();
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

  /// If no pairs hold the best pose along some motion, tries each other unit as the one that would fix it.
  void complete() {
    const Hypothesis& best = hypotheses_.best();
    if (best.determined() && !best.rests_on_overlap) return;
    if (!best.plausible(scene_) || !meter_.spend(work::kMahalanobis * pool_.size())) return;
    const Span<const Index> inliers = inliers_first();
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
  /// Draws until a pose of `sought` units, the smallest that would matter, has had the hits that it needs.
  bool search_at(Real guess, std::uint32_t least, bool eager) {
    const auto size = static_cast<std::uint32_t>(pool_.size());
    const auto units = static_cast<Real>(size);
    rounds_.set_scale(scale_for(guess));
    std::uint32_t clear_count = std::min(size, rounds_.least() + rounds_.least() / 2);
    const std::uint32_t before_votes = scene_.domain.restricts() ? kLongRound : kSamplesBeforeVotes;
    Progress progress;
    while (size > 0) {
      resample_near_best();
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
        const bool tailored = found && draws_in_lanes(scene_) && (centred > 0 || is_narrow());
        if (!tailored || std::exchange(progress.outsiders_searched, true)) return hits >= kFairHits;
        if (!search_outsiders(sought, progress.coverage)) return false;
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
        if (best.firm && withstands_its_inliers()) break;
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
    if (kSamples > 1 && port::count_bits(progress.long_rounds) == 1) resampled_alarms_ = 0;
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
  bool is_narrow() const { return std::sqrt(kScaleStep) * rounds_.scale() < 1; }

  /// Samples by midpoints, or at less than the stated noise, find poses like the best. One whose segments end
  /// elsewhere, or whose pairs are noisier, may be better. It is no copy of the best one slid along its lines, which
  /// would be like it: so triples of the other units will do. False if the meter stopped them well short of their hits.
  bool search_outsiders(Real sought, const Coverage& so_far) {
    const Hypothesis& best = hypotheses_.best();
    const Real unlike = kUnlikeSurplus * std::max(sought, best.firm_share() * static_cast<Real>(best.count));
    const Real needed = kSureHits * samples_per_hit(best);
    // A weak pose may be the sharp part of a better one nearby.
    const bool whole = is_narrow() && best.evidence.log_false_alarms > kAmple;
    const Span<const Index> outsiders =
        to_front([&](Index unit) { return whole || (!contains(best.support, unit) && !contains(best.inliers, unit)); });
    const auto units = static_cast<Real>(outsiders.size());
    if (units < unlike) return true;
    Plan plan{outsiders, {}, rounds_.floor(), std::max(rounds_.scale(), Real(1)), best.evidence.overlap_weight > 0};
    plan.seldom = kSeldom * kSeldom;
    const Real rarity = units / (unlike - 1);
    const Real triples_per_hit = rarity * square(rarity) / kScanRecall;
    Real hits = is_narrow() ? 0 : so_far.hits(unlike, 0, static_cast<Real>(pool_.size()));
    // Triples of parallel lines cover nothing. If they are most, it is the wrong matches that are parallel.
    for (Real left = 2 * (needed - hits) * triples_per_hit; hits < needed && left > 0 && !meter_.stopped();) {
      const Real triples = std::min((needed - hits) * triples_per_hit, Real(kOutsidersRound)) + Real(kLeastChunk);
      hits += rounds_.run(plan, static_cast<std::uint32_t>(triples)).coverage.hits(unlike, 0, units);
      left -= triples;
    }
    return hits >= kFairHits || !meter_.stopped();
  }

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
      const Span<const Index> near = to_front([&](Index unit) {
        if (unit >= scene_.pairs.size()) return supports(scene_, unit, best);
        const auto& [target, source] = scene_.pairs[unit];
        return contains(set, unit) && (!overlapping || overlap(target, source, best.pose) > 0);
      });
      if (near.size() > kFewPairs / 2) rounds_.run({near, {}, rounds_.floor(), scale, overlapping}, kLeastChunk);
    }
  }

  /// A further round, which proves nothing about poses that it misses.
  void try_coherent(std::uint32_t count) {
    if (coherent_.empty() && meter_.spend(coherence_price(pool_.size()))) coherent_ = coherent_first(scene_, pool_);
    if (coherent_.size() > MinimalSample::kMostPairs) {
      rounds_.run({coherent_, {}, rounds_.floor(), rounds_.scale(), true}, count);
    }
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
    if (!inliers.empty()) {
      rounds_.run({inliers, inliers, rounds_.floor(), rounds_.scale()}, static_cast<std::uint32_t>(kSureHits));
    }
    return hypotheses_.best().support_count == before;
  }

  /// The units that some pose of the prior could agree with.
  void fill_pool() {
    const Masks set = rounds_.scratch();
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

  const Scene& scene_;
  HypothesisSet& hypotheses_;
  Meter& meter_;
  Rounds rounds_;
  List<Index> pool_;
  Span<const Index> coherent_;  // The front of the pool, until a pose is found
  Real resampled_alarms_ = 0;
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

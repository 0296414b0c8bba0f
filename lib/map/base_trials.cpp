#include "map/places.hpp"

#include "map/sweep.hpp"
#include "map/thresholds.hpp"

namespace graff::detail {
namespace {

/// The share of the view that a rival has to hold.
Real share_sought(const Query& query, const HypothesisSet& hypotheses, Real least = kLeastShare) {
  const Hypothesis& best = hypotheses.best();
  const Real held = best.evidence.significant() ? best.evidence.votes : 0;
  return std::max(held / static_cast<Real>(query.slots.size()), least);
}

/// Tries one base after another, and learns what is usual for them in this map.
class BaseTrials {
 public:
  enum class Outcome : std::uint8_t { kPassedOver, kTried, kMetBest };

  BaseTrials(const Query& query, HypothesisSet& hypotheses, bool second_look, Arena& arena, Meter& meter)
      : query_(query),
        hypotheses_(hypotheses),
        meter_(meter),
        chunks_(arena.take<Swept>(kMostChunks)),
        second_look_(second_look) {}

  /// Sweeps the map, and optimises the best poses.
  Outcome run(const Base& base, Real share, bool indexed) {
    const Hypothesis& best = hypotheses_.best();
    const bool ample =
        share >= kUsualShare || (best.evidence.significant() && 2 * best.near_count >= query_.slots.size());
    const Probes probes(query_, base, share, ample);
    const Sweep sweep(query_, base, hypotheses_, probes, bar_for(probes));
    const auto blocks = static_cast<Index>(query_.map.blocks.size());
    const int count = std::clamp(static_cast<int>(blocks / kLeastBlocks), 1, kMostChunks);
    const bool optional = count > 1 && !indexed;
    // `most` is in the usual work of a chunk.
    const auto search = [&](int index, int most, Meter& own) {
      // A float becomes 64 bits by way of a double, which firmware must not link.
      const auto usual = static_cast<std::uint32_t>(std::min(kCostly * usual_work_, Real(1U << 31U)));
      if (optional && usual > 0) own.limit_effort(static_cast<Work>(most) * usual);
      Swept swept;
      sweep.search(index, count, swept, own);
      swept.cut_short = own.stop() == Stop::kEffort;
      if (swept.cut_short) own.lift_effort();
      chunks_[index] = swept;
    };

    // The first chunk is a sample of the map. It need not go on far beyond the work at which the base is passed over.
    const Work before = meter_.used();
    meter_.run_round(1, 1, [&](int, int, Meter& own) { search(0, 2, own); });
    if (meter_.stopped() || (second_look_ && is_saturated(chunks_[0].tallies.scored))) return Outcome::kTried;
    if (optional && (is_costly(static_cast<Real>(meter_.used() - before)) || chunks_[0].cut_short)) {
      return Outcome::kPassedOver;
    }
    // A sample misses what is rare, such as a wall that is like any other. So no chunk may cost more than a whole
    // sweep.
    const int others = meter_.run_round(count - 1, query_.scene.threads,
                                        [&](int index, int, Meter& own) { search(index + 1, count, own); });

    Swept& merged = chunks_[0];
    for (const Swept& chunk : Span<const Swept>(&merged + 1, static_cast<std::size_t>(others))) {
      merged.met_best |= chunk.met_best;
      merged.cut_short |= chunk.cut_short;
      for (const Candidate& entry : chunk.candidates.items()) {
        offer(merged.candidates, entry, base.alike(), kPlaceWidth);
      }
    }
    const Span<const Candidate> candidates = merged.candidates.items();
    if (const auto level = probes.level()) adjust(bars_[*level], candidates);
    const std::uint32_t returns = hypotheses_.returns();
    for (const Candidate& candidate : candidates) {
      // A rival has at least half of the best pose's share.
      if (probes.share_of(candidate, meter_) >= share_sought(query_, hypotheses_) / 2) {
        hypotheses_.try_pose(candidate.pose, base.scale, meter_);
      }
    }
    if (merged.cut_short) {
      usual_work_ *= square(kWorkStep);  // It outweighs the sample's step down, in case all bases are like this.
      return Outcome::kPassedOver;
    }
    return merged.met_best || hypotheses_.returns() > returns ? Outcome::kMetBest : Outcome::kTried;
  }

 private:
  /// What a pose must score in the grid: nearly as much as one that is beyond chance, or else more than most bases'
  /// best.
  Real bar_for(const Probes& probes) {
    const auto level = probes.level();
    if (!level) return 0;
    if (!hypotheses_.best().evidence.significant()) return bars_[*level];
    Tallies unused;
    return kLooseRecall * probes.score(hypotheses_.best().pose, 0, unused, meter_).score;
  }

  void adjust(Real& bar, Span<const Candidate> candidates) const {
    if (hypotheses_.best().evidence.significant()) return;
    if (candidates.empty()) {
      bar *= 1 - kBarStep;
    } else {
      bar = bar > 0 ? bar * (1 + kBasesPerTrial * kBarStep) : kLooseRecall * candidates[0].score;
    }
  }

  static bool is_saturated(const Tally& tally) {
    return tally.tried > 2 * Base::kMostProbes &&
           static_cast<Real>(tally.met) > kSaturatedShare * static_cast<Real>(tally.tried);
  }

  /// A base that is like much of the map is no likelier to be right than another. This also follows the median.
  bool is_costly(Real work) {
    if (usual_work_ == 0) usual_work_ = work;
    const bool costly = work > kCostly * usual_work_;
    usual_work_ *= work > usual_work_ ? kWorkStep : 1 / kWorkStep;
    return costly;
  }

  const Query& query_;
  HypothesisSet& hypotheses_;
  Meter& meter_;
  Span<Swept> chunks_;
  std::array<Real, Occupancy::kLevels> bars_{};
  Real usual_work_ = 0;
  bool second_look_;
};

/// How many of the bases so far would have found a place as good as the best.
struct BaseCoverage {
  std::array<Real, 2> bases{};  // Of two features, and of three
  Real meetings = 0;            // Those that did find the best

  /// If this share of the features that they were drawn from is in the place.
  Real hits(Real right) const {
    const auto hits_of = [](Real clean) { return -std::log(1 - kSweepRecall * clean); };
    const Real expected = bases[0] * hits_of(right * right) + bases[1] * hits_of(right * right * right);
    // It is missed by n bases that met the best once in 2^n times.
    return std::max(expected, std::log(Real(2)) * meetings);
  }
};

}  // namespace

bool search_places(const Query& query, HypothesisSet& hypotheses, const PlaceGoal& goal, Arena arena, Meter& meter) {
  const std::size_t size = query.slots.size();
  BaseTrials trials(query, hypotheses, goal.second_look, arena, meter);
  List<Index> pool(arena.take<Index>(size));
  list_exact(query, goal.mapped.empty() ? Span<const Index>(query.scene.units) : goal.mapped, pool);
  if (const auto& near = query.scene.domain.near) hypotheses.try_pose(near->pose, meter);
  IndexedPairs indexed(query, pool);
  const Real known_share = goal.mapped.empty() ? goal.share_of_rest : 1;  // Of the pool
  BaseCoverage coverage;
  Real scale = goal.scale;
  for (std::uint32_t serial = 0, tried = 0, held = 0;; ++serial) {
    // Bases that were held to a much smaller noise missed rivals.
    if (hypotheses.scale(goal.scale) > std::sqrt(kScaleStep) * std::exchange(scale, hypotheses.scale(goal.scale))) {
      coverage = {};
    }
    const Real share = share_sought(query, hypotheses, goal.least_share);
    const Real hits = coverage.hits(known_share > 0 ? known_share : share);
    // A small view has only so many: by now each pair of its features is expected eight times.
    const bool exhausted = tried >= 4 * square(pool.size());
    // Bases and probes favour some features. If those are not in the map, the best place is met less often than
    // expected, and so is a copy of it. Then the last bases are of the features that it holds, and are patient.
    const Hypothesis& best = hypotheses.best();
    const bool last = hits >= goal.hits;
    const bool in_doubt = best.evidence.significant() && known_share == 0 && coverage.meetings < goal.hits;
    if ((last && !(in_doubt && held++ < kMostHeldBases)) || exhausted || !meter.spend(Base::price(size))) {
      return hits >= kFairHits || exhausted;
    }
    const Span<const Mask> among = last ? best.support : query.scene.table.all;
    const Index* end = std::partition(pool.begin(), pool.end(), [&](Index k) { return contains(among, k); });
    const Span<const Index> drawn(pool.data(), static_cast<std::size_t>(end - pool.data()));
    if (drawn.empty()) continue;
    const auto lines = query.scene.planar ? std::nullopt : indexed.next(among, scale, meter);
    const Base base = lines ? Base(query, *lines, scale) : Base(query, drawn, serial, scale);
    const bool hasty = !last && tried < kHastyBases && share < kUsualShare;
    const Real sought = last ? goal.least_share : share;
    const BaseTrials::Outcome outcome = trials.run(base, hasty ? kUsualShare : sought, lines.has_value());
    if (outcome == BaseTrials::Outcome::kPassedOver) continue;
    ++tried;
    if (outcome == BaseTrials::Outcome::kMetBest && !hasty && hypotheses.best().evidence.significant()) {
      coverage.meetings += 1;
    }
    if (!meter.stopped()) coverage.bases[base.size == 3 ? 1 : 0] += 1;
  }
}

bool search_inexact_half(Query& query, HypothesisSet& hypotheses, Arena arena, Meter& meter) {
  if (query.slots.size() < kLeastHalved) return true;
  query.set_aside_exact_half();
  const Hypothesis& best = hypotheses.best();
  const auto held = static_cast<Real>(best.evidence.significant() ? best.support_count : 0);
  PlaceGoal goal;
  goal.hits = kHalvedHits;
  goal.share_of_rest = std::clamp(2 * held / static_cast<Real>(query.slots.size()), 2 * kLeastShare, Real(1));
  return search_places(query, hypotheses, goal, arena, meter);
}

}  // namespace graff::detail

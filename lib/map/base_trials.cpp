#include "map/base_trials.hpp"

namespace graff::detail {
namespace {

bool is_saturated(const Tally& tally) {
  return tally.tried > 2 * Base::kMostProbes &&
         static_cast<Real>(tally.met) > kSaturatedShare * static_cast<Real>(tally.tried);
}

}  // namespace

Real share_sought(const Query& query, const HypothesisSet& hypotheses, Real least) {
  const Hypothesis& best = hypotheses.best();
  const Real held = best.evidence.significant() ? best.evidence.votes : 0;
  return std::max(held / static_cast<Real>(query.slots.size()), least);
}

BaseTrials::Outcome BaseTrials::run(const Base& base, Real share, bool indexed) {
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

/// What a pose must score in the grid: nearly as much as one that is beyond chance, or else more than most bases'
/// best.
Real BaseTrials::bar_for(const Probes& probes) {
  const auto level = probes.level();
  if (!level) return 0;
  if (!hypotheses_.best().evidence.significant()) return bars_[*level];
  Tallies unused;
  return kLooseRecall * probes.score(hypotheses_.best().pose, 0, unused, meter_).score;
}

void BaseTrials::adjust(Real& bar, Span<const Candidate> candidates) const {
  if (hypotheses_.best().evidence.significant()) return;
  if (candidates.empty()) {
    bar *= 1 - kBarStep;
  } else {
    bar = bar > 0 ? bar * (1 + kBasesPerTrial * kBarStep) : kLooseRecall * candidates[0].score;
  }
}

/// A base that is like much of the map is no likelier to be right than another. This also follows the median.
bool BaseTrials::is_costly(Real work) {
  if (usual_work_ == 0) usual_work_ = work;
  const bool costly = work > kCostly * usual_work_;
  usual_work_ *= work > usual_work_ ? kWorkStep : 1 / kWorkStep;
  return costly;
}

}  // namespace graff::detail

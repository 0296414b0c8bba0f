#include "hypothesis/rounds.hpp"

#include "hypothesis/thresholds.hpp"

namespace graff::detail {

void Rounds::set_scale(Real scale) {
  if (std::exchange(scale_, scale) != scale) least_ = least_significant_count(scene_, scale);
}

std::uint32_t Rounds::floor() const {
  const Hypothesis& best = hypotheses_.best();
  const std::uint32_t least = std::min(recalled(static_cast<Real>(least_)), best.support_count + 1);
  return std::max(best.evidence.significant() ? recalled(best.firm_support()) : 0, least);
}

/// Not inlined, so that local optimisation has its stack.
[[gnu::noinline]] Chunk Rounds::sample(const Plan& plan, std::uint32_t count) {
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

Round Rounds::run(const Plan& plan, std::uint32_t count, std::uint32_t promising) {
  const Chunk merged = sample(plan, count);
  // The poses of a symmetric scene come from one sample, and are equally rough.
  const Span<const Candidate> candidates = merged.candidates.items();
  const Candidate* last = merged.candidates.last();
  const std::uint32_t crowd = last != nullptr ? last->count : 0;
  if (kLanes > 1 && crowd >= plan.floor && !shares_.empty() && !std::exchange(shares_measured_, true)) {
    measure_shares(scene_, shares_, meter_);
  }
  if (!candidates.empty() && candidates[0].count < promising) return {{}, crowd};
  const std::uint32_t as_rough = candidates.empty() ? 0 : recalled(static_cast<Real>(candidates[0].count));
  for (const Candidate& candidate : candidates) {
    if (candidate.count < std::min(floor(), as_rough)) continue;
    if (plan.overlapping && candidate.score < kLooseRecall * candidates[0].score) continue;
    // A sample whose pose was never looked into has not been tried.
    if (!meter_.spend(work::kSplit + work::kPoint * scene_.pairs.size())) return {};
    const std::uint32_t loose = filter_loosely(scene_, candidate.pose, plan.scale, scratch());
    // A pose that owes its pairs to leniency would lose them without it.
    const bool rough = plan.leniency > 1 && loose <= recalled(static_cast<Real>(candidate.count));
    if (!rough && hypotheses_.knows(candidate.pose, plan.scale, scratch())) continue;
    const Real scale = rough ? plan.leniency * plan.scale : plan.scale;
    hypotheses_.try_pose(candidate.pose,
                         hypotheses_.best().heavy_tails ? scale : std::max(scale, hypotheses_.scale(plan.scale)),
                         meter_);
  }
  return meter_.stopped() ? Round{} : Round{merged.coverage, crowd};
}

}  // namespace graff::detail

#include "solve/pair_judge.hpp"

#include "solve/covariance.hpp"

namespace graff::detail {

PairJudge::PairJudge(const Scene& scene, const Mode& best, Arena arena)
    : Judge(scene, best, arena),
      scene_(scene),
      best_(best),
      // Residuals that are far inside the tolerance are that much less likely to be chance.
      chance_(scene, best.pose, std::clamp(std::sqrt(best.misfit), Real(1), kTolerance)),
      exclusive_(arena.take<Index>(scene.units.size())) {
  measure(Chance::kQuickTrials);
}

void PairJudge::measure(std::size_t trials) {
  charge(Chance::kTrialPrice * trials);
  chance_.measure(best_.inliers, trials);
}

bool PairJudge::explains(Span<const Index> witnesses, std::size_t candidates, Freedoms absorbed) {
  charge(Chance::kWitnessPrice * witnesses.size());
  if (!chance_.explains(witnesses, candidates, absorbed)) return false;
  // A rate from a few trials is often far too high, which counts against every one of many witnesses.
  if (witnesses.size() < 8 || std::exchange(careful_, true)) return true;
  measure(Chance::kCarefulTrials);
  charge(Chance::kWitnessPrice * witnesses.size());
  return chance_.explains(witnesses, candidates, absorbed);
}

bool PairJudge::is_rival(const Mode& other) {
  // A rival whose cost is higher by less than this is more than a 3,000th as likely.
  constexpr Real kDecisiveCost = 16;
  const auto count = static_cast<Real>(best_.count);
  const Real lost = count - static_cast<Real>(other.count);
  // A pair is the dearer to lose, the fewer are seen to be wrong.
  const Real wrong_share = static_cast<Real>(outsiders() + 1) / static_cast<Real>(scene_.units.size() + 2);
  const Real cost = other.misfit + (square(kTolerance) - 2 * std::log(wrong_share)) * lost - best_.misfit;
  // The points on one plane of a model all repeat that plane's error.
  const Real repeats = scene_.has_groups() && 8 * lost < count ? count / static_cast<Real>(support().size()) : 1;
  if (cost < kDecisiveCost * variance_factor(scene_, best_) * std::max(repeats, Real(1))) return true;

  // The pairs that both agree with decide nothing.
  charge(work::kMisfit * support().size());
  exclusive_.clear();
  for (const Index unit : support()) {
    if (!supports(scene_, unit, other)) exclusive_.push_back(unit);
  }
  const std::size_t shared = support().size() - exclusive_.size();
  if (exclusive_.empty()) return other.unit_count > shared;
  const std::size_t others = other.unit_count - shared;
  if (5 * others >= 4 * exclusive_.size() || is_lead_luck(exclusive_.size(), others)) return true;
  return outsiders() > 0 && explains(exclusive_, outsiders() + exclusive_.size() - 1, {});
}

bool convinces(const Scene& scene, const Mode& mode, Arena arena, Meter& meter) {
  const Work reserved = verdict_price(scene.pairs.size());
  if (!mode.determined || !meter.reserve(reserved)) return false;
  PairJudge judge(scene, mode, arena);
  const bool convincing = judge.convinced();
  meter.settle(reserved, judge.work());
  return convincing;
}

}  // namespace graff::detail

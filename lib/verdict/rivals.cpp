#include "verdict/rivals.hpp"

#include "verdict/thresholds.hpp"

namespace graff::detail {
namespace {

/// Whether the evidence for one pose is so much more than for another that neither noise nor chance made the lead.
bool is_decisive(const Scene& scene, Span<const float> gains, Span<const float> other_gains, const Hypothesis& best,
                 const Hypothesis& rival) {
  Real own = 0;
  Real others = 0;
  Real all = 0;
  Real noisy_rows = 0;
  Real matches = 0;  // The lead in them,
  Real tosses = 0;   // and its variance
  bool exclusive = false;
  bool same_pairs = true;
  for (const Index unit : scene.units) {
    const auto gain = Real(gains[unit]);
    const auto other = Real(other_gains[unit]);
    all += std::max(gain, Real(0));
    // Which of two duplicates is dropped, if either is, may differ between the poses by a hair.
    if (gain < 0 || other < 0 || gain + other == 0) continue;
    const Real lead = gain - other;
    (lead > 0 ? own : others) += std::abs(lead);
    exclusive |= other == 0;
    same_pairs &= gain * other > 0;
    // Between the two poses of a symmetric scene, a pair's lead is the difference of two draws of its gain.
    // One whose lead is under a quarter of that deviation has much the same residual at both.
    const auto rows = static_cast<Real>(constraints_of(scene.flats[unit], scene.planar).total());
    noisy_rows += gain * other > 0 ? std::min(square(4 * lead) / kGainVariance, 2 * rows)
                                   : std::min(square(lead) / kGainVariance, rows);
    const Real match = std::exp(-other) - std::exp(-gain);  // Of the chances that it is right
    matches += match;
    tosses += square(match);
  }
  const Real lead = rival.evidence.log_false_alarms - best.evidence.log_false_alarms;
  // The same pairs are weighed at the best pose's noise, which luck may have lowered. In `lead`, each pose has its own.
  const bool noise_led = (same_pairs ? std::min(own - others, lead) : own - others) <= lead_of_noise(noisy_rows);
  // What chance could have made is no rival to a pose that is well beyond it, unless only noise tells them apart.
  const bool by_luck = !rival.evidence.significant() && !(same_pairs && noise_led);
  if (by_luck && lead > kClearLead) return true;
  if (!((lead > kClearLead ? kRivalShare : kCloseRivalShare) * own > others)) return false;
  if (by_luck && lead > -kLogFalseAlarms) return true;
  const bool copy = scene.matcher != nullptr && (all - own + others > kCopyShare * all || matches < kSeveral);
  // A gain is reckoned against the share of right pairs; but any of the wrong ones could have made the lead.
  const Real by_chance = (exclusive ? std::log(1 + best.evidence.votes) : 0) - kLogFalseAlarms;
  // Where a copy's surroundings are emptier, each of the same matches is a little surer there. That is no lead.
  const bool more_matches = matches > std::max(kCoinDeviations * std::sqrt(tosses), kSeveral);
  // Gaussian noise moves no pair out of the gate, so it cannot make a lead of several. Heavy tails toss a coin.
  const bool beyond_noise =
      !noise_led || (best.heavy_tails ? matches > kTailDeviations * std::sqrt(tosses) : matches > kSeveral);
  // Among clean pairs, a second group that is beyond chance is a second answer however weak its kind of feature.
  // Where its features lie closer together, some of as many rows pass for duplicates.
  const Real share = rival.unit_count >= best.unit_count ? kCloseRivalShare : kRivalShare;
  const bool as_many = !best.heavy_tails && others > 2 * by_chance && matches * (1 + share) < tosses * (1 - share);
  return own > by_chance && !as_many && beyond_noise && (!copy || more_matches);
}

}  // namespace

Work find_rivals(const Scene& scene, HypothesisSet& hypotheses, Arena arena, Result& result) {
  const Hypothesis& best = hypotheses.best();
  Scorer& scorer = hypotheses.scorer();
  Span<float> gains;
  Work work = 0;
  for (const Hypothesis* other : hypotheses.all()) {
    const Real other_alarms = other->evidence.log_false_alarms;
    if (other == &best || completes(best, *other) ||
        other_alarms + 2 * kLogFalseAlarms > kNegligibleShare * best.evidence.log_false_alarms) {
      continue;
    }
    if (gains.empty()) {
      gains = arena.take<float>(scene.flats.size());
      std::copy_n(scorer.gains(best, best.noise.scale, best.evidence).data(), gains.size(), gains.data());
      work += scorer.price(best.support_count);
    }
    // The same pairs have the same noise. In a map, a smaller one would cost the other pose matches that it has.
    const Real own_scale = other->noise.scale;
    const bool same_pairs = count_without(other->support, best.heavy_tails ? best.support : best.basin) == 0;
    const Real scale = scene.matcher != nullptr ? std::max(best.noise.scale, own_scale)
                       : same_pairs             ? std::min(best.noise.scale, own_scale)
                                                : own_scale;
    work += scorer.price(other->support_count);
    // The crowding of a map holds at its own scale only.
    const bool alike = scene.matcher == nullptr || scale < std::sqrt(kScaleStep) * best.noise.scale;
    // Where the noise or the matches were chosen for it, the best pose's fit may be luck.
    const bool leads =
        (scale == own_scale && scene.matcher == nullptr) || other_alarms - best.evidence.log_false_alarms > kLeastLead;
    if (leads &&
        is_decisive(scene, gains, scorer.gains(*other, scale, alike ? best.evidence : other->evidence), best, *other)) {
      continue;
    }
    const std::uint32_t inliers = other->noise.widening() > 1 ? other->support_count : other->count;
    result.rivals[result.rival_count++] = {scene.frames.restored(other->pose), inliers};
  }
  return work;
}

bool is_unproven(const Scene& scene, const Hypothesis& best) {
  return scene.distance > 0 && !best.plausible(scene) && best.unit_count == scene.units.size() &&
         2 * best.unit_count > static_cast<std::uint32_t>(pose_freedoms(false).total()) &&
         best.unit_count <= kFewPairs && best.noise.as_stated;
}

void list_alternatives(const Scene& scene, HypothesisSet& hypotheses, Result& result) {
  const Hypothesis& best = hypotheses.best();
  for (const Hypothesis* other : hypotheses.all()) {
    if (other == &best || other->unit_count < best.unit_count) continue;
    result.rivals[result.rival_count++] = {scene.frames.restored(other->pose), other->count};
  }
  const Flat plane = plane_of_support(scene, best);
  const Pose other = other_tilt(best.pose, plane);
  bool flat = true;
  std::uint32_t inliers = 0;
  for (const FlatPair& pair : scene.pairs) {
    flat &= squared_distance(plane, pair.source.centre) <= square(scene.position_deviation);
    inliers += squared_mahalanobis(pair, other) <= square(kTolerance) ? 1 : 0;
  }
  if (flat && result.rival_count == 0) result.rivals[result.rival_count++] = {scene.frames.restored(other), inliers};
}

}  // namespace graff::detail

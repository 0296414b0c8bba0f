#include "hypothesis/hypothesis_set.hpp"

#include "hypothesis/image_lines.hpp"
#include "hypothesis/thresholds.hpp"

namespace graff::detail {
namespace {

bool better(const Hypothesis& a, const Hypothesis& b) {
  return completes(a, b) || (a.evidence.log_false_alarms < b.evidence.log_false_alarms && !completes(b, a));
}

/// Whether a pose has next to no pair that another lacks. In a map one feature may have another match at each.
bool is_part_of(const Scene& scene, const Hypothesis& part, const Hypothesis& whole) {
  return scene.matcher == nullptr && count_without(part.support, whole.support) <= 1 + part.support_count / kStrayPart;
}

bool distinct(const Scene& scene, const Hypothesis& a, const Hypothesis& b) {
  const Vector6 step = step_between(a.pose, b.pose);
  const bool small = are_near(scene, a.pose, b.pose);
  // Under heavy tails deviations say little of how far pairs move. A second minimum of the same pairs shows such tails.
  if (small && (a.heavy_tails || b.heavy_tails || is_part_of(scene, b, a))) return false;
  const Real move = kSmallMove * std::max(Real(1), b.noise.estimate / a.noise.estimate);
  const Real limit = small ? square(move) * static_cast<Real>(a.support_count) : kSamePose;
  return step.tail<3>().norm() > kLinearTurnRad || a.squared_distance(step) > limit;
}

/// `scale` is the one at which it was found.
void find_basin(const Scene& scene, Hypothesis& hypothesis, Real scale) {
  std::copy(hypothesis.support.begin(), hypothesis.support.end(), hypothesis.basin.begin());
  if (hypothesis.determined() && hypothesis.evidence.significant() && scene.matcher == nullptr) {
    filter_loosely(scene, hypothesis.pose, std::max(scale, hypothesis.noise.scale), hypothesis.basin);
  }
}

/// Lets a hypothesis remember a worse one that is the same answer, for its covariance.
void absorb(Hypothesis& hypothesis, const Hypothesis& other) {
  hypothesis.times_found += other.times_found;
  const Vector6 step = step_between(hypothesis.pose, other.pose);
  if (other.evidence.log_false_alarms >= hypothesis.neighbour_alarms ||
      hypothesis.squared_distance(step) <= kSamePose) {
    return;
  }
  hypothesis.neighbour = step;
  hypothesis.neighbour_alarms = other.evidence.log_false_alarms;
}

}  // namespace

bool are_near(const Scene& scene, const Pose& a, const Pose& b) {
  return chord_between(a.rotation, b.rotation) < kSmallTurnRad &&
         (a.translation - b.translation).norm() < kSmallShift * range_of(scene.pairs[0], a);
}

HypothesisSet::HypothesisSet(const Scene& scene, const Pose& fallback, Span<Index> scratch, Arena& arena)
    : scene_(scene), scorer_(scene, scratch, arena), optimizer_(scene, scorer_) {
  for (Hypothesis*& hypothesis : order_) {
    hypothesis = arena.take<Hypothesis>(1).data();
    hypothesis->inliers = arena.take<Mask>(scene.blocks());
    hypothesis->basin = arena.take<Mask>(scene.blocks());
    hypothesis->support = arena.take<Mask>(scene.blocks());
  }
  clear();
  order_[0]->pose = fallback;
}

void HypothesisSet::clear() {
  Hypothesis& first = *order_[0];
  fill_first(first.inliers, 0);
  fill_first(first.support, 0);
  first.count = first.support_count = first.unit_count = 0;
  first.evidence = {};
  first.held = false;
  size_ = 0;
}

Real HypothesisSet::scale(Real guess) const {
  const Noise& noise = best().noise;
  if (!best().evidence.significant()) return guess;
  // Heavy tails leave it in doubt by a step either way.
  if (best().heavy_tails) return std::max(noise.estimate / kScaleStep, Real(1));
  if (!shows_scale()) return std::max(noise.scale, guess);
  return draws_in_lanes(scene_) ? noise.scale : std::max(noise.scale, Real(1));
}

bool HypothesisSet::shows_scale() const {
  return best().evidence.significant() && (best().heavy_tails || best().noise.surplus >= kFewRows);
}

void HypothesisSet::try_pose(const Pose& pose, Real scale, Meter& meter) {
  // A pose with less than half the support of one that is beyond chance is no rival.
  const auto least = static_cast<std::uint32_t>(best().evidence.significant() ? best().firm_support() / 2 : 0);
  if (!meter.spend(4 * work::kSolve) || has_returned(pose, scale)) return;
  optimizer_.approach(pose, scale, spare(), meter);
  if (has_returned(spare().pose, scale)) return;
  const Real refused = optimizer_.refused().log_false_alarms;
  if (optimizer_.optimize(least, spare(), meter)) explore(scale, meter);
  if (optimizer_.refused().log_false_alarms < refused && size_ > 0) forget_blurs();
}

void HypothesisSet::widen_rivals(Meter& meter) {
  for (std::size_t k = 1; k < size_ && !best().heavy_tails; ++k) {
    const Hypothesis& other = *order_[k];
    if (other.evidence.significant() && other.support_count < best().support_count &&
        std::sqrt(kScaleStep) * other.noise.scale < best().noise.scale) {
      try_pose(other.pose, best().noise.scale, meter);
    }
  }
}

void HypothesisSet::grow_rivals(Meter& meter) {
  for (std::size_t k = 1; k < size_ && best().evidence.significant() && best().support_count < kFewPairs; ++k) {
    const Hypothesis& other = *order_[k];
    if (2 * other.support_count < best().support_count) continue;
    if (const auto pose = optimizer_.with_nearest_outsider(other, meter)) {
      try_pose(*pose, std::max(other.noise.scale, best().noise.scale), meter);
    }
  }
}

/// Admits the spare hypothesis, and what it leads to at other scales and with its near misses.
inline void HypothesisSet::explore(Real scale, Meter& meter) {
  const Real bar = best().evidence.significant() ? best().evidence.log_false_alarms / kMostRescaled
                                                 : scene_.log_places + kLogSolutions + kLogScales;
  bool reaches_out = spare().evidence.log_false_alarms <= bar;
  if (reaches_out && !widen(meter)) return;
  for (Real before = bar;;) {
    const Hypothesis& latest = spare();
    const Pose found = latest.pose;
    const Real own_scale = latest.noise.scale;
    const Real alarms = latest.evidence.log_false_alarms;
    const std::uint32_t support = latest.support_count;
    // A pose that few pairs hold may be off by enough to leave right ones outside the gate.
    reaches_out = reaches_out && (support < kFewPairs || !latest.firm) && optimizer_.has_near_miss(latest, meter);
    // Real errors have a sharp core and wide tails. So a new pose is tried at smaller scales, while its evidence rises.
    // Under Gaussian errors that would only find the pairs that were lucky.
    const bool narrows =
        latest.heavy_tails && own_scale > kScaleStep / kMostScale && alarms <= before && alarms > kOverwhelming;
    const bool fresh = admit(scale);
    if (reaches_out && optimizer_.reach_out(found, own_scale, spare(), meter) && spare().support_count > support &&
        widen(meter)) {
      if (!narrows || spare().evidence.log_false_alarms < alarms) continue;
      admit(scale);
    }
    reaches_out = false;
    before = alarms;
    if (!fresh || !narrows || !optimizer_.rescale(found, own_scale / kScaleStep, spare(), meter)) return;
  }
}

/// Whether a pose would only be the best one again, or one more of its minima, of which enough have been seen.
bool HypothesisSet::has_returned(const Pose& pose, Real scale) {
  Hypothesis& known = *order_[0];
  if (!known.evidence.significant() || !are_near(scene_, known.pose, pose)) return false;
  // At a smaller scale it may yet lead elsewhere.
  const bool same = known.firm && known.times_found > 0 && known.evidence.log_false_alarms <= kOverwhelming &&
                    known.noise.scale <= (1 + kSteadyScale) * scale &&
                    known.squared_distance(step_between(known.pose, pose)) <= kSamePose;
  const bool returned = same || (known.heavy_tails && known.times_found >= kEnoughFinds);
  known.times_found += same ? 1 : 0;
  returns_ += returned ? 1 : 0;
  return returned;
}

/// Lets the spare hypothesis's scale rise, a step at a time. It stays where the residuals are Gaussian, if they are
/// anywhere; or else it goes back to where the evidence was the most. False if it is lost.
bool HypothesisSet::widen(Meter& meter) {
  Pose best_pose;
  Real best_scale = 0;
  Real least_alarms = std::numeric_limits<Real>::max();
  for (Hypothesis& hypothesis = spare();;) {
    const Real alarms = hypothesis.evidence.log_false_alarms;
    if (alarms < least_alarms) {
      std::tie(best_pose, best_scale, least_alarms) = std::tuple(hypothesis.pose, hypothesis.noise.scale, alarms);
    }
    const bool close = alarms <= least_alarms + kAboutAsGood * std::abs(least_alarms);
    if (!hypothesis.noise.held_down() && (alarms == least_alarms || (close && !hypothesis.heavy_tails))) return true;
    const Pose pose = hypothesis.pose;
    if (!hypothesis.noise.held_down() || !close ||
        !optimizer_.rescale(pose, kScaleStep * hypothesis.noise.scale, hypothesis, meter)) {
      break;
    }
  }
  return optimizer_.rescale(best_pose, best_scale, spare(), meter);
}

/// Whether a hypothesis is steered by the pairs of a pose that was ruled out, and that fits them far better. At a
/// larger noise they agree with allowed poses too, and are no evidence for those.
bool HypothesisSet::is_blur(const Hypothesis& hypothesis) const {
  const LocalOptimizer::Refused& sharp = optimizer_.refused();
  if (sharp.log_false_alarms > std::min(hypothesis.evidence.log_false_alarms, Real(0)) / 2 + kLogFalseAlarms ||
      hypothesis.noise.estimate < kScaleStep * sharp.scale || are_near(scene_, hypothesis.pose, sharp.pose)) {
    return false;
  }
  std::uint32_t shared = 0;
  for_each_member(hypothesis.support, [&](Index index) {
    shared += squared_mahalanobis(scene_.pairs[index], sharp.pose) <= square(sharp.scale * kTolerance) ? 1 : 0;
  });
  return kSteeringPart * shared > hypothesis.support_count;
}

void HypothesisSet::forget_blurs() {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < size_; ++k) {
    if (!is_blur(*order_[k])) std::swap(order_[kept++], order_[k]);
  }
  size_ = kept;
  if (kept == 0) clear();
}

bool HypothesisSet::admit(Real scale) {
  Hypothesis& fresh = spare();
  if (is_blur(fresh)) return false;
  if (fresh.evidence.significant() && best().evidence.significant() && !distinct(scene_, best(), fresh)) ++returns_;
  for (Hypothesis* other : all()) {
    if (better(fresh, *other) || distinct(scene_, *other, fresh)) continue;
    absorb(*other, fresh);
    return false;
  }
  find_basin(scene_, fresh, scale);
  std::size_t kept = 0;
  for (std::size_t k = 0; k < size_; ++k) {
    if (!better(fresh, *order_[k]) || distinct(scene_, fresh, *order_[k])) {
      std::swap(order_[kept++], order_[k]);
    } else {
      absorb(fresh, *order_[k]);
    }
  }
  size_ = std::min(kept + 1, kKept);
  std::swap(order_[kept], order_[kKept]);
  for (; kept > 0 && better(fresh, *order_[kept - 1]); --kept) std::swap(order_[kept], order_[kept - 1]);
  return true;
}

void HypothesisSet::add_inlier(Index outlier, Meter& meter) {
  Hypothesis& fresh = spare();
  if (!best().determined() || !best().noise.as_stated || contains(best().inliers, outlier) ||
      !optimizer_.fit_with(best(), outlier, fresh, meter)) {
    return;
  }
  // One pair may be there by chance, so it may not pull the pose by more than the tolerance.
  if (fresh.count > best().count && fresh.determined() &&
      fresh.evidence.significant() == best().evidence.significant() &&
      best().squared_distance(step_between(best().pose, fresh.pose)) < square(kTolerance)) {
    fresh.evidence = best().evidence;  // It is the same pose, and must not lose its place to itself.
    std::copy(best().basin.begin(), best().basin.end(), fresh.basin.begin());
    std::swap(order_[0], order_[kKept]);
  }
}

void HypothesisSet::adopt(const Pose& pose, LmStop stop, Real reach) {
  const bool allowed = optimizer_.adopt(pose, spare());
  spare().stop = stop;
  spare().times_found = 0;
  find_basin(scene_, spare(), 0);
  std::size_t kept = 0;
  for (std::size_t k = 0; k < size_ && kept + 1 < kKept; ++k) {
    const Vector6 step = step_between(pose, order_[k]->pose);
    const Real shift = step.head<3>().norm() / std::max(Real(1), pose.translation.norm());
    if (std::max(shift, step.tail<3>().norm()) > reach) std::swap(order_[kept++], order_[k]);
  }
  for (std::size_t k = kKept; k > 0; --k) std::swap(order_[k], order_[k - 1]);
  size_ = kept + 1;
  if (!allowed) clear();
}

bool HypothesisSet::knows(const Pose& pose, Real scale, Span<const Mask> set) const {
  const Real reach = std::min(2 * kSmallTurnRad, kTolerance * scene_.sample_error(scale));
  return any(order_.data(), order_.data() + size_, [&](const Hypothesis* hypothesis) {
    // Heavy tails give a pose several minima, and the first that is found need not be the best. Nor need a rival's,
    // whatever tails it shows: no inner samples look for its others.
    const bool rival = hypothesis != order_[0] && hypothesis->evidence.significant();
    const bool overwhelming = hypothesis->evidence.log_false_alarms <= kOverwhelming;
    const bool unsure = (hypothesis->heavy_tails || rival) && hypothesis->times_found < kEnoughFinds && !overwhelming;
    if (unsure || chord_between(pose.rotation, hypothesis->pose.rotation) > reach) return false;
    // Up to a third of the pairs that agree only loosely are there by chance.
    const std::size_t strangers = count_without(set, hypothesis->basin);
    const bool near = (pose.translation - hypothesis->pose.translation).norm() <= reach * (1 + pose.translation.norm());
    const bool like_scale = overwhelming || kScaleStep * hypothesis->noise.scale >= scale;
    return strangers == 0 || (hypothesis->held && near && like_scale && 3 * strangers <= count(set));
  });
}

}  // namespace graff::detail

#include "hypothesis/local_optimizer.hpp"

#include "cost/minimize.hpp"
#include "hypothesis/thresholds.hpp"
#include "optimize/step.hpp"

namespace graff::detail {
namespace {

/// The cost is about the number of rows, so this stops within so many standard deviations. But a minimal sample's
/// falls to 0, and would never stop.
LmOptions converging(std::size_t pairs, Real deviations = kCloseEnough) {
  constexpr std::size_t kMostSteps = 20;
  return {static_cast<int>(std::min(kMostSteps, pairs)), square(deviations) / 2 / static_cast<Real>(pairs)};
}

/// Rounding lets a planar pose creep out of its plane.
Pose flattened(const Pose& pose) {
  const Vector2 heading = Vector2(pose.rotation.col(0).head<2>()).normalized();
  Pose result;
  result.rotation.topLeftCorner<2, 2>() << heading.x(), -heading.y(), heading.y(), heading.x();
  result.translation.head<2>() = pose.translation.head<2>();
  return result;
}

}  // namespace

bool LocalOptimizer::optimize(std::uint32_t least, Hypothesis& hypothesis, Meter& meter) {
  return conclude(hypothesis, least, std::min(kMostScale, std::sqrt(kScaleStep) * hypothesis.noise.scale), meter);
}

bool LocalOptimizer::rescale(const Pose& start, Real most_scale, Hypothesis& hypothesis, Meter& meter) {
  hypothesis.pose = start;
  hypothesis.noise = {most_scale, most_scale};
  return conclude(hypothesis, 0, most_scale, meter);
}

bool LocalOptimizer::has_near_miss(const Hypothesis& hypothesis, Meter& meter) {
  if (!meter.spend(work::kMahalanobis * scene_.pairs.size())) return false;
  scorer_.choose(hypothesis.pose, kReachOut * kGate * hypothesis.noise.scale);
  return scorer_.chosen().size() > hypothesis.near_count;
}

bool LocalOptimizer::reach_out(const Pose& start, Real scale, Hypothesis& hypothesis, Meter& meter) {
  // The choice is still that of has_near_miss().
  const Real variance = square(kReachOut * scale);
  hypothesis.pose = minimize_mahalanobis(scorer_.selection(), start, kRoughly, meter, Loss::kMixture, variance).pose;
  hypothesis.noise = {kScaleStep * scale, kScaleStep * scale};
  return conclude(hypothesis, 0, std::min(kScaleStep * scale, kMostScale), meter);
}

std::optional<Pose> LocalOptimizer::with_nearest_outsider(const Hypothesis& hypothesis, Meter& meter) const {
  std::optional<Pose> nearest;
  Real least = square(kGate * hypothesis.noise.scale);
  for_each_member(scene_.fitted, [&](Index index) {
    if (contains(hypothesis.support, index) || !meter.spend(work::kTerm)) return;
    NormalEquations equations{hypothesis.information};
    add_mahalanobis({scene_.flats.data(), {&index, 1}}, hypothesis.pose, Loss::kSquared, 0, equations);
    const std::optional<LmStep> found = damped_step(equations, 0);
    if (!found || !(equations.cost - found->promised < least)) return;
    least = equations.cost - found->promised;
    nearest = retract(hypothesis.pose, found->step);
  });
  return nearest;
}

bool LocalOptimizer::conclude(Hypothesis& hypothesis, std::uint32_t least, Real most_scale, Meter& meter) {
  const Work reserved = 2 * scorer_.price(scene_.pairs.size());
  Matrix6 stiffness = Matrix6::Zero();
  for (int pass = 0; pass < 2; ++pass) {
    if (!meter.reserve(reserved)) return false;
    const bool settled = settle(hypothesis, stiffness, least, most_scale, meter);
    const std::size_t chosen = scorer_.chosen().size();
    const bool worthwhile = chosen >= least;
    const bool allowed = worthwhile && finish(hypothesis, settled);
    meter.settle(reserved, worthwhile ? scorer_.price(chosen) : 0);
    if (!allowed) return false;
    if (hypothesis.held || pass > 0 || !hypothesis.plausible(scene_) || meter.left() < 2 * reserved ||
        !meter.spend(20 * work::kSolve)) {
      break;
    }

    // Along a free motion the minimum is noise, and may be anywhere. So hold the pose where the user expects it.
    hypothesis.pose = nearest_along_free(hypothesis);
    stiffness = hypothesis.information.trace() * hypothesis.free.steps.lazyProduct(hypothesis.free.steps.transpose());
    least = 0;
  }
  return true;
}

bool LocalOptimizer::fit_with(const Hypothesis& start, Index outlier, Hypothesis& hypothesis, Meter& meter) {
  if (!meter.spend(6 * work::kSolve + scorer_.price(start.count + 1))) return false;
  List<Index>& chosen = scorer_.chosen();
  chosen.clear();
  for_each_member(start.inliers, [&](Index index) {
    if (contains(scene_.fitted, index)) chosen.push_back(index);
  });
  const auto fit = [&] {
    return minimize_mahalanobis(scorer_.selection(), start.pose, converging(chosen.size() + 1), meter, Loss::kSquared,
                                0);
  };
  const Real cost = fit().equations.cost;
  chosen.push_back(outlier);
  const LmResult found = fit();
  // Among few pairs, a right one can lie far from the fit of the rest, and yet cost little to take in.
  const bool belongs = found.equations.cost - cost < square(kTolerance - kResolution);
  // Otherwise it may be there by chance, so the pose goes only so far along the way to their fit as lets it in.
  constexpr Real kJustInside = Real(0.01);
  const auto distance_at = [&](const Pose& pose) {
    return std::sqrt(squared_mahalanobis(scene_.pairs[outlier], pose));
  };
  const Real before = distance_at(start.pose);
  hypothesis.pose = found.pose;
  for (int pass = 0; pass < 3 && !belongs; ++pass) {  // The secant method
    const Real share =
        (before - (1 - kJustInside) * kTolerance) / std::max(before - distance_at(hypothesis.pose), kJustInside);
    hypothesis.pose = retract(start.pose, share * step_between(start.pose, hypothesis.pose));
  }
  hypothesis.noise = start.noise;
  hypothesis.stop = found.stop;
  return finish(hypothesis) && !meter.stopped();
}

bool LocalOptimizer::adopt(const Pose& pose, Hypothesis& hypothesis) {
  hypothesis.pose = pose;
  scorer_.choose_loosely(pose, 1);
  const Real scale = rough_scale(pose);
  scorer_.choose(pose, kGate * kMostScale);
  hypothesis.noise = scorer_.noise(scale);
  // Residuals beyond any noise that the hint may stand for show a wrong pose.
  return finish(hypothesis) && hypothesis.noise.observed <= kMostScale;
}

/// From the median of the chosen pairs' Mahalanobis distances, each over its rows.
Real LocalOptimizer::rough_scale(const Pose& pose) const {
  const List<Index>& chosen = scorer_.chosen();
  const auto variance_at = [&](std::size_t k) {
    const FlatPair& pair = scene_.pairs[chosen[k]];
    return squared_mahalanobis(pair, pose) / static_cast<Real>(constraints_of(pair, scene_.planar).total());
  };
  return std::clamp(std::sqrt(rough_median(chosen.size(), variance_at)), 1 / kMostScale, 1 / kEpsilon);
}

/// The loss has its knee at about twice the pairs' median.
void LocalOptimizer::approach(const Pose& start, Real scale, Hypothesis& hypothesis, Meter& meter) {
  hypothesis.pose = {nearest_rotation(start.rotation, 2), start.translation};  // It may have been solved in float.
  hypothesis.noise = {scale, scale};
  List<Index>& chosen = scorer_.chosen();
  chosen.clear();
  for (int round = 0; round < kMostRounds && meter.spend(work::kSolve + work::kPoint * scene_.pairs.size()); ++round) {
    const auto before = static_cast<Real>(chosen.size());
    scorer_.choose_loosely(hypothesis.pose, scale);
    // Of a minority, the segments that only lie on one line are mostly there by chance, unless next to none overlap.
    if (2 * chosen.size() <= scene_.pairs.size() || scene_.matcher != nullptr) {
      scorer_.keep_overlapping(hypothesis.pose, std::max(kLeastFit, chosen.size() / 4));
    }
    if (static_cast<Real>(chosen.size()) <= (1 + kProgress) * before) return;
    const Real width = std::max(rough_scale(hypothesis.pose), scale);
    hypothesis.pose =
        minimize_mahalanobis(scorer_.selection(), hypothesis.pose, kRoughly, meter, Loss::kMixture, square(width) / 2)
            .pose;
    if ((1 + kProgress) * static_cast<Real>(chosen.size()) >= static_cast<Real>(scene_.pairs.size())) return;
  }
}

bool LocalOptimizer::settle(Hypothesis& hypothesis, const Matrix6& stiffness, std::uint32_t least, Real most_scale,
                            Meter& meter) {
  const List<Index>& chosen = scorer_.chosen();
  std::size_t before = 0;
  hypothesis.stop = LmStop::kInterrupted;
  for (int round = 0; round < kMostRounds && meter.spend(work::kMahalanobis * scene_.pairs.size()); ++round) {
    const Real scale = hypothesis.noise.scale;
    scorer_.choose(hypothesis.pose, scale * kGate);
    if (!meter.spend(noise_price(chosen.size()))) break;
    hypothesis.noise = scorer_.noise(scale);
    hypothesis.noise.scale = std::min(hypothesis.noise.scale, most_scale);
    const bool steady = std::abs(hypothesis.noise.scale / scale - 1) <= kSteadyScale;
    if (chosen.empty() || (steady && (chosen.size() <= before || 2 * chosen.size() < least))) return true;
    before = chosen.size();
    const LmOptions options = converging(before, hypothesis.noise.held_down() ? kCloseEnoughIfHeld : kCloseEnough);
    const LmResult found = minimize_mahalanobis(scorer_.selection(), hypothesis.pose, options, meter, Loss::kMixture,
                                                square(hypothesis.noise.scale), &stiffness);
    hypothesis.pose = found.pose;
    hypothesis.stop = found.stop;
  }
  return false;
}

/// Scores the pose. The true one obeys the prior and gravity, so an estimate that is outside them by no more than its
/// own error is moved inside, and any other is refused.
bool LocalOptimizer::finish(Hypothesis& hypothesis, bool chosen_at_pose) {
  if (scene_.planar) hypothesis.pose = flattened(hypothesis.pose);
  scorer_.score(hypothesis, chosen_at_pose);
  if (hypothesis.support_count == 0 || !scene_.domain.restricts()) return hypothesis.support_count > 0;
  const std::optional<Pose> inside = scene_.domain.nearest(hypothesis.pose, hypothesis.information);
  if (!inside) return false;
  if (inside->rotation == hypothesis.pose.rotation && inside->translation == hypothesis.pose.translation) return true;
  if (hypothesis.squared_distance(step_between(hypothesis.pose, *inside)) > kSamePose) {
    if (hypothesis.evidence.log_false_alarms < refused_.log_false_alarms) {
      refused_ = {hypothesis.pose, hypothesis.noise.estimate, hypothesis.evidence.log_false_alarms};
    }
    return false;
  }
  hypothesis.pose = scene_.planar ? flattened(*inside) : *inside;
  scorer_.score(hypothesis);
  return hypothesis.support_count > 0;
}

/// Moves along the free motions only: towards the prior, or else until the supporters' two centres are nearest.
Pose LocalOptimizer::nearest_along_free(const Hypothesis& hypothesis) const {
  constexpr Real kStiff = 1000;  // Between what is to be held, what is to be met, and what is left alone
  // A step is straight, but a free turn is a screw: so a larger one would leave the supporters behind.
  constexpr Real kLargestTurnRad = Real(0.1);
  Vector6 wanted = Vector6::Zero();
  Vector6 weights = Vector6::Ones();
  if (scene_.domain.near) {
    wanted = step_between(hypothesis.pose, scene_.domain.near->pose);
  } else if (scene_.distance == 0) {
    weights.tail<3>().setConstant(kStiff);
    for_each_member(hypothesis.support, [&](Index index) {
      const FlatPair& pair = scene_.pairs[index];
      wanted.head<3>() +=
          (pair.target.centre - hypothesis.pose * pair.source.centre) / static_cast<Real>(hypothesis.support_count);
    });
  }
  const Matrix6& free = hypothesis.free.steps;
  const Matrix6 weighted = free.transpose() * weights.asDiagonal();
  const Cholesky<6> factor(weighted.lazyProduct(free) + Matrix6::Identity() / kStiff);
  if (!factor.ok()) return hypothesis.pose;
  const Vector6 step = free.lazyProduct(factor.solve(weighted.lazyProduct(wanted)));
  return retract(hypothesis.pose, step * std::min(Real(1), kLargestTurnRad / (step.tail<3>().norm() + kEpsilon)));
}

}  // namespace graff::detail

#include "solve/polish.hpp"

#include "search/kernel.hpp"
#include "search/pair_cost.hpp"

namespace graff::detail {
namespace {

std::uint32_t filter_around(const Scene& scene, const Pose& pose, Real error, Real tolerance, Masks set,
                            std::uint32_t least = 0) {
  if (scene.matcher != nullptr) return scene.matcher->match(pose, error, tolerance, set);
  std::copy(scene.table.all.begin(), scene.table.all.end(), set.begin());
  return filter_by_pose(scene.table, ball_around(pose.rotation, error), ball_around(pose.translation, error / 2),
                        static_cast<float>(tolerance), set, least);
}

/// The cost is about the number of rows, so this stops within a tenth of a standard deviation.
LmOptions converging(std::size_t pairs) { return {20, Real(0.005) / static_cast<Real>(pairs)}; }

/// Rounding lets a planar pose creep out of its plane.
Pose flattened(const Pose& pose) {
  const Vector2 heading = Vector2(pose.rotation.col(0).head<2>()).normalized();
  Pose result;
  result.rotation.topLeftCorner<2, 2>() << heading.x(), -heading.y(), heading.y(), heading.x();
  result.translation.head<2>() = pose.translation.head<2>();
  return result;
}

}  // namespace

bool supports(const Scene& scene, Index unit, const Mode& mode) {
  if (unit < scene.pairs.size()) return contains(mode.inliers, unit);
  return squared_misfit(scene.flats[unit], mode.pose) <= square(kTolerance);
}

std::uint32_t filter_loosely(const Scene& scene, const Pose& pose, Masks set, std::uint32_t least) {
  return filter_around(scene, pose, scene.sample_error(), kTolerance, set, least);
}

Polisher::Polisher(const Scene& scene, Span<Index> chosen, Arena& arena)
    : scene_(scene), chosen_(chosen), set_(arena.take<Mask>(scene.blocks())) {}

bool Polisher::polish(const Pose& start, std::uint32_t least, Mode& mode, Meter& meter) {
  Pose pose = start;
  Matrix6 stiffness = Matrix6::Zero();
  for (int pass = 0; pass < 2; ++pass) {
    if (!meter.reserve(assessment_price(scene_.pairs.size()))) return pass > 0;
    if (pass == 0) approach(pose, meter);
    mode.stop = settle(pose, stiffness, least, meter);
    const bool worthwhile = pass > 0 || chosen_.size() >= least;
    if (worthwhile) assess(pose, mode);
    meter.settle(assessment_price(scene_.pairs.size()), worthwhile ? assessment_price(mode.count) : 0);
    if (!worthwhile) return false;
    mode.most_likely = !meter.stopped();
    if (mode.determined || pass > 0 || mode.count < scene_.least_significant || !meter.spend(20 * work::kSolve)) break;

    // Along a free motion the minimum is noise, and may be anywhere. So hold the pose where the user expects it.
    const FreeMotions free = mode.survey.free_motions();
    pose = slid_home(mode, free);
    stiffness = mode.information.trace() * free.steps.lazyProduct(free.steps.transpose());
    least = 0;
  }
  return mode.count > 0;
}

bool Polisher::fit_with(const Mode& start, Index outsider, Mode& mode, Meter& meter) {
  if (!meter.spend(6 * work::kSolve + assessment_price(scene_.pairs.size()))) return false;
  list_fitted(start.inliers);
  chosen_.push_back(outsider);
  const LmResult found = minimize_misfits(chosen(), start.pose, converging(chosen_.size()), meter, Loss::kSquared, 0);
  // Among few pairs, a right one can lie far from the fit of the rest, and yet cost little to take in.
  const bool belongs = found.equations.cost - start.misfit < square(kTolerance - kResolution);
  // Otherwise it may be there by chance, so the pose goes only so far along the way to their fit as lets it in.
  const auto misfit_at = [&](const Pose& pose) { return std::sqrt(squared_misfit(scene_.pairs[outsider], pose)); };
  const Real before = misfit_at(start.pose);
  Pose pose = found.pose;
  for (int pass = 0; pass < 3 && !belongs; ++pass) {  // The secant method
    const Real share = (before - Real(0.99) * kTolerance) / std::max(before - misfit_at(pose), Real(0.01));
    pose = retract(start.pose, share * step_between(start.pose, pose));
  }
  assess(pose, mode);
  mode.stop = found.stop;
  mode.most_likely = belongs;
  return !meter.stopped();
}

bool Polisher::release(const Mode& start, Mode& mode, Meter& meter) {
  if (!meter.spend(4 * work::kSolve + work::kLinearization * start.count)) return false;
  list_fitted(start.inliers);
  const std::optional<std::size_t> place = start.survey.keystone(chosen(), start.pose, Real(0.6));
  if (!place) return false;
  const Index keystone = chosen_[*place];
  chosen_[*place] = chosen_[chosen_.size() - 1];
  chosen_.resize(chosen_.size() - 1);
  const Pose pose = minimize_misfits(chosen(), start.pose, {3, Real(0.05)}, meter, Loss::kSquared, 0).pose;
  if (squared_misfit(scene_.pairs[keystone], pose) <= square(kTolerance + 1)) return false;
  if (!meter.spend(assessment_price(scene_.pairs.size()))) return false;
  Pose settled = pose;
  mode.stop = settle(settled, Matrix6::Zero(), 0, meter);
  assess(settled, mode);
  mode.most_likely = true;
  return !meter.stopped();
}

void Polisher::approach(Pose& pose, Meter& meter) {
  chosen_.clear();
  for (int round = 0; round < 5 && meter.spend(work::kSolve + work::kPoint * scene_.pairs.size()); ++round) {
    const std::size_t before = chosen_.size();
    filter_loosely(scene_, pose, set_);
    list_fitted(set_);
    if (chosen_.size() <= before + before / 8) return;
    const auto misfit_at = [&](std::size_t k) { return squared_misfit(scene_.pairs[chosen_[k]], pose); };
    const Real squared_scale = std::clamp(rough_median(chosen_.size(), misfit_at), Real(9), Real(1e15));
    pose = minimize_misfits(chosen(), pose, {4, Real(0.05)}, meter, Loss::kCauchy, squared_scale).pose;
  }
}

LmStop Polisher::settle(Pose& pose, const Matrix6& stiffness, std::uint32_t least, Meter& meter) {
  std::size_t before = 0;
  LmStop stop = LmStop::kInterrupted;
  for (int round = 0; round < 6 && meter.spend(work::kSplit + work::kMisfit * scene_.pairs.size()); ++round) {
    // The loss is flat well inside this, so it is no matter exactly which pairs are chosen.
    choose(pose, kTolerance + 1);
    if (chosen_.size() <= before || 2 * chosen_.size() < least) break;
    before = chosen_.size();
    const LmResult found = minimize_misfits(chosen(), pose, converging(before), meter, Loss::kMixture, 0, &stiffness);
    pose = found.pose;
    stop = found.stop;
  }
  return stop;
}

void Polisher::choose(const Pose& pose, Real tolerance) {
  filter_around(scene_, pose, 0, tolerance, set_);
  list_members(set_, chosen_);
  misfit_ = 0;
  for_each_batch(chosen(), [&](const Batch<Wide>& batch) {
    const Wide misfits = squared_misfits(batch, pose);
    for (int k = 0; k < batch.size; ++k) {
      if (lane(misfits, k) > square(tolerance)) {
        erase(set_, chosen_[batch.places[k]]);
      } else {
        misfit_ += lane(misfits, k);
      }
    }
  });
  list_fitted(set_);
}

void Polisher::list_fitted(Span<const Mask> set) {
  chosen_.clear();
  for_each_member(set, [&](Index index) {
    if (!scene_.has_groups() || !contains(scene_.strays, index)) chosen_.push_back(index);
  });
}

Work Polisher::assessment_price(std::size_t inliers) const {
  return 2 * work::kSolve + work::kMisfit * scene_.flats.size() + 2 * work::kLinearization * inliers;
}

void Polisher::assess(const Pose& pose, Mode& mode) {
  mode.pose = scene_.planar ? flattened(pose) : pose;
  choose(mode.pose, kTolerance);
  mode.count = static_cast<std::uint32_t>(count(set_));
  mode.misfit = misfit_;
  mode.survey = Survey(chosen(), mode.pose, scene_.planar);
  std::copy(set_.begin(), set_.end(), mode.inliers.begin());
  mode.information = mode.survey.information();
  mode.determined = mode.survey.determined();
  mode.most_likely = false;
  mode.unit_count = 0;
  for (const Index unit : scene_.units) mode.unit_count += supports(scene_, unit, mode) ? 1 : 0;
}

/// Moves along the free motions only: towards the prior, or else until the inliers' two centres are nearest.
Pose Polisher::slid_home(const Mode& mode, const FreeMotions& free) const {
  Vector6 wanted = Vector6::Zero();
  Vector6 weights = Vector6::Ones();
  if (scene_.domain.near) {
    wanted = step_between(mode.pose, scene_.domain.near->pose);
  } else if (scene_.distance == 0) {
    weights.tail<3>().setConstant(1000);
    for (const Index index : chosen_) {
      const FlatPair& pair = scene_.pairs[index];
      wanted.head<3>() += (pair.target.centre - mode.pose * pair.source.centre) / static_cast<Real>(chosen_.size());
    }
  }
  const Matrix6 weighted = free.steps.transpose() * weights.asDiagonal();
  const Cholesky<6> factor(weighted.lazyProduct(free.steps) + Real(1e-3) * Matrix6::Identity());
  if (!factor.ok()) return mode.pose;
  const Vector6 step = free.steps.lazyProduct(factor.solve(weighted.lazyProduct(wanted)));
  // A step is straight, but a free turn is a screw: so a large one would leave the inliers behind.
  return retract(mode.pose, step * std::min(Real(1), Real(0.1) / (step.tail<3>().norm() + kEpsilon)));
}

}  // namespace graff::detail

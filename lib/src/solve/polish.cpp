#include "solve/polish.hpp"

#include "search/kernel.hpp"
#include "search/pair_cost.hpp"

namespace graff::detail {
namespace {

std::uint32_t filter_around(const Scene& scene, const Pose& pose, Real error, Real tolerance, Masks set) {
  std::copy(scene.table.all.begin(), scene.table.all.end(), set.begin());
  return filter_by_pose(scene.table, ball_around(pose.rotation, error), ball_around(pose.translation, error / 2),
                        static_cast<float>(tolerance), set);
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

bool supports(const Scene& scene, Index unit, const Mode& mode) {
  if (unit < scene.pairs.size()) return contains(mode.inliers, unit);
  return squared_misfit(scene.flats[unit], mode.pose) <= square(kTolerance);
}

std::uint32_t filter_loosely(const Scene& scene, const Pose& pose, Masks set) {
  return filter_around(scene, pose, scene.sample_error(), Real(1.5) * kTolerance, set);
}

Polisher::Polisher(const Scene& scene, Span<Index> chosen, Arena& arena)
    : scene_(scene), chosen_(chosen), set_(arena.take<Mask>(scene.table.blocks())) {}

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
    if (mode.determined || pass > 0 || !meter.spend(20 * work::kSolve)) break;

    // Along a free motion the minimum is noise, and may be anywhere. So hold the pose where the user expects it.
    const FreeMotions free = mode.survey.free_motions();
    pose = slid_home(mode, free);
    stiffness = mode.information.trace() * free.steps.lazyProduct(free.steps.transpose());
    least = 0;
  }
  return mode.count > 0;
}

void Polisher::approach(Pose& pose, Meter& meter) {
  chosen_.clear();
  for (int round = 0; round < 5 && meter.spend(work::kSolve + work::kPoint * scene_.pairs.size()); ++round) {
    if (filter_loosely(scene_, pose, set_) <= chosen_.size() + chosen_.size() / 8) return;
    chosen_.clear();
    for_each_member(set_, [&](Index index) { chosen_.push_back(index); });
    const auto misfit_at = [&](std::size_t k) { return squared_misfit(scene_.pairs[chosen_[k]], pose); };
    const Real squared_scale = std::clamp(rough_median(chosen_.size(), misfit_at), Real(9), Real(1e6));
    const auto term = [&](const FlatPair& pair, const Pose& at, NormalEquations& equations) {
      add_misfit(pair, at, Loss::kCauchy, squared_scale, equations);
    };
    pose = minimize(scene_.pairs.data(), chosen_, pose, {4, Real(0.05)}, Matrix6::Zero(), meter, work::kGradient, term)
               .pose;
  }
}

LmStop Polisher::settle(Pose& pose, const Matrix6& stiffness, std::uint32_t least, Meter& meter) {
  const auto term = [](const FlatPair& pair, const Pose& at, NormalEquations& equations) {
    add_misfit(pair, at, Loss::kMixture, 0, equations);
  };
  std::size_t before = 0;
  LmStop stop = LmStop::kInterrupted;
  for (int round = 0; round < 6 && meter.spend(work::kSplit + work::kMisfit * scene_.pairs.size()); ++round) {
    // The loss is flat well inside this, so it is no matter exactly which pairs are chosen.
    choose(pose, kTolerance + 1);
    if (chosen_.size() <= before || 2 * chosen_.size() < least) break;
    before = chosen_.size();
    // The cost is about the number of rows, so this stops within a tenth of a standard deviation.
    const LmOptions options{20, Real(0.005) / static_cast<Real>(before)};
    const LmResult found =
        minimize(scene_.pairs.data(), chosen_, pose, options, stiffness, meter, work::kGradient, term);
    pose = found.pose;
    stop = found.stop;
  }
  return stop;
}

void Polisher::choose(const Pose& pose, Real tolerance) {
  filter_around(scene_, pose, 0, tolerance, set_);
  chosen_.clear();
  misfit_ = 0;
  for_each_member(set_, [&](Index index) {
    const Real misfit = squared_misfit(scene_.pairs[index], pose);
    if (misfit > square(tolerance)) return;
    chosen_.push_back(index);
    misfit_ += misfit;
  });
}

Work Polisher::assessment_price(std::size_t inliers) const {
  return 2 * work::kSolve + work::kMisfit * scene_.flats.size() + work::kLinearization * inliers;
}

void Polisher::assess(const Pose& pose, Mode& mode) {
  mode.pose = scene_.planar ? flattened(pose) : pose;
  choose(mode.pose, kTolerance);
  mode.count = static_cast<std::uint32_t>(chosen_.size());
  mode.misfit = misfit_;
  mode.survey = Survey(mode.pose, scene_.planar);
  fill_first(mode.inliers, 0);
  for (const Index index : chosen_) {
    insert(mode.inliers, index);
    mode.survey.add(linearize(scene_.pairs[index], mode.pose));
  }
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
      wanted.head<3>() += (pair.target.centre - mode.pose * pair.source.centre) / static_cast<Real>(mode.count);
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

#include "solve/modes.hpp"

namespace graff::detail {
namespace {

bool better(const Mode& a, const Mode& b) { return a.count != b.count ? a.count > b.count : a.misfit < b.misfit; }

/// Whether two poses differ by more than a change of a few inliers can explain.
bool distinct(const Scene& scene, const Mode& a, const Mode& b) {
  const Vector6 step = step_between(a.pose, b.pose);
  const std::size_t strangers = count_without(a.inliers, b.inliers);
  // Minima of the same pairs, or degrees apart as the two tilts of a flat target are, need only be beyond noise.
  const Real turn = step.tail<3>().norm();
  const bool twins = scene.matcher == nullptr && a.most_likely && b.most_likely &&
                     ((strangers == 0 && a.count == b.count) || turn > Real(0.05));
  const Real limit = square(kTolerance) * (twins ? 1 : 6 + static_cast<Real>(a.count) / 4);
  // Information describes a small step only.
  if (turn > Real(0.5)) return true;
  // Where they rest on much the same pairs, one's information may come from a wrong pair that the other lacks.
  const bool akin = b.determined && 4 * strangers <= a.count;
  return step.dot(a.information.lazyProduct(step)) > limit &&
         (!akin || step.dot(b.information.lazyProduct(step)) > limit);
}

}  // namespace

Modes::Modes(const Scene& scene, const Pose& fallback, Span<Index> scratch, Arena& arena)
    : scene_(scene), polisher_(scene, scratch, arena) {
  for (Mode*& mode : order_) {
    mode = arena.take<Mode>(1).data();
    mode->inliers = arena.take<Mask>(scene.blocks());
    fill_first(mode->inliers, 0);
  }
  order_[0]->pose = fallback;
}

void Modes::challenge(const Pose& pose, Meter& meter) {
  Mode& fresh = *order_[kKept];
  if (!meter.spend(4 * work::kSolve) || !polisher_.polish(pose, best().count / 2, fresh, meter)) return;
  if (allowed(fresh)) admit();
}

void Modes::drop(std::size_t place) {
  for (++place; place < size_; ++place) std::swap(order_[place - 1], order_[place]);
  --size_;
}

void Modes::admit() {
  const Mode& fresh = *order_[kKept];
  for (std::size_t k = size_; k-- > 0;) {
    if (better(fresh, *order_[k])) {
      if (!distinct(scene_, fresh, *order_[k])) drop(k);
    } else if (!distinct(scene_, *order_[k], fresh)) {
      return;
    }
  }
  std::size_t place = size_;
  std::swap(order_[place], order_[kKept]);
  for (; place > 0 && better(fresh, *order_[place - 1]); --place) std::swap(order_[place], order_[place - 1]);
  size_ = std::min(size_ + 1, kKept);
}

void Modes::shake(Meter& meter) {
  const auto cost = [](const Mode& mode) { return mode.misfit - square(kTolerance) * static_cast<Real>(mode.count); };
  for (int round = 0; round < 3 && best().determined && best().count < scene_.pairs.size(); ++round) {
    Mode& fresh = *order_[kKept];
    if (!polisher_.release(best(), fresh, meter) || !fresh.determined || !(cost(fresh) < cost(best())) ||
        !allowed(fresh)) {
      return;
    }
    drop(0);
    admit();
  }
}

void Modes::annex(Index outsider, Meter& meter) {
  Mode& fresh = *order_[kKept];
  if (!best().determined || contains(best().inliers, outsider) || !polisher_.fit_with(best(), outsider, fresh, meter)) {
    return;
  }
  // One pair may be there by chance, so it may not pull the pose by more than the tolerance.
  const Vector6 step = step_between(best().pose, fresh.pose);
  if (fresh.count > best().count && step.dot(best().information.lazyProduct(step)) < square(kTolerance) &&
      allowed(fresh)) {
    std::swap(order_[0], order_[kKept]);
  }
}

void Modes::adopt(const Pose& pose, LmStop stop, Real reach) {
  polisher_.assess(pose, *order_[kKept]);
  order_[kKept]->stop = stop;
  std::size_t kept = 0;
  for (std::size_t k = 0; k < size_ && kept + 1 < kKept; ++k) {
    const Vector6 step = step_between(pose, order_[k]->pose);
    const Real shift = step.head<3>().norm() / std::max(Real(1), pose.translation.norm());
    if (std::max(shift, step.tail<3>().norm()) > reach) std::swap(order_[kept++], order_[k]);
  }
  for (std::size_t k = kKept; k > 0; --k) std::swap(order_[k], order_[k - 1]);
  size_ = kept + 1;
}

bool Modes::knows(const Pose& pose, Span<const Mask> set) const {
  const Real reach = std::min(Real(0.2), 4 * scene_.sample_error());
  return any(order_.data(), order_.data() + size_, [&](const Mode* mode) {
    if (chord_between(pose.rotation, mode->pose.rotation) > reach) return false;
    const std::size_t strangers = count_without(set, mode->inliers);
    if (strangers == 0) return true;
    const Real shift = (pose.translation - mode->pose.translation).norm();
    return mode->determined && 3 * strangers <= count(set) && shift <= reach * (1 + pose.translation.norm());
  });
}

/// The true pose lies in the domain, so its estimate may lie outside by its own error.
bool Modes::allowed(const Mode& mode) const {
  if (!scene_.domain.restricts()) return true;
  const Matrix6 covariance = mode.survey.free_motions().covariance;
  const Real turn = 3 * std::sqrt(covariance.diagonal().tail<3>().sum());
  const Real shift = 3 * std::sqrt(covariance.diagonal().head<3>().sum());
  const Pose& pose = mode.pose;
  return scene_.domain.touches(pose.rotation, turn) &&
         scene_.domain.touches(pose.rotation, turn, ball_around(pose.translation, shift));
}

}  // namespace graff::detail

#include "hypothesis/scorer.hpp"

#include "hypothesis/thresholds.hpp"
#include "search/kernel.hpp"

namespace graff::detail {
namespace {

std::uint32_t filter_around(const Scene& scene, const Pose& pose, Real error, Real tolerance, Masks set,
                            std::uint32_t least = 0) {
  if (scene.matcher != nullptr) return scene.matcher->match(pose, error, tolerance, set);
  const Masks from = error > 0 ? scene.fitted : scene.table.all;
  std::copy(from.begin(), from.end(), set.begin());
  return filter_by_pose(scene.table, ball_around(pose.rotation, error), ball_around(pose.translation, error / 2),
                        static_cast<float>(tolerance), set, least);
}

}  // namespace

std::uint32_t filter_loosely(const Scene& scene, const Pose& pose, Real scale, Masks set, std::uint32_t least) {
  return filter_around(scene, pose, loose_error(scene, scale), scale * kTolerance, set, least);
}

Scorer::Scorer(const Scene& scene, Span<Index> chosen, Arena& arena)
    : scene_(scene),
      chosen_(chosen),
      set_(arena.take<Mask>(scene.blocks())),
      duplicates_(arena.take<Mask>(scene.blocks())),
      marks_(arena.take<Mask>(blocks_for(scene.flats.size()))),
      values_(arena.take<float>(scene.flats.size())),
      scratch_(arena.take<Fraction>(scene.flats.size())) {
  fill_first(duplicates_, 0);
}

void Scorer::choose_loosely(const Pose& pose, Real scale) {
  filter_loosely(scene_, pose, scale, set_);
  list_fitted();
}

void Scorer::keep_overlapping(const Pose& pose, std::size_t least) {
  for_each_batch(selection(), [&](const Batch<Wide>& batch) {
    const Wide shares = overlap(batch, pose);
    for (int k = 0; k < batch.size; ++k) erase_if(set_, chosen_[batch.places[k]], !(lane(shares, k) > kSlightOverlap));
  });
  if (count(set_) >= least) list_fitted();
}

void Scorer::choose(const Pose& pose, Real tolerance) {
  filter_around(scene_, pose, 0, std::max(tolerance, kTolerance), set_);
  std::copy(set_.begin(), set_.end(), marks_.begin());
  list_members(set_, chosen_);
  for_each_batch(selection(), [&](const Batch<Wide>& batch) {
    const Wide squared_distances = squared_mahalanobis(batch, pose);
    for (int k = 0; k < batch.size; ++k) {
      const Index index = chosen_[batch.places[k]];
      values_[index] = static_cast<float>(lane(squared_distances, k));
      erase_if(set_, index, Real(values_[index]) > square(tolerance));
    }
  });
  list_fitted();
}

void Scorer::list_within(Real tolerance, List<Index>& pairs) const {
  pairs.clear();
  for_each_member(marks_.first(set_.size()), [&](Index index) {
    if (Real(values_[index]) <= square(tolerance)) pairs.push_back(index);
  });
}

void Scorer::list_fitted() {
  for (std::size_t block = 0; block < set_.size(); ++block) set_[block] &= scene_.fitted[block];
  list_members(set_, chosen_);
}

void Scorer::choose_units(const Pose& pose, Real scale) {
  if (!scene_.has_groups()) return;
  chosen_.clear();
  for (const Index unit : scene_.units) {
    const bool near = unit < scene_.pairs.size()
                          ? contains(set_, unit)
                          : squared_mahalanobis(scene_.flats[unit], pose) <= square(scale * kGate);
    if (near) chosen_.push_back(unit);
  }
}

Work scoring_price(const Scene& scene, std::size_t chosen) {
  const std::size_t units = std::min(chosen, scene.units.size());
  return 4 * work::kSolve + work::kMahalanobis * scene.flats.size() + work::kLinearization * (chosen + units) +
         evidence_price(scene, units);
}

void Scorer::score(Hypothesis& hypothesis, bool chosen_at_pose) {
  const Real scale = hypothesis.noise.scale;
  if (!chosen_at_pose) choose(hypothesis.pose, scale * kGate);
  fill_first(hypothesis.inliers, 0);
  fill_first(hypothesis.support, 0);
  for_each_member(marks_.first(set_.size()), [&](Index index) {
    if (Real(values_[index]) <= square(kTolerance)) insert(hypothesis.inliers, index);
    if (Real(values_[index]) <= square(scale * kTolerance) && contains(scene_.fitted, index)) {
      insert(hypothesis.support, index);
    }
    if (Real(values_[index]) > square(scale * kGate)) erase(set_, index);
  });
  list_fitted();
  hypothesis.count = static_cast<std::uint32_t>(count(hypothesis.inliers));
  hypothesis.support_count = static_cast<std::uint32_t>(count(hypothesis.support));
  hypothesis.near_count = static_cast<std::uint32_t>(chosen_.size());
  hypothesis.heavy_tails = hypothesis.near_count > hypothesis.support_count + 1 + hypothesis.support_count / kTailShare;
  hypothesis.neighbour.setZero();
  hypothesis.neighbour_alarms = 0;
  hypothesis.times_found = 1;
  hypothesis.unit_count = 0;
  for (const Index unit : scene_.units) hypothesis.unit_count += supports(scene_, unit, hypothesis) ? 1 : 0;

  const Observability observability(selection(), hypothesis.pose, hypothesis.noise.estimate, scene_.planar);
  hypothesis.information = observability.information() * square(hypothesis.noise.estimate);
  choose_units(hypothesis.pose, scale);
  hypothesis.evidence = evidence_for(scene_, hypothesis.pose, scale, chosen_, set_, values_.data(), scratch_.data());
  if (!hypothesis.heavy_tails && !scene_.has_groups() && hypothesis.noise.as_stated && hypothesis.firm_share() < 1) {
    for_each_member(hypothesis.support, [&](Index index) {
      values_[index] == kDuplicate ? insert(duplicates_, index) : erase(duplicates_, index);
    });
  }
  hypothesis.held = hypothesis.firm = hypothesis.rests_on_overlap = false;
  hypothesis.free = {};
  hypothesis.bias.setZero();
  if (!hypothesis.evidence.significant() && hypothesis.unit_count < scene_.units.size()) return;  // Nothing will ask.
  list_fitted();
  choose_units(hypothesis.pose, scale);
  if (scene_.has_groups()) {
    // A model's errors do not average out over its points, so what is free is judged on the fitted flats.
    find_free_motions(Observability(selection(), hypothesis.pose, hypothesis.noise.estimate, scene_.planar),
                      hypothesis);
    if (hypothesis.free.count == 0) hypothesis.free = observability.free_motions();
  } else {
    find_free_motions(observability, hypothesis);
  }
  hypothesis.bias = hypothesis.free.covariance.lazyProduct(observability.gradient());
}

Observability Scorer::observability_of(const Hypothesis& hypothesis, std::size_t first, std::size_t size) const {
  return {
      {scene_.flats.data(), {chosen_.data() + first, size}}, hypothesis.pose, hypothesis.noise.estimate, scene_.planar};
}

/// A motion is determined by the pairs that constrain it: those that each see it beyond their own noise.
void Scorer::find_free_motions(const Observability& observability, Hypothesis& hypothesis) {
  hypothesis.free = observability.free_motions();
  hypothesis.held = hypothesis.free.count == 0;
  const bool chance_can_help = hypothesis.evidence.significant() && hypothesis.unit_count < scene_.units.size();
  hypothesis.firm = hypothesis.held && !chance_can_help;
  if (hypothesis.firm) return;

  FreeMotions weak = hypothesis.free;
  if (hypothesis.held) weak.steps.col(weak.count++) = observability.weakest_motion();
  const std::size_t constraining = observability.constraining_first(scene_.flats.data(), chosen_, weak, marks_);
  if (!hypothesis.held &&
      constraining > 0) {  // The noise of the many that cannot see a motion must not drown the few that can.
    Observability alone = observability_of(hypothesis, 0, constraining);
    alone.assume(hypothesis.free, observability);
    const FreeMotions left = alone.free_motions();
    if (left.count < hypothesis.free.count) hypothesis.free = left;
    hypothesis.held = hypothesis.free.count == 0;
  }
  if (!hypothesis.held || !chance_can_help) return;
  hypothesis.firm = gains_beyond(constraining, pose_freedoms(scene_.planar).total()) > kConfirmation;
  if (!hypothesis.firm && constraining > 0) {
    hypothesis.firm = stands_without(constraining, hypothesis) && constraining > 2;
  }

  // Among few pairs, or few directions, a motion that one pair alone holds need not be the weakest.
  if (chosen_.size() > kFewPairs && hypothesis.evidence.chance.direction < kTyingShare) return;
  observability.mark_high_leverage(selection(), marks_);
  for (std::size_t k = 0; k < chosen_.size() && hypothesis.free.count == 0; ++k) {
    if (!contains(marks_, chosen_[k])) continue;
    std::swap(chosen_[0], chosen_[k]);
    hypothesis.firm &= stands_without(1, hypothesis);
  }
}

Real Scorer::gains_beyond(std::size_t constraining, int proposers) const {
  Real sum = 0;
  std::array<Real, 6> largest{};
  for (std::size_t k = 0; k < constraining; ++k) {
    Real carried = std::max(Real(values_[chosen_[k]]), Real(0));
    for (int j = 0; j < proposers; ++j) {
      if (carried > largest[j]) std::swap(carried, largest[j]);
    }
    sum += carried;
  }
  return sum;
}

/// Along a free motion some wrong pair always agrees somewhere. So the best pair that constrains a motion only proposes
/// a place. The others must confirm it, or the segments, by overlapping better there than to either side. They
/// confirm it only as closely as they can tell: the longest step that they cannot refute leads to a place as likely.
bool Scorer::stands_without(std::size_t constraining, Hypothesis& hypothesis) const {
  const FreeMotions without = observability_of(hypothesis, constraining, chosen_.size() - constraining).free_motions();
  if (without.count == 0) return true;
  const int proposers = (without.count + 1) / 2;  // A pair holds about two motions.
  const Real lacking = kConfirmation - gains_beyond(constraining, proposers);
  if (lacking < 0) return false;

  const auto lead_over = [&](Real length) {
    return overlap_lead(scene_, hypothesis.evidence, chosen_, values_.data(), hypothesis.pose,
                        retract(hypothesis.pose, length * without.steps.col(0)));
  };
  Real length = kLargestDeviation * range_of(scene_.pairs[0], hypothesis.pose);
  int halvings = 0;
  for (; without.count == 1 && halvings < kMostHalvings; ++halvings, length /= 2) {
    if (lead_over(-length) <= lacking || lead_over(length) <= lacking) break;
  }
  if (halvings == 0) {
    hypothesis.free = without;
  } else if (!hypothesis.rests_on_overlap || square(length) > hypothesis.neighbour.squaredNorm()) {
    hypothesis.rests_on_overlap = true;
    hypothesis.neighbour = length * without.steps.col(0);
    hypothesis.neighbour_alarms = hypothesis.evidence.log_false_alarms;
  }
  return false;
}

Span<const float> Scorer::gains(const Hypothesis& hypothesis, Real scale, const Evidence& like) {
  // A pair just beyond the gate of one pose, and just inside that of the other, must not seem to decide between them.
  // But under heavy tails what lies there is mostly wrong.
  const Real reach = hypothesis.heavy_tails ? scale : kReachOut * scale;
  choose(hypothesis.pose, reach * kGate);
  choose_units(hypothesis.pose, reach);
  for (Index index = 0; index < values_.size(); ++index) {
    if (index >= scene_.pairs.size() || !contains(set_, index)) values_[index] = 0;
  }
  evidence_for(scene_, hypothesis.pose, scale, chosen_, set_, values_.data(), scratch_.data(), &like);
  return values_;
}

}  // namespace graff::detail

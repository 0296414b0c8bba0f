#include "solve/verdict.hpp"

#include "solve/chance.hpp"
#include "solve/covariance.hpp"

namespace graff::detail {
namespace {

/// So few pairs may hold a motion by coincidence; more are covered by the search for rivals.
constexpr std::size_t kMostKeystones = 4;

constexpr Work kFixedPrice = 20 * work::kSolve;

}  // namespace

Work verdict_price(std::size_t pairs) {
  const Work each = (kMostKeystones + 2) * work::kLinearization + 2 * work::kTerm +
                    (Modes::kKept + 1) * (Chance::kWitnessPrice + work::kMisfit);
  return kFixedPrice + Chance::kTrialPrice * (Chance::kQuickTrials + Chance::kCarefulTrials) +
         kMostKeystones * (4 * work::kSolve + Chance::kWitnessPrice) + each * pairs;
}

Judge::Judge(const Scene& scene, const Mode& best, Arena& arena)
    : scene_(scene), best_(best), support_(arena.take<Index>(scene.units.size())), work_(kFixedPrice) {
  for (const Index unit : scene.units) {
    if (supports(scene, unit, best)) support_.push_back(unit);
  }
}

void Judge::pronounce(const Modes& modes, Result& result) {
  result.target_from_source = scene_.frames.restored(best_.pose);
  result.refinement_stop = best_.stop;
  const bool chance = is_chance();
  const FreeMotions free = chance ? FreeMotions{6, Matrix6::Identity(), Matrix6::Zero()} : free_motions();
  const Matrix6 restorer = scene_.frames.step_restorer(best_.pose);
  result.covariance = congruence(restorer, covariance_of(scene_, best_, free));
  work_ += work::kMisfit * scene_.pairs.size() + covariance_price(scene_);
  result.status = Status::kNoConsensus;
  if (chance) return;

  for (; result.free_count < free.count; ++result.free_count) {
    result.free_directions[result.free_count] = restorer.lazyProduct(free.steps.col(result.free_count)).normalized();
  }
  for (const Mode* other : modes.all()) {
    if (other == &best_ || !is_rival(*other)) continue;
    result.rivals[result.rival_count++] = {scene_.frames.restored(other->pose), other->count};
  }
  const Status unless_free = result.rival_count > 0 ? Status::kAmbiguous : Status::kOk;
  result.status = free.count > 0 ? Status::kDegenerate : unless_free;
}

bool Judge::is_lead_luck(std::size_t own, std::size_t others) const {
  const auto lead = static_cast<Real>(own) - static_cast<Real>(others);
  return variance_factor(scene_, best_) > 1 && own <= 3 * others &&
         square(lead) <= Real(4.5) * static_cast<Real>(own + others);
}

/// The motions that the support leaves free, or fixes only through pairs that may be there by chance.
FreeMotions Judge::free_motions() {
  Survey survey = best_.survey;
  if (scene_.has_groups()) {
    work_ += 2 * work::kLinearization * support_.size();
    survey = Survey({scene_.flats.data(), support_}, best_.pose, scene_.planar);
  }
  // The inliers are those that noise moved least, so they show only about the root of its excess.
  survey.distrust(square(variance_factor(scene_, best_)));
  if (!survey.determined()) return survey.free_motions();

  for (std::size_t removed = 0; outsiders() > 0 && removed < std::min(kMostKeystones, support_.size());) {
    if (!bring_keystone_to(removed, survey)) break;
    survey.remove({scene_.flats.data(), {&support_[removed++], 1}}, best_.pose);
    if (survey.determined()) continue;
    FreeMotions free = survey.free_motions();
    const int turns = free.steps.bottomRows<3>().isZero() ? 0 : 1;
    if (explains({support_.data(), removed}, outsiders() + removed - 1, {turns, free.count - turns})) return free;
    break;
  }
  return best_.survey.free_motions();
}

/// Finds the unit from `place` on that holds the largest share of some motion, if that share is large.
bool Judge::bring_keystone_to(std::size_t place, const Survey& survey) {
  work_ += 4 * work::kSolve + work::kLinearization * support_.size();
  Index* const rest = &support_[place];
  const std::optional<std::size_t> keystone =
      survey.keystone({scene_.flats.data(), {rest, support_.size() - place}}, best_.pose, Real(0.8) / kMostKeystones);
  if (keystone) std::swap(*rest, rest[*keystone]);
  return keystone.has_value();
}

}  // namespace graff::detail

#include "solve/verdict.hpp"

#include "cost/linearization.hpp"
#include "solve/chance.hpp"
#include "solve/covariance.hpp"

namespace graff::detail {
namespace {

/// So few pairs may hold a motion by coincidence; more are covered by the search for rivals.
constexpr std::size_t kMostKeystones = 4;

/// A rival whose cost is higher by less than this is more than a 3,000th as likely.
constexpr Real kDecisiveCost = 16;

class Judge {
 public:
  Judge(const Scene& scene, const Mode& best, Arena& arena)
      : scene_(scene),
        best_(best),
        // Residuals that are far inside the tolerance are that much less likely to be chance.
        chance_(scene, best.pose, best.inliers, std::clamp(std::sqrt(best.misfit), Real(1), kTolerance)),
        support_(arena.take<Index>(scene.units.size())),
        exclusive_(arena.take<Index>(scene.units.size())) {
    for (const Index unit : scene.units) {
      if (supports(scene, unit, best)) support_.push_back(unit);
    }
    outsiders_ = scene.units.size() - support_.size();
  }

  Work work() const { return work_; }

  bool is_chance() { return explains(support_, scene_.units.size(), pose_freedoms(scene_.planar)); }

  /// The motions that the support leaves free, or fixes only through pairs that may be there by chance.
  FreeMotions free_motions() {
    Survey survey = best_.survey;
    if (scene_.has_groups()) {
      work_ += 2 * work::kLinearization * support_.size();
      survey = Survey({scene_.flats.data(), support_}, best_.pose, scene_.planar);
    }
    if (!survey.determined()) return survey.free_motions();

    for (std::size_t removed = 0; outsiders_ > 0 && removed < std::min(kMostKeystones, support_.size());) {
      if (!bring_keystone_to(removed, survey)) break;
      survey.remove({scene_.flats.data(), {&support_[removed++], 1}}, best_.pose);
      if (survey.determined()) continue;
      const FreeMotions free = survey.free_motions();
      const int turns = free.steps.bottomRows<3>().isZero() ? 0 : 1;
      if (explains({support_.data(), removed}, outsiders_ + removed - 1, {turns, free.count - turns})) return free;
      break;
    }
    return best_.survey.free_motions();
  }

  bool is_rival(const Mode& other, Real variance_factor) {
    const Real lost = static_cast<Real>(best_.count) - static_cast<Real>(other.count);
    if (other.misfit + square(kTolerance) * lost - best_.misfit < kDecisiveCost * variance_factor) return true;

    // The pairs that both agree with decide nothing.
    work_ += work::kMisfit * support_.size();
    exclusive_.clear();
    for (const Index unit : support_) {
      if (!supports(scene_, unit, other)) exclusive_.push_back(unit);
    }
    const std::size_t shared = support_.size() - exclusive_.size();
    if (exclusive_.empty()) return other.unit_count > shared;
    if (5 * (other.unit_count - shared) >= 4 * exclusive_.size()) return true;
    return outsiders_ > 0 && explains(exclusive_, outsiders_ + exclusive_.size() - 1, {});
  }

 private:
  bool explains(Span<const Index> witnesses, std::size_t candidates, Freedoms absorbed) {
    work_ += Chance::kWitnessPrice * witnesses.size();
    return chance_.explains(witnesses, candidates, absorbed);
  }

  /// Finds the unit from `place` on that holds the largest share of some motion, if that share is large.
  bool bring_keystone_to(std::size_t place, const Survey& survey) {
    work_ += 4 * work::kSolve + work::kLinearization * support_.size();
    Matrix6 information = survey.information();
    if (scene_.planar) information.diagonal().segment<3>(2).array() += 1000 * information.trace();
    const Cholesky<6> factor(information);
    if (!factor.ok()) return false;
    const Matrix6 whitener = factor.whitener();
    Real most = Real(0.8) / kMostKeystones;
    Index* const rest = &support_[place];
    Index* keystone = nullptr;
    for_each_batch({scene_.flats.data(), {rest, support_.size() - place}}, [&](const Batch<Wide>& batch) {
      const Wide shares = Linearization(batch, best_.pose).leverage(whitener);
      for (int k = 0; k < batch.size; ++k) {
        if (!(lane(shares, k) > most)) continue;
        most = lane(shares, k);
        keystone = rest + batch.places[k];
      }
    });
    if (keystone != nullptr) std::swap(*rest, *keystone);
    return keystone != nullptr;
  }

  const Scene& scene_;
  const Mode& best_;
  Chance chance_;
  List<Index> support_;
  List<Index> exclusive_;
  std::size_t outsiders_ = 0;
  Work work_ = 0;
};

constexpr Work kFixedPrice = Chance::kSetUpPrice + 20 * work::kSolve;

}  // namespace

Work verdict_price(std::size_t pairs) {
  const Work each = (kMostKeystones + 2) * work::kLinearization + 2 * work::kTerm +
                    Modes::kKept * (Chance::kWitnessPrice + work::kMisfit);
  return kFixedPrice + kMostKeystones * (4 * work::kSolve + Chance::kWitnessPrice) + each * pairs;
}

bool convinces(const Scene& scene, const Mode& mode, Arena arena, Meter& meter) {
  const Work reserved = verdict_price(scene.pairs.size());
  if (!mode.determined || !meter.reserve(reserved)) return false;
  Judge judge(scene, mode, arena);
  const bool convincing = !judge.is_chance() && judge.free_motions().count == 0;
  meter.settle(reserved, kFixedPrice + judge.work());
  return convincing;
}

Work judge(const Scene& scene, const Modes& modes, Arena arena, Result& result) {
  const Mode& best = modes.best();
  result.target_from_source = scene.frames.restored(best.pose);
  result.refinement_stop = best.stop;
  Judge judge(scene, best, arena);
  const bool chance = judge.is_chance();
  const FreeMotions free = chance ? FreeMotions{6, Matrix6::Identity(), Matrix6::Zero()} : judge.free_motions();
  const Matrix6 restorer = scene.frames.step_restorer(best.pose);
  result.covariance = congruence(restorer, covariance_of(scene, best, free));
  const Work spent = kFixedPrice + work::kMisfit * scene.pairs.size() + covariance_price(scene);
  if (chance) {
    result.status = Status::kNoConsensus;
    return spent + judge.work();
  }

  for (; result.free_count < free.count; ++result.free_count) {
    result.free_directions[result.free_count] = restorer.lazyProduct(free.steps.col(result.free_count)).normalized();
  }
  for (const Mode* other : modes.all()) {
    if (other == &best || !judge.is_rival(*other, variance_factor(scene, best))) continue;
    result.rivals[result.rival_count++] = {scene.frames.restored(other->pose), other->count};
  }
  const Status unless_free = result.rival_count > 0 ? Status::kAmbiguous : Status::kOk;
  result.status = free.count > 0 ? Status::kDegenerate : unless_free;
  return spent + judge.work();
}

}  // namespace graff::detail

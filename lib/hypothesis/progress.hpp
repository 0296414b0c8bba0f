#pragma once

// What one search has tried and seen, and how much more it needs.

#include "hypothesis/image_score.hpp"
#include "hypothesis/sampler.hpp"

namespace graff::detail {

/// Beside a clean pose the floor is high. A rival must reach it even from a poor sample, as long as chance cannot.
inline bool allows_leniency(const Hypothesis& best) {
  return best.evidence.significant() && !best.heavy_tails && best.evidence.chance.direction < kTyingShare;
}

/// Clean samples for each that leads to its pose, where they are not counted leniently.
inline Real samples_per_hit(const Hypothesis& best) { return best.heavy_tails ? kSamplesPerHit : kStrictSamplesPerHit; }

struct Progress {
  Coverage coverage;
  std::uint32_t drawn = 0;
  std::uint32_t plain = 0;   ///< Of those, in rounds that did not ask for overlap.
  std::uint32_t polled = 0;  ///< Leaders, in the coverage.
  std::uint32_t long_rounds = 0;
  bool outsiders_searched = false;
  bool flooded = false;     ///< A lenient round was crowded.
  std::uint32_t crowd = 0;  ///< The most so far, of the rounds that were not lenient.

  bool is_lenient(const Hypothesis& best) const { return allows_leniency(best) && !flooded; }
  /// Whether wrong poses reach the floor.
  bool is_crowded(const Hypothesis& best, std::uint32_t floor) const { return !is_lenient(best) && crowd >= floor; }

  /// A pose whose segments do not overlap is shortlisted only if it outnumbers the crowd. Whether plain rounds would
  /// have hit such a one by now.
  bool has_outdrawn_crowd(Real units) const {
    const Real share = static_cast<Real>(crowd) / units;
    return static_cast<Real>(plain) * share * square(share) > kSureHits;
  }

  /// Of a pose's `sought` units, those that are taken to be centred, or 0 if triples would hit it sooner. A pose that
  /// may be right shows how many, where the search is hard. Without one, short segments that overlap mostly are; but a
  /// map's lines may run on beyond them, so triples first have an ample search.
  Real centred(const Scene& scene, const Hypothesis& best, std::uint32_t floor, Real scale, Real sought,
               Real units) const {
    const bool hard = drawn >= kLongRound || is_crowded(best, floor);
    if (!draws_in_lanes(scene) || (best.evidence.significant() ? !hard : drawn < kAmpleTriples)) return 0;
    const Real reach_rad = loose_error(scene, scale);
    const Real half_length_rad = scene.position_deviation / scene.distance / scene.direction_deviation;
    Real count = best.evidence.promising()
                     ? std::min(static_cast<Real>(count_centred(scene.table, best.pose, best.support, reach_rad)),
                                kMostCentred * sought)
                     : std::min(reach_rad / half_length_rad, kUnseenCentred) * sought;
    if (allows_leniency(best)) count /= std::sqrt(kStrictSamplesPerHit);  // Only triples are then spared that.
    return square(count) * units > sought * square(sought) ? count : 0;
  }

  /// A pose that is barely beyond chance may be a part of the right one, whose own samples are then poor. But once
  /// there have been as many samples by midpoints as there are twos, more would mostly repeat them.
  Real hits_needed(const Hypothesis& best, bool by_midpoints, Real units) const {
    if (!best.evidence.significant() || (by_midpoints && 2 * coverage.by_midpoints > square(units))) return kSureHits;
    const Real doubt = best.unit_count > MinimalSample::kMostPairs ? kAmple / best.evidence.log_false_alarms : 1;
    const Real samples = allows_leniency(best) ? 1 : samples_per_hit(best);
    return kSureHits * std::max(samples, best.heavy_tails ? samples * doubt : doubt);
  }
};

}  // namespace graff::detail

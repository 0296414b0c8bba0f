#pragma once

#include "hypothesis/hypothesis.hpp"

namespace graff::detail {

/// The pairs that may agree with the true pose, if this one came from a minimal sample. Returns their number,
/// or any number below `least` if it is below that.
std::uint32_t filter_loosely(const Scene& scene, const Pose& pose, Real scale, Masks set, std::uint32_t least = 0);

Work scoring_price(const Scene& scene, std::size_t chosen);

/// Describes a pose without moving it: which pairs agree, the noise that they show, their evidence and what they hold.
class Scorer {
 public:
  /// `chosen` is scratch memory, an index a pair.
  Scorer(const Scene& scene, Span<Index> chosen, Arena& arena);

  /// Chooses the fitted pairs that agree loosely, or within `tolerance`. The latter also finds their distances.
  void choose_loosely(const Pose& pose, Real scale);
  void choose(const Pose& pose, Real tolerance);
  /// Drops those of the last choice whose segments merely touch, or less; unless under `least` would be left.
  void keep_overlapping(const Pose& pose, std::size_t least);
  List<Index>& chosen() { return chosen_; }
  Selection selection() const { return {scene_.flats.data(), chosen_}; }

  /// Of the last choice.
  Noise noise(Real scale) const { return estimate_noise(scene_, chosen_, values_.data(), scale); }
  /// Of the last choice's tolerance or less, whether they are fitted or not.
  void list_within(Real tolerance, List<Index>& pairs) const;

  /// Fills in a hypothesis that has a pose and a noise, and may already have been chosen for. The caller pays.
  void score(Hypothesis& hypothesis, bool chosen_at_pose = false);
  Work price(std::size_t chosen) const { return scoring_price(scene_, chosen); }

  /// The pairs that duplicated a better one at the last clean pose that they supported: fragments, as a rule.
  Span<const Mask> duplicates() const { return duplicates_; }

  /// What each of the scene's flats adds to the evidence of a hypothesis, at this scale. It lasts until the next call.
  Span<const float> gains(const Hypothesis& hypothesis, Real scale, const Evidence& like);

 private:
  void list_fitted();
  /// Makes the chosen the units within the gate.
  void choose_units(const Pose& pose, Real scale);
  void find_free_motions(const Observability& observability, Hypothesis& hypothesis);
  Observability observability_of(const Hypothesis& hypothesis, std::size_t first, std::size_t size) const;
  /// Of the first chosen, which are the `constraining`: the sum of their gains but the largest few.
  Real gains_beyond(std::size_t constraining, int proposers) const;
  /// Whether the other chosen hold the pose alone. If not, what the `constraining` do not confirm becomes free.
  bool stands_without(std::size_t constraining, Hypothesis& hypothesis) const;

  const Scene& scene_;
  List<Index> chosen_;
  Masks set_;
  Masks duplicates_;
  Masks marks_;         // The pairs whose Mahalanobis distances the last choice found, and after that scratch
  Span<float> values_;  // For each flat: its squared Mahalanobis distance, and after weighing its gain
  Span<Fraction> scratch_;
};

}  // namespace graff::detail

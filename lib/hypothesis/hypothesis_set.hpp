#pragma once

#include "hypothesis/local_optimizer.hpp"
#include "search/pose_search.hpp"

namespace graff::detail {

/// Whether two poses are within kSmallTurnRad and kSmallShift of each other.
bool are_near(const Scene& scene, const Pose& a, const Pose& b);

/// The few distinct poses with the most evidence so far, best first.
class HypothesisSet final : public Incumbent {  // NOLINT(cppcoreguidelines-virtual-class-destructor): it is final
 public:
  /// `fallback` is the best until there is a better. `scratch` has an index for each pair.
  HypothesisSet(const Scene& scene, const Pose& fallback, Span<Index> scratch, Arena& arena);

  const Hypothesis& best() const override { return *order_[0]; }
  Span<Hypothesis* const> all() const { return {order_.data(), size_}; }
  Scorer& scorer() { return scorer_; }
  Span<const Mask> duplicates() const { return scorer_.duplicates(); }

  /// The scale of the noise to search at: what a pose beyond chance has shown, or else `guess`. However sharp
  /// that pose is, a better one may have the stated noise. So the scale is no less, but in lanes: there that would cost
  /// more than a further search of the other pairs.
  Real scale(Real guess) const;
  /// Whether one has shown it. The best of several fits to few rows is lucky, and shows only a lower limit.
  bool shows_scale() const;

  /// Optimises a pose, and keeps it if it is among the best.
  void try_pose(const Pose& pose, Real scale, Meter& meter);
  void try_pose(const Pose& pose, Meter& meter) override { try_pose(pose, scale(1), meter); }

  /// Tries the others again at the best one's noise, where that is larger. A rival may have settled on the few of its
  /// pairs that happen to fit more closely, and then seems far weaker than it is.
  void widen_rivals(Meter& meter);
  /// Among few pairs, tries the others again with one more each. A rival may have settled on a part of its pairs that
  /// holds it loosely, and its further samples are then taken for known.
  void grow_rivals(Meter& meter);

  void add_inlier(Index outlier, Meter& meter) override;

  /// Makes this pose the best, and forgets those within `reach` of it, in radians and radii. If the prior or gravity
  /// rules it out, it has no evidence. The caller pays, with adoption_price().
  void adopt(const Pose& pose, LmStop stop, Real reach = std::numeric_limits<Real>::infinity());
  Work adoption_price() const { return optimizer_.adoption_price() + scorer_.price(scene_.pairs.size()); }

  /// Whether a rough pose, with the pairs that loosely agree with it, would only be optimised into a known one.
  bool knows(const Pose& pose, Real scale, Span<const Mask> set) const;

  static constexpr std::size_t kKept = 4;

  /// Rises whenever local optimisation comes back to the best pose, and finds it beyond chance again.
  std::uint32_t returns() const { return returns_; }

 private:
  Hypothesis& spare() { return *order_[kKept]; }
  /// Takes in the spare hypothesis, which was found at this scale. False if a better one is the same.
  bool admit(Real scale);
  void explore(Real scale, Meter& meter);
  bool is_blur(const Hypothesis& hypothesis) const;
  void forget_blurs();
  bool has_returned(const Pose& pose, Real scale);
  bool widen(Meter& meter);
  void clear();

  const Scene& scene_;
  Scorer scorer_;
  LocalOptimizer optimizer_;
  std::array<Hypothesis*, kKept + 1> order_{};  // The one after the last kept is the spare.
  std::size_t size_ = 0;
  std::uint32_t returns_ = 0;
};

}  // namespace graff::detail

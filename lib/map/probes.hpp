#pragma once

// How much of a view lies on the map at a base's pose.
//
// The probes meet a sequential probability ratio test: a credit that gains 2 / share - 1 for a hit and loses 1 for a
// miss. Source: Matas et al., "Randomized RANSAC with Sequential Probability Ratio Test", 2005, by way of COLMAP's
// sprt.h. In a crowded map that is slow and tells little, so there the whole view is looked up in the grid instead.
// Elsewhere the grid only spares the test most wrong poses.

#include "hypothesis/candidate.hpp"
#include "map/base.hpp"

namespace graff::detail {

/// Of the features that were looked up at any pose.
struct Tally {
  std::uint32_t tried = 0;
  std::uint32_t met = 0;
};

struct Tallies {
  Tally scored;
  Tally sifted;  ///< In the finest level of the grid, before they were scored.
};

class Probes {
 public:
  /// Poses that much less than `share` of the view agrees with are soon given up. With `ample`, only poses that lay
  /// half of it near the map are sought.
  Probes(const Query& query, const Base& base, Real share, bool ample);

  /// Of the map's grid, if that is used.
  std::optional<int> level() const { return level_; }

  /// Whether its finest level is used first; and the share of lines that this finds at a right pose, if it has found
  /// those of the tally by chance.
  bool sifts() const { return least_rate_ > 0; }
  float sifting_rate(const Tally& by_chance) const;

  /// By the grid, or else by the test. The count is 0 if it fails, or scores no more than `bar`.
  Candidate score(const Pose& pose, Real bar, Tallies& tallies, Meter& meter) const;

  /// The share of the base and its probes that agree with a pose that was scored.
  Real share_of(const Candidate& candidate, Meter& meter) const;

 private:
  std::uint32_t test(const Pose& pose, Meter& meter) const;
  template <class Function>
  bool for_each_look(const Pose& pose, int level, Tally& tally, Meter& meter, Function goes_on) const;
  bool may_hold(const Pose& pose, Tally& so_far, Meter& meter) const;
  Candidate look_up(const Pose& pose, int level, Real bar, Tally& tally, Meter& meter) const;

  const Query& query_;
  const Base& base_;
  Real share_;
  std::optional<int> level_;
  float least_rate_ = 0;  // The same, with none by chance
};

}  // namespace graff::detail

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

  /// By the grid, or else by the test. The count is 0 if it fails, or scores no more than `bar`.
  Candidate score(const Pose& pose, Real bar, Tallies& tallies, Meter& meter) const;

  /// Whether the grid can rule any pose out.
  bool can_sift(Real bar) const { return level_ ? bar > 0 : probe_lines_.count >= Occupancy::kLeastLines; }
  /// Of the chosen poses, those that it does not. It is quicker at that than score().
  unsigned sift(const Placements& poses, unsigned chosen, Real bar, Tallies& tallies, Meter& meter) const;

  /// The share of the base and its probes that agree with a pose that was scored.
  Real share_of(const Candidate& candidate, Meter& meter) const;

 private:
  /// The probes that are lines, as rows of centres and of axes.
  struct ProbeLines {
    struct alignas(64) Block {
      std::array<Row, 6> rows{};
    };
    std::array<Block, (kLanes > 1 ? blocks_for(Base::kMostProbes) : 0)> blocks;
    int count = 0;
  };

  /// Whether the finest level is used first; and the share of lines that this finds at a right pose, if it has found
  /// those of the tally by chance.
  bool sifts() const { return least_rate_ > 0; }
  float sifting_rate(const Tally& by_chance) const;
  Occupancy::Lines lines_of(std::size_t block) const;
  unsigned holding(const Placements& poses, unsigned chosen, Tally& tally, Meter& meter) const;
  unsigned keeping_up(const Placements& poses, unsigned chosen, int level, Real bar, Tally& tally, Meter& meter) const;
  std::uint32_t test(const Pose& pose, Meter& meter) const;
  template <class Function>
  bool for_each_look(const Pose& pose, int level, Tally& tally, Meter& meter, Function goes_on) const;
  bool may_hold(const Pose& pose, Tally& so_far, Meter& meter) const;
  Candidate look_up(const Pose& pose, int level, Real bar, Tally& tally, Meter& meter) const;

  const Query& query_;
  const Base& base_;
  Real share_;
  std::optional<int> level_;
  float least_rate_ = 0;  // The sifting rate, with none by chance
  ProbeLines probe_lines_;
};

}  // namespace graff::detail

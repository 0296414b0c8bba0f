#pragma once

// Congruent sets: a base of the view is tried only on the map's features that have its invariants. Source: Aiger, Mitra
// and Cohen-Or, "4-points Congruent Sets", SIGGRAPH 2008, by way of Super4PCS's shared4pcs.h.

#include "hypothesis/hypothesis_set.hpp"
#include "map/sieve.hpp"

namespace graff::detail {

struct Swept {
  Candidates candidates;
  Tallies tallies;
  bool met_best = false;  ///< A pose passed the probes, and was left out for being the best one so far.
  bool cut_short = false;
};

/// Tries a base on every group of map features that is congruent to it.
class Sweep {
 public:
  /// `bar` is for Probes::score().
  Sweep(const Query& query, const Base& base, const HypothesisSet& hypotheses, const Probes& probes, Real bar);

  /// For the groups whose first feature is in one of so many chunks, each spread over the whole map.
  void search(int chunk, int chunks, Swept& swept, Meter& meter) const;

 private:
  using Slots = std::array<Index, 3>;

  /// Lines near each other whose partners the index may not list, and a box that those reach into.
  struct Anchors {
    SlotLanes slots{};
    int size = 0;
    Box box{};
  };

  unsigned unfit(int member, const WideShapes& shapes) const;
  unsigned candidates(int member, Index block, const Slots& earlier) const;
  Shape shape_at(Index slot) const;
  bool within_reach(int member, Index slot) const;
  void search_groups(Index block, Swept& swept, Meter& meter) const;
  void search_line_pairs(const LinePair& pair, Index block, Anchors& waiting, Sieve& sieve, Swept& swept,
                         Meter& meter) const;
  void search_beyond_index(const LinePair& pair, Anchors& anchors, Sieve& sieve, Swept& swept, Meter& meter) const;
  void drain(const LinePair& pair, Sieve& sieve, Swept& swept, Meter& meter, bool last = false) const;
  void try_way(const LinePair& pair, Index anchor, Index partner, unsigned way, Swept& swept, Meter& meter) const;
  void try_match(const Slots& slots, Swept& swept, Meter& meter) const;
  void try_pose(const Pose& pose, const Slots& slots, Swept& swept, Meter& meter) const;
  Real bar_of(const Swept& swept) const;
  bool leads_to(const Hypothesis& hypothesis, const Slots& slots) const;

  const Query& query_;
  const Base& base_;
  const HypothesisSet& hypotheses_;
  const Probes& probes_;
  Real bar_;
  float noise_;
  std::array<Shape, 3> members_;  // Where the prior puts them, if there is one
  std::array<float, 3> down_cosines_{};
  std::array<float, 3> down_errors_{};
  std::array<Invariants, 3> invariants_;  // Of members j < k, at j + k - 1
  std::optional<LinePair> line_pair_;     // The usual base, which has a faster way
};

}  // namespace graff::detail

#pragma once

// RANSAC without matches. Its samples are bases, and it stops as hypothesis/ransac.hpp does.

#include "core/random.hpp"
#include "hypothesis/hypothesis_set.hpp"
#include "map/query.hpp"
#include "map/thresholds.hpp"

namespace graff::detail {

struct PlaceGoal {
  Real scale = 1;  ///< Of the noise, until a pose shows it.
  Real least_share = kLeastShare;
  bool second_look = false;  ///< At a larger noise than was stated, which may be too large to tell anything.
  Real hits = kSureHits;
  /// If any features of the view are known to be in the map, bases are drawn from them alone.
  Span<const Index> mapped{};
  /// If some are set aside, the share of the rest that the place holds.
  Real share_of_rest = 0;
};

class PlaceSearch {
 public:
  /// Tries the prior's pose, if there is one. `arena` is free between searches.
  PlaceSearch(Query& query, HypothesisSet& hypotheses, const Arena& arena, Meter& meter);

  /// Tries bases until enough are expected to lie wholly in a place as good as the best. False if the meter stopped it
  /// well short of that.
  bool search(const PlaceGoal& goal);

  /// Most bases and probes favour the exact features, and the map may lack just those. Unless the other bases were
  /// enough, this sets them aside, and searches for a place as well supported as the best among the rest.
  bool search_inexact_half();

 private:
  Query& query_;
  HypothesisSet& hypotheses_;
  const Arena& arena_;
  Meter& meter_;
  /// The latest search's bases that did not favour exact features, by how many of their two lines are exact.
  std::array<Real, 3> unbiased_{};
};

}  // namespace graff::detail

#pragma once

#include "geometry/flat.hpp"
#include "search/domain.hpp"
#include "search/table.hpp"

namespace graff::detail {

/// What the whole-pose search works on. The source's radius is about 1.
struct Problem {
  Span<const FlatPair> pairs;
  Table table;  ///< Of the same pairs.
  Domain domain;
  /// A typical pair's standard deviations. They steer the search, and no bound rests on them.
  Real direction_deviation = 0;
  Real position_deviation = 0;
  std::size_t queue_nodes = 0;
  int threads = 1;
  std::size_t parallel_count = 0;    ///< Of the pairs whose axes should be parallel,
  std::size_t undirected_count = 0;  ///< of those whose guest is a point,
  std::size_t point_count = 0;       ///< and of those whose host is one too.

  /// Whether most pairs are of two points. Their distances then prove much without a search.
  bool mostly_points() const { return 2 * point_count > pairs.size(); }

  /// Whether nearly so many pairs agree in direction at any rotation, so that each needs a search of its translations.
  bool mostly_undirected(std::size_t count) const { return 8 * undirected_count > 7 * count; }
};

/// A refined pose and the pairs that agree with it.
struct Consensus {
  Pose pose;
  Masks inliers;
  std::uint32_t count = 0;
  Matrix6 information = Matrix6::Zero();  ///< Roughly the inliers'.
};

}  // namespace graff::detail

#pragma once

// A bound for a cell of rotations where many pairs share a host, as the points of a model's plane do. Each host may
// take its own offset, so no translations are searched: along its normal the guests are intervals, and the most that
// one offset stabs is counted in bins.

#include "core/meter.hpp"
#include "search/cell.hpp"
#include "search/table.hpp"

namespace graff::detail {

struct SharedHosts {
  Span<const Index> next;     ///< Leads round the pairs of each host.
  Span<const Index> anchors;  ///< One pair of each host that is bounded, best among its inliers: levers start there.
  std::uint32_t members = 0;  ///< Of those hosts.

  /// How many of the members at least are no inliers, at any translation and any rotation of the ball.
  std::uint32_t least_outliers(Span<const FlatPair> pairs, const Table& table, const RotationBall& ball,
                               float tolerance) const;
  Work price() const { return work::kSolve * anchors.size() + 2 * work::kPoint * members; }
};

}  // namespace graff::detail

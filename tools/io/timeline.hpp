#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

// For rows that have a member time_s, and are in its order.
namespace graff::io {

/// The row nearest to a time, or null if none is within the tolerance.
template <class Row>
const Row* nearest_in_time(const std::vector<Row>& rows, double time_s, double tolerance_s) {
  auto found = std::partition_point(rows.begin(), rows.end(), [&](const Row& row) { return row.time_s < time_s; });
  if (found != rows.begin() && (found == rows.end() || time_s - found[-1].time_s < found->time_s - time_s)) --found;
  return found != rows.end() && std::abs(found->time_s - time_s) <= tolerance_s ? &*found : nullptr;
}

/// The median time between rows, or 0 with fewer than two.
template <class Row>
double usual_interval(const std::vector<Row>& rows) {
  std::vector<double> intervals;
  for (std::size_t k = 1; k < rows.size(); ++k) intervals.push_back(rows[k].time_s - rows[k - 1].time_s);
  std::sort(intervals.begin(), intervals.end());
  return intervals.empty() ? 0 : intervals[(intervals.size() - 1) / 2];
}

}  // namespace graff::io

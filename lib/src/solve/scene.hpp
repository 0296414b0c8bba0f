#pragma once

#include "search/meter.hpp"
#include "search/problem.hpp"
#include "solve/frames.hpp"
#include "solve/input.hpp"

namespace graff::detail {

/// A problem in normalised frames, with what the solvers know of it beyond the search.
struct Scene : Problem {
  Frames frames;
  Real noise = 0;  ///< In the user's unit.
  bool planar = false;

  /// The pairs, and after them one for each flat that was fitted to a group of points.
  List<FlatPair> flats;
  /// The independent pieces of evidence, as indices of `flats`: fitted groups, and the pairs of no such group.
  List<Index> units;
  /// Rings of the pairs that share a host. Each index rises, but for the last of a ring.
  Span<Index> next_on_host;

  /// The covariance of the sources' positions.
  Matrix3 spread = Matrix3::Identity();
  /// In PnL, roughly how far away the camera is.
  Real distance = 0;
  /// About the fewest typical units that chance cannot explain. It steers the search; the verdict does not rest on it.
  std::uint32_t least_significant = 0;

  bool has_groups() const { return flats.size() > pairs.size(); }
  /// About three times the error of a pose from a minimal sample, in radians and radii.
  Real sample_error() const { return 3 * std::max({direction_deviation, position_deviation, Real(3e-5)}); }

  /// Calls function(first, last) for each ring of two or more.
  template <class Function>
  void for_each_ring(Function function) const {
    for (Index index = 0; index < next_on_host.size(); ++index) {
      if (next_on_host[index] < index) function(next_on_host[index], index);
    }
  }
};

/// Needs valid input that fits the capacity. False if the meter stopped it.
bool prepare(const Input& input, const Options& options, const Capacity& capacity, Arena& arena, Meter& meter,
             Scene& scene);

}  // namespace graff::detail

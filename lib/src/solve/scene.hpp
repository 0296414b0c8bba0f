#pragma once

#include "search/meter.hpp"
#include "search/problem.hpp"
#include "solve/frames.hpp"
#include "solve/input.hpp"

namespace graff::detail {

/// Chooses the targets, where they are not given.
class Matcher {
 public:
  /// Gives each pair the target that fits it best, at a pose that may be off by `error`, in radians and radii. Writes
  /// the set of those that found one, and returns its size.
  virtual std::uint32_t match(const Pose& pose, Real error, Real tolerance, Masks set) = 0;

 protected:
  ~Matcher() = default;
};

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
  /// Points far outside their group's patch. They may be inliers, but are probably clutter, and on so long a lever that
  /// they would steer the pose. So they are not fitted.
  Masks strays;
  /// If there is one, there is no table.
  Matcher* matcher = nullptr;

  /// The covariance of the sources' positions.
  Matrix3 spread = Matrix3::Identity();
  /// In PnL, roughly how far away the camera is.
  Real distance = 0;
  /// About the fewest typical units that chance cannot explain. It steers the search; the verdict does not rest on it.
  std::uint32_t least_significant = 0;

  /// Makes room for `size` pairs, of which there are none yet.
  void allocate(std::size_t size, const Options& options, const Capacity& capacity, Arena& arena);

  std::size_t blocks() const { return blocks_for(pairs.size()); }
  bool has_groups() const { return flats.size() > pairs.size(); }
  /// About three times the error of a pose from a minimal sample, in radians and radii.
  Real sample_error() const { return 3 * std::max({direction_deviation, position_deviation, Real(3e-5)}); }

  /// Whether a pose that is off by about `error` may be one of the domain.
  bool may_allow(const Pose& pose, Real error) const {
    if (!domain.restricts()) return true;
    const Real reach = 1 + (distance > 0 ? pose.translation.norm() : 1);
    return domain.touches(pose.rotation, 4 * error) &&
           domain.touches(pose.rotation, 4 * error, ball_around(pose.translation, 4 * error * reach));
  }

  /// Calls function(first, last) for each ring of two or more.
  template <class Function>
  void for_each_ring(Function function) const {
    for (Index index = 0; index < next_on_host.size(); ++index) {
      if (next_on_host[index] < index) function(next_on_host[index], index);
    }
  }
};

/// Sets the deviations and the spread, from the units.
void measure_typical(Scene& scene);

/// Needs valid input that fits the capacity. False if the meter stopped it.
bool prepare(const Input& input, const Options& options, const Capacity& capacity, Arena& arena, Meter& meter,
             Scene& scene);

}  // namespace graff::detail

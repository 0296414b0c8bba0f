#pragma once

#include "core/meter.hpp"
#include "input/checks.hpp"
#include "input/frames.hpp"
#include "search/problem.hpp"

namespace graff::detail {

/// Chooses the targets, where they are not given.
class Matcher {
 public:
  /// Gives each pair the target that fits it best, at a pose that may be off by `error`, in radians and radii. Writes
  /// the set of those that found one, and returns its size.
  virtual std::uint32_t match(const Pose& pose, Real error, Real tolerance, Masks set) = 0;

  /// How often a source would find another match as good as noise of this scale allows, were it misplaced nearby.
  virtual Real crowding(Index index, const Pose& pose, Real scale) = 0;

  /// How many targets each source has to choose from at this pose.
  virtual Real candidates(const Pose& pose) = 0;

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
  bool shares_hosts = true;  ///< False if no two pairs do.
  /// All pairs but repeated rows, and points far outside their group's patch. Those may be inliers, but are probably
  /// clutter, and on so long a lever that they would steer the pose.
  Masks fitted;
  Masks directed;  ///< The fitted pairs whose guest is not a point.
  /// If there is one, the table holds only the sources.
  Matcher* matcher = nullptr;

  /// The covariance of the sources' positions.
  Matrix3 spread = Matrix3::Identity();
  /// That of the targets, where the sources' is 1.
  Real target_radius = 1;
  /// In PnL, roughly how far away the camera is.
  Real distance = 0;
  /// In a map, the logarithm of how many places of the size of the view it holds.
  Real log_places = 0;

  /// Makes room for `size` pairs, of which there are none yet.
  void allocate(std::size_t size, const Options& options, const Capacity& capacity, Arena& arena);

  std::size_t blocks() const { return blocks_for(pairs.size()); }
  /// Without the prior and gravity.
  Domain unrestricted() const { return {{}, planar ? domain.level : std::nullopt, {}}; }
  bool has_groups() const { return flats.size() > pairs.size(); }
  /// About three times the error of a pose from a minimal sample, in radians and radii, at this scale of the noise.
  Real sample_error(Real scale) const {
    constexpr Real kFloatRounding = Real(1e-4);  // Of the minimal solvers
    return std::max(3 * scale * std::max(direction_deviation, position_deviation), kFloatRounding);
  }

  /// Whether a pose that is off by about `error` may be one of the domain.
  bool may_allow(const Pose& pose, Real error) const {
    if (!domain.restricts()) return true;
    const Real reach = 1 + (distance > 0 ? pose.translation.norm() : 1);
    return domain.touches(pose.rotation, 4 * error) &&
           domain.touches(pose.rotation, 4 * error, ball_around(pose.translation, 4 * error * reach));
  }
};

/// Fills the table, and sets the deviations and the spread, from the flats and the units.
void tabulate(Scene& scene);

/// Needs valid input that fits the capacity. False if the meter stopped it.
bool prepare(const Input& input, const Options& options, const Capacity& capacity, Arena& arena, Meter& meter,
             Scene& scene);

}  // namespace graff::detail

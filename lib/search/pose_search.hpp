#pragma once

// Consensus maximisation by branch-and-bound: max over R, t of sum 1[d_i(R, t) <= tolerance]. It extends the paper's
// search of rotations (Algorithm 2) to the whole pose; docs/method.md states what it proves.

#include "core/meter.hpp"
#include "search/problem.hpp"
#include "search/shared_hosts.hpp"
#include "search/vicinity.hpp"

namespace graff::detail {

/// Holds the best pose so far, and looks into the places where the search suspects a better one.
class Incumbent {
 public:
  virtual const Consensus& best() const = 0;
  virtual void try_pose(const Pose& pose, Meter& meter) = 0;
  /// Tries to take one more pair into the best pose's inliers.
  virtual void add_inlier(Index outlier, Meter& meter) = 0;

 protected:
  ~Incumbent() = default;
};

struct SearchGoal {
  Real tolerance;
  std::uint32_t floor;  ///< Poses with no more inliers than this are of no interest.
  /// Give up at once if more pairs than this lie so near the tolerance that they alone rule out a certificate.
  std::uint32_t most_excess;
  bool by_cells = true;  ///< Otherwise it gives up where it would have to branch.
  SharedHosts hosts{};
};

/// Branch-and-bound over all rotations and translations. Returns a limit on the inliers of any pose of the domain,
/// which holds however the search ends.
std::uint32_t search_poses(const Problem& problem, Incumbent& incumbent, const SearchGoal& goal, Arena arena,
                           Meter& meter);

struct RivalGoal {
  Real tolerance;
  Vicinity left_out;
  bool all_or_nothing;  ///< Give up once the bound cannot fall below the best pose's inliers.
  bool by_cells = true;
  SharedHosts hosts{};
};

/// The same for the poses outside the vicinity of `best`, which has inliers. It asks only whether they have fewer.
std::uint32_t bound_rivals(const Problem& problem, const Consensus& best, const RivalGoal& goal, Arena arena,
                           Meter& meter);

}  // namespace graff::detail

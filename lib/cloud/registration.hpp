#pragma once

#include "cloud/search.hpp"
#include "graff/cloud/clouds.hpp"

namespace graff::detail::cloud {

struct PreparedMap {
  Scan scan;
  PairTable table;
};

inline bool is_sound(const CloudWorkspace& workspace, std::size_t bytes) {
  return workspace.patches >= kLeastCloudPatches && workspace.patches <= kMostCloudPatches &&
         workspace.memory.size() >= bytes;
}

/// Searches, refines the best pose, and gives the verdict. `inliers` has room for the source's surfels.
void register_scans(const Scan& target, const PairTable& table, const Scan& source, const Options& options,
                    Span<Index> inliers, Meter& meter, Arena arena, CloudResult& result);

/// The last two steps, from poses that were found.
void conclude(const Scan& target, const Scan& source, Span<const Finding> findings, const Domain& domain,
              Span<Index> inliers, Arena arena, CloudResult& result);

inline CloudPatch patch_of(const Surfel& surfel, const SurfelSet& set) {
  return {{surfel.centre.cast<Real>(), surfel.normal.cast<Real>(), surfel.noise}, set.size_of(surfel)};
}

}  // namespace graff::detail::cloud

#pragma once

#include "geometry/random.hpp"
#include "solve/localize/query.hpp"

namespace graff::detail {

/// Two or three features of a view that fix a pose once they are matched, and the others that then test it.
struct Base {
  /// A feature, and how far the pose of a right match of the base may misplace it.
  struct Probe {
    Index feature;
    float shift;
  };

  std::array<Index, 3> features;
  int size = 0;
  Real turn = 0;                 ///< How far that pose may be turned.
  std::array<Probe, 32> probes;  ///< The nearest, nearest first.
  std::size_t probe_count = 0;

  /// Draws from `pool`, which is not empty, and favours features that are near each other, exact and far from parallel.
  Base(const Query& query, Span<const Index> pool, std::uint32_t serial);

  static Work price(std::size_t features) { return 10 * work::kSolve + work::kTerm * features; }

 private:
  bool holds(Index feature) const;
  void add_probes(const Scene& scene, Real shift);
};

/// Lists the features whose directions are known well enough to be in a base.
void list_exact(const Scene& scene, List<Index>& pool);

}  // namespace graff::detail

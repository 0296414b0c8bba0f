#pragma once

#include "hypothesis/hypothesis.hpp"
#include "search/kernel.hpp"

namespace graff::detail {

/// The units that samples are drawn from, in no lasting order.
class Pool : public List<Index> {
 public:
  Pool(const Scene& scene, Arena& arena) : List(arena.take<Index>(scene.units.size())) {}

  /// With those that some pose of the prior could agree with.
  void fill(const Scene& scene, Masks scratch) {
    std::copy(scene.table.all.begin(), scene.table.all.end(), scratch.begin());
    if (const auto& near = scene.domain.near) {
      const Real reach = near->distance + near->chord * near->sensor_in_source.norm();
      filter_by_pose(scene.table, ball_around(near->pose.rotation, near->chord),
                     ball_around(near->pose.translation, reach), kHintFactor * kTolerance, scratch);
    }
    for (const Index unit : scene.units) {
      if (unit >= scene.pairs.size() || contains(scratch, unit)) push_back(unit);
    }
  }

  /// Reorders it, and returns the units that pass.
  template <class Test>
  Span<const Index> to_front(Test test) {
    return {data(), static_cast<std::size_t>(std::partition(begin(), end(), test) - data())};
  }
  Span<const Index> supporters_first(const Scene& scene, const Hypothesis& hypothesis) {
    return to_front([&](Index unit) { return supports(scene, unit, hypothesis); });
  }
};

}  // namespace graff::detail

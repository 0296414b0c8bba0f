#pragma once

// The map's features that a few of a view's lie nearest to. A search of the tree ends in a branch that nothing
// foresees, so each step is taken for all of them before the next.

#include "map/kernel.hpp"

namespace graff::detail {

/// Where a feature of the map has to reach, if `seen` lies on it. `noise` is for Shapes::load.
inline Box box_under(const MapIndex& map, const Shape& seen, float noise) {
  const float margin = seen.shift + noise * map.largest_shift + std::min(seen.tilt, 1.0F) * std::abs(seen.radius);
  return Box::around(seen.centre, seen.axis, seen.radius, margin);
}

/// The two slots of least misfit.
class NearestTwo {
 public:
  void offer(float misfit, Index slot) {
    std::uint32_t bits = 0;  // Those of positive floats are in their order.
    std::memcpy(&bits, &misfit, sizeof bits);
    const std::uint64_t key = std::uint64_t{bits} << 32U | slot;
    keys_[1] = std::min(keys_[1], std::max(key, keys_[0]));
    keys_[0] = std::min(key, keys_[0]);
  }

  bool empty() const { return keys_[0] == kNone; }
  Index slot(int rank) const { return static_cast<Index>(keys_[rank]); }
  /// NaN if there is none.
  float misfit(int rank) const {
    const auto bits = static_cast<std::uint32_t>(keys_[rank] >> 32U);
    float value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  }

 private:
  static constexpr std::uint64_t kNone = ~std::uint64_t{0};

  std::array<std::uint64_t, 2> keys_{kNone, kNone};
};

inline constexpr std::size_t kNearestAtOnce = kLanes > 1 ? 16 : 1;

/// Of the features that each of at most kNearestAtOnce may lie on. They mean nothing if the meter stops.
std::array<NearestTwo, kNearestAtOnce> find_nearest(const MapIndex& map, Span<const Shape> seen, float noise,
                                                    Meter& meter);

}  // namespace graff::detail

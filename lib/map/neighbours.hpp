#pragma once

// An index of invariants: for each line of a map, the nearest lines that cross it, with their angles and distances.

#include "core/arena.hpp"
#include "geometry/linear.hpp"
#include "search/offsets.hpp"

namespace graff::detail {

class MapIndex;

/// How two segments pass each other.
template <class V>
struct Crossing {
  V cosine;    ///< Unsigned.
  V distance;  ///< Between their lines.
  /// With how far their common perpendicular lies beyond their ends. So it is no larger for longer segments.
  V squared_gap;

  Crossing(const Triple<V>& first, const Triple<V>& second, const Triple<V>& offset, const V& first_radius,
           const V& second_radius) {
    using L = port::Lanes<port::kLanesOf<V>>;
    const V signed_cosine = first.dot(second);
    const V inverse = 1 / larger(1 - signed_cosine * signed_cosine, L::all(kRounding));
    const auto beyond = [&](const Triple<V>& own, const Triple<V>& other, const V& radius) {
      return square(larger(L::abs(offset.dot(own) - signed_cosine * offset.dot(other)) * inverse - radius, V{}));
    };
    cosine = L::abs(signed_cosine);
    distance = L::abs(offset.dot(first.cross(second))) * L::sqrt(inverse);
    squared_gap = distance * distance + beyond(first, second, first_radius) + beyond(second, first, second_radius);
  }
};

class Neighbours {
 public:
  /// Lines cross if they are 25 degrees from parallel.
  static constexpr float kLargestCosine = 0.9F;

  Neighbours() = default;
  /// Lists those within `limit`, as far as there is room.
  Neighbours(const MapIndex& map, Index slot, float limit);

  /// All that cross with a smaller gap are listed.
  float reach() const { return reach_; }

  /// The least and the largest level of a cosine, and then of a distance.
  template <class V>
  static std::array<V, 4> window(const Crossing<float>& crossing, const V& cosine_error, const V& distance_error,
                                 const V& reach) {
    const V per_reach = 1 / reach;
    return {level_of(crossing.cosine - cosine_error), level_of(crossing.cosine + cosine_error),
            level_of((crossing.distance - distance_error) * per_reach),
            level_of((crossing.distance + distance_error) * per_reach)};
  }

  /// A bit for each entry that may be in the window of this list's reach.
  unsigned like(const std::array<float, 4>& window) const {
    const Range cosines(window[0], window[1]);
    const Range distances(window[2], window[3]);
    unsigned bits = 0;
#pragma GCC unroll 1
    for (unsigned k = 0; k < kMost; ++k) {  // In lanes
      bits |= (cosines.holds(entries_[k] >> kLevelBits & kTop) & distances.holds(entries_[k] & kTop)) << k;
    }
    return bits & ((1U << size_) - 1);
  }
  Index slot(int entry) const { return entries_[entry] >> 2 * kLevelBits; }

 private:
  static constexpr std::size_t kMost = 16;
  static constexpr unsigned kLevelBits = 6;
  static constexpr std::uint32_t kTop = (1U << kLevelBits) - 1;

  /// Of a share from 0 to 1. Its fraction is to be cut off.
  template <class V>
  static V level_of(const V& share) {
    return smaller(larger(share * float{kTop + 1}, V{}), float{kTop} - V{});
  }

  struct Range {
    std::uint32_t low;
    std::uint32_t width;

    Range(float least, float most)
        : low(static_cast<std::uint32_t>(least)), width(static_cast<std::uint32_t>(most) - low) {}
    unsigned holds(std::uint32_t level) const { return level - low <= width ? 1 : 0; }
  };

  std::array<std::uint32_t, kMost> entries_{};  // The slot, and the levels of the cosine and of distance over reach
  float reach_ = 0;
  std::uint32_t size_ = 0;
};

}  // namespace graff::detail

#pragma once

// Which features of a map's block may be the ones that a view shows.

#include "map/index.hpp"
#include "search/kernel.hpp"

namespace graff::detail {

/// Width features of a map, or one of a view, in the unit of the blocks.
template <int Width>
struct Shapes {
  using L = port::Lanes<Width>;
  using V = typename L::Vector;

  Triple<V> centre;
  Triple<V> axis;
  V radius;  ///< Signed.
  V tilt;    ///< How far the axis may be off,
  V shift;   ///< and the centre.

  /// `noise` is the tolerance times the noise.
  static Shapes load(const MapBlock& block, int lane, float noise) {
    const Reader<Width, MapBlock> row{block, lane};
    return {row.triple(MapBlock::kCentre), row.triple(MapBlock::kAxis), row(MapBlock::kRadius),
            row(MapBlock::kTilt) * noise, row(MapBlock::kShift) * noise};
  }
};
using Shape = Shapes<1>;
using WideShapes = Shapes<kLanes>;

template <class V>
float lane_of(const V& x, [[maybe_unused]] int index) {
  if constexpr (port::kLanesOf<V> == 1) {
    return x;
  } else {
    return x[index];
  }
}
template <class V>
Triple<float> lane_of(const Triple<V>& v, int index) {
  return {lane_of(v.x, index), lane_of(v.y, index), lane_of(v.z, index)};
}

/// The members of a block that are not among test(shapes), which gives the lanes that fail.
template <class Test>
unsigned passing(const MapBlock& block, unsigned members, float noise, Test test) {
  unsigned failed = 0;
  for_each_run<kLanes>(members,
                       [&](int lane, unsigned) { failed |= test(WideShapes::load(block, lane, noise)) << lane; });
  return members & ~failed;
}

/// Calls function(row, column) for each bit of some rows, and clears it. One loop has one
/// end that cannot be foreseen, where two would have one for each row.
template <class Function>
void take_bits(std::array<Mask, kBlock>& rows, Function function) {
  unsigned listed = 0;
#pragma GCC unroll 1
  for (unsigned row = 0; row < kBlock; ++row) listed |= (rows[row] != 0 ? 1U : 0U) << row;  // In lanes
  while (listed != 0) {
    const int row = port::lowest_bit(listed);
    const unsigned bits = rows[row];
    rows[row] = static_cast<Mask>(bits & (bits - 1));
    listed &= listed - (rows[row] == 0 ? 1 : 0);
    function(row, port::lowest_bit(bits));
  }
}

inline unsigned other_kind(const WideShapes& map, const Shape& seen) {
  return WidestLanes::greater(WideShapes::V{}, seen.radius < 0 ? -map.radius : map.radius);
}

inline unsigned not_parallel(const WideShapes& map, const Shape& seen) {
  const auto cosine = map.axis.dot(seen.axis);
  return WidestLanes::greater(1 - cosine * cosine, map.tilt * map.tilt + (seen.tilt * seen.tilt + kRounding));
}

/// The squares of an offset's parts along a line or plane, and across it.
template <class V>
std::pair<V, V> along_and_across(const Triple<V>& offset, const Triple<V>& axis, bool plane) {
  const V on_axis = offset.dot(axis);
  const Triple<V> rest = offset - axis * on_axis;
  return plane ? std::pair(rest.dot(rest), on_axis * on_axis) : std::pair(on_axis * on_axis, rest.dot(rest));
}

/// The lanes that a feature, given in the map's frame, does not lie on or does not overlap.
inline unsigned not_under(const WideShapes& map, const Shape& seen) {
  using L = WidestLanes;
  const auto [along, across] = along_and_across(map.centre - seen.centre, map.axis, seen.radius < 0);
  const auto reach = L::abs(map.radius) + (std::abs(seen.radius) + seen.shift);
  const auto allowed =
      map.shift * map.shift + (map.tilt * map.tilt + kRounding * kRounding) * along + seen.shift * seen.shift;
  return other_kind(map, seen) | not_parallel(map, seen) | L::greater(along, reach * reach) |
         L::greater(across, allowed);
}

/// Roughly the squared Mahalanobis distance of a feature from one that it lies on, as a share of what is allowed.
inline float misfit(const Shape& map, const Shape& seen) {
  const auto [along, across] = along_and_across(map.centre - seen.centre, map.axis, seen.radius < 0);
  const Triple<float> turn = map.axis.cross(seen.axis);
  return turn.dot(turn) / (map.tilt * map.tilt + seen.tilt * seen.tilt + kRounding * kRounding) +
         across / (map.shift * map.shift + map.tilt * map.tilt * along + seen.shift * seen.shift);
}

/// The lanes whose angle with `axis` differs by more than `error` and their tilt from the one with this cosine.
inline unsigned not_at_angle(const WideShapes& map, const Triple<float>& axis, float cosine, float error) {
  using L = WidestLanes;
  // As in search/compatibility.cpp.
  const auto own = L::abs(map.axis.dot(axis));
  const auto gap = L::abs(own - cosine) - kRounding;
  const auto mean = (own + cosine) * 0.5F;
  return L::greater(gap * L::abs(gap), (map.tilt * map.tilt + error * error) * ((1 + kRounding) - mean * mean));
}

/// What a rigid motion keeps of two features of a view. It asks more than overlap: of each and its counterpart in the
/// map, one must hold the other's centre.
class Invariants {
 public:
  Invariants() = default;
  Invariants(const Shape& first, const Shape& second) : first_(first), second_(second) {
    const Triple<float> offset = second.centre - first.centre;
    cosine_ = std::abs(first.axis.dot(second.axis));
    const float sine = std::sqrt(std::max(1 - cosine_ * cosine_, 0.0F));
    moment_ = std::abs(offset.dot(first.axis.cross(second.axis)));
    distance_ = std::sqrt(offset.dot(offset));
    tilt_ = std::sqrt(first.tilt * first.tilt + second.tilt * second.tilt);
    shift_ = std::sqrt(first.shift * first.shift + second.shift * second.shift);
    // How far sliding one along itself can take its centre from the other.
    const auto leaving = [&](const Shape& slider, const Shape& other) {
      return (slider.radius < 0) == (other.radius < 0) ? sine : slider.radius < 0 ? 1 : cosine_;
    };
    leaving_ = {leaving(first, second), leaving(second, first)};
    apart_ = {std::sqrt(along_and_across(offset, second.axis, second.radius < 0).second),
              std::sqrt(along_and_across(offset, first.axis, first.radius < 0).second)};
  }

  /// Where the second's counterpart has to reach, if `anchor` is the first's.
  Box box(const Shape& anchor) const {
    const float slide = std::max(std::abs(anchor.radius), std::abs(first_.radius));
    return Box::around(anchor.centre, anchor.axis, std::copysign(slide, anchor.radius),
                       distance_ + std::abs(second_.radius) + 2 * shift_);
  }

  /// The lanes that cannot be the second's counterpart.
  unsigned broken(const WideShapes& map, const Shape& anchor) const {
    using L = WidestLanes;
    using V = L::Vector;
    const float tilt = std::sqrt(tilt_ * tilt_ + anchor.tilt * anchor.tilt);
    unsigned failed = not_at_angle(map, anchor.axis, cosine_, tilt);
    if (failed == (1U << kLanes) - 1) return failed;

    const Triple<V> offset = map.centre - anchor.centre;
    const Triple<V> axis = everywhere(anchor.axis);
    // Each tilt has its own feature's slide as a lever, or the way to the other.
    const V error = L::sqrt(map.shift * map.shift + (anchor.shift * anchor.shift + shift_ * shift_) +
                            (map.tilt * map.tilt + (tilt * tilt + kRounding * kRounding)) *
                                (offset.dot(offset) + distance_ * distance_) * 0.5F);
    if (first_.radius > 0 && second_.radius > 0) {
      failed |= L::greater(L::abs(L::abs(offset.dot(axis.cross(map.axis))) - moment_), error);
    }
    const float first_slide = std::max(std::abs(anchor.radius), std::abs(first_.radius));
    const V second_slide = larger(L::abs(map.radius), L::all(std::abs(second_.radius)));
    const V from_second = L::sqrt(along_and_across(offset, map.axis, second_.radius < 0).second);
    const V from_first = L::sqrt(along_and_across(offset, axis, first_.radius < 0).second);
    return failed | L::greater(L::abs(from_second - apart_[0]), error + first_slide * leaving_[0]) |
           L::greater(L::abs(from_first - apart_[1]), error + second_slide * leaving_[1]);
  }

 private:
  Shape first_;
  Shape second_;
  float cosine_;
  float moment_;
  float distance_;
  float tilt_;
  float shift_;
  std::array<float, 2> leaving_;
  std::array<float, 2> apart_;  // Each one's centre from the other
};

}  // namespace graff::detail

#pragma once

// Two lines that are not parallel. A rigid motion keeps their angle, their moment about each other, and where along
// each its segment lies from their common perpendicular.

#include "geometry/linear.hpp"
#include "map/kernel.hpp"

namespace graff::detail {

/// Two lines of a view, in the unit of the map's blocks.
class LinePair {
 public:
  /// The lanes that match in each way: bit 0 of the way reverses the first line, and bit 1 the second.
  using Ways = std::array<unsigned, 4>;

  LinePair(const Shape& first, const Shape& second);

  /// At pose(), of each line and its counterpart, one must hold the other's centre, nearly.
  Ways match(const WideShapes& anchor, const WideShapes& map) const {
    using L = WidestLanes;
    using V = L::Vector;
    const V squared_tilt = map.tilt * map.tilt + (squared_tilt_ + square(anchor.tilt));
    const V angle_error = squared_tilt * (1 - square(cosine_)) + kRounding;
    const V cosine = map.axis.dot(anchor.axis);
    std::array<unsigned, 2> alike{L::greater(angle_error, square(cosine - cosine_)),
                                  L::greater(angle_error, square(cosine + cosine_))};
    // Among many lanes some always pass, and the branch would only be mispredicted.
    if (kLanes < 8 && (alike[0] | alike[1]) == 0) return {alike[0], alike[1], alike[1], alike[0]};

    // Each tilt has its own feature's slide as a lever, or the way to the other.
    const Triple<V> offset = map.centre - anchor.centre;
    const V moment = offset.dot(anchor.axis.cross(map.axis));
    const V error = map.shift * map.shift + (square(first_.shift) + square(second_.shift) + square(anchor.shift)) +
                    squared_tilt * (offset.dot(offset) + offset_.dot(offset_)) * 0.5F;
    alike[0] &= L::greater(error, square(moment - moment_));
    alike[1] &= L::greater(error, square(moment + moment_));
    if (kLanes < 8 && (alike[0] | alike[1]) == 0) return {alike[0], alike[1], alike[1], alike[0]};

    // The slides are times the squared sine. The sine itself is near the view's, which spares a root.
    const V squared_sine = 1 - cosine * cosine;
    const V sine = (squared_sine + square(sine_)) * half_per_sine_;
    const V along = offset.dot(anchor.axis);
    const V across = offset.dot(map.axis) - cosine * along;
    const V first_reach = square(squared_sine) * squared_reach(first_, anchor.radius, anchor.shift);
    const V second_reach = square(squared_sine) * squared_reach(second_, map.radius, map.shift);
    Ways ways;
#pragma GCC unroll 4
    for (unsigned way = 0; way < 4; ++way) {
      const V second_slide = sine * offset_.y - across * sign_of(way, 1);
      const V first_slide =
          (second_slide * cosine * sign_of(way, 1) + along * squared_sine) * sign_of(way, 0) - squared_sine * offset_.x;
      ways[way] = alike[(way ^ way >> 1U) & 1U] & L::greater(first_reach, square(first_slide)) &
                  L::greater(second_reach, square(second_slide));
    }
    return ways;
  }

  /// What may_match() needs of the lines that may be the first's match, or the second's.
  template <class V>
  struct Slack {
    V squared_tilt;
    V squared_shift;
    V reach;
  };
  Slack<WidestLanes::Vector> slack_as_first(const WideShapes& map) const {
    return {square(map.tilt) + squared_tilt_, square(map.shift) + (square(first_.shift) + square(second_.shift)),
            WidestLanes::sqrt(squared_reach(first_, map.radius, map.shift))};
  }
  Slack<WidestLanes::Vector> slack_as_second(const WideShapes& map) const {
    return {square(map.tilt), square(map.shift), WidestLanes::sqrt(squared_reach(second_, map.radius, map.shift))};
  }

  /// The anchors that may match with one partner in some way: the tests of match(), without their signs.
  unsigned may_match(const WideShapes& anchors, const Slack<WidestLanes::Vector>& own, const Shape& partner,
                     const Slack<float>& other) const {
    using L = WidestLanes;
    using V = L::Vector;
    const V squared_tilt = own.squared_tilt + other.squared_tilt;
    const V cosine = anchors.axis.dot(partner.axis);
    const V angle_room = squared_tilt * (1 - square(cosine_)) + kRounding - square(L::abs(cosine) - std::abs(cosine_));
    if (kLanes == 1 && L::greater(angle_room, V{}) == 0) return 0;
    const Triple<V> offset = anchors.centre - partner.centre;
    const V moment = offset.dot(anchors.axis.cross(everywhere(partner.axis)));
    const V moment_room = own.squared_shift + other.squared_shift +
                          squared_tilt * (offset.dot(offset) + square(distance_)) * 0.5F -
                          square(L::abs(moment) - std::abs(moment_));
    const V squared_sine = 1 - cosine * cosine;
    const V along = offset.dot(anchors.axis);
    const V across = offset.dot(partner.axis) - cosine * along;
    const V second_slide =
        L::abs(L::abs(across) - (squared_sine + square(sine_)) * (half_per_sine_ * std::abs(offset_.y)));
    const V second_room = squared_sine * other.reach - second_slide;
    // The second's slide moves its centre along the first too.
    const V first_room = own.reach + L::abs(cosine) * other.reach - L::abs(L::abs(along) - std::abs(offset_.x));
    return L::greater(smaller(smaller(angle_room, moment_room), smaller(first_room, second_room)), V{});
  }

  /// Writes, for some lanes, the entries of each anchor's list that may match. Returns those whose lists are enough.
  unsigned among(const WideShapes& anchors, const Neighbours* lists, unsigned lanes, Mask* entries) const {
    using L = WidestLanes;
    alignas(L::Vector) std::array<float, kLanes> reaches{};
    for_each_lane(lanes, [&](int k) { reaches[k] = lists[k].reach(); });
    const L::Vector reach = L::load(reaches.data());
    const auto [cosine_error, distance_error] = errors_beside(anchors);
    lanes &= L::greater(L::all(Neighbours::kLargestCosine), crossing_.cosine + cosine_error) &
             L::greater(reach, gap_ + distance_error);
    if (lanes == 0) return 0;
    const auto window = Neighbours::window(crossing_, cosine_error, distance_error, reach);
    for_each_lane(lanes, [&](int k) {
      entries[k] = static_cast<Mask>(
          lists[k].like({lane_of(window[0], k), lane_of(window[1], k), lane_of(window[2], k), lane_of(window[3], k)}));
    });
    return lanes;
  }

  /// Between their centres.
  float distance() const { return distance_; }

  /// Whether the lists of most lines of the map reach as far as this pair needs.
  bool is_indexed(const MapIndex& map, float noise) const;

  /// At the first line's centre: along it, across it towards the second, and along their common perpendicular.
  template <class V>
  struct Frame {
    Triple<V> origin;
    std::array<Triple<V>, 3> axes;

    Triple<V> turned(const Triple<float>& v) const { return axes[0] * v.x + axes[1] * v.y + axes[2] * v.z; }
  };

  /// Where the pair's frame goes if its first line is laid along its match. A sign of -1 reverses a match.
  template <int Width, class V>
  Frame<V> frame_on(const Shapes<Width>& first, const Shapes<Width>& second, const V& first_sign,
                    const V& second_sign) const {
    const Triple<V> other = second.axis * second_sign;
    Frame<V> to{first.centre, axes_of<Width>(first.axis * first_sign, other)};
    // With the first centres together, this is from the second's match to the second.
    const Triple<V> gap = first.centre + to.turned(offset_) - second.centre;
    const V slide = gap.dot(to.axes[1]) / other.dot(to.axes[1]) * other.dot(to.axes[0]) - gap.dot(to.axes[0]);
    to.origin = to.origin + to.axes[0] * slide - to.axes[2] * (gap.dot(to.axes[2]) * 0.5F);
    return to;
  }

  /// The view's own frame, once the pair's has gone there.
  template <class V>
  Frame<V> view_frame(const Frame<V>& to) const {
    const auto& [u, v, w] = axes_;
    return {to.origin - to.turned(along_axes(first_.centre)),
            {to.turned({u.x, v.x, w.x}), to.turned({u.y, v.y, w.y}), to.turned({u.z, v.z, w.z})}};
  }

  /// That of frame_on(). The translation is divided by `unit`.
  Pose pose(const Shape& first, const Shape& second, unsigned way, Real unit) const;

 private:
  using Axes = std::array<Triple<float>, 3>;

  template <int Width, class V>
  static std::array<Triple<V>, 3> axes_of(const Triple<V>& first, const Triple<V>& second) {
    const Triple<V> across = first.cross(second);
    const Triple<V> normal = across * (1 / port::Lanes<Width>::sqrt(across.dot(across)));
    return {first, normal.cross(first), normal};
  }
  Triple<float> along_axes(const Triple<float>& v) const { return {axes_[0].dot(v), axes_[1].dot(v), axes_[2].dot(v)}; }
  static float sign_of(unsigned way, unsigned line) { return (way >> line & 1U) != 0 ? -1 : 1; }

  /// Of the cosine and the distance. A neighbour is taken to be as exact as the anchor, and to hold the part that the
  /// view shows.
  template <int Width, class V = typename Shapes<Width>::V>
  std::pair<V, V> errors_beside(const Shapes<Width>& anchor) const {
    using L = port::Lanes<Width>;
    const V map_tilt = 2 * square(anchor.tilt);
    return {L::sqrt((squared_tilt_ + map_tilt) * (1 - square(cosine_))),
            L::sqrt(squared_drift_ + 2 * square(anchor.shift) + map_tilt * square(anchor.radius) / 3)};
  }

  /// How far a line may slide along its match. Their shifts are allowed for about three times over.
  template <class V>
  static V squared_reach(const Shape& seen, const V& radius, const V& shift) {
    return square(larger(radius, seen.radius - V{})) + 8 * (shift * shift + square(seen.shift));
  }

  Shape first_;
  Shape second_;
  Axes axes_;
  Triple<float> offset_;  // From the first centre to the second, in those axes
  float cosine_;
  float sine_;
  float half_per_sine_;
  float moment_;
  float distance_;
  float squared_tilt_;
  Crossing<float> crossing_;
  float gap_;
  float squared_drift_;  // Of the distance, by the view's own errors
};

}  // namespace graff::detail

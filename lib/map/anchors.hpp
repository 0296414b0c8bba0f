#pragma once

// Where the index does not list a line's partners, they are sought for a register of nearby lines at once.

#include "map/sieve.hpp"

namespace graff::detail {

/// Lines of the map that may be the match of a pair's first.
class AnchorLanes {
 public:
  /// The first `count` of the slots. `noise` is for Shapes::load.
  AnchorLanes(const MapIndex& map, const LinePair& pair, const SlotLanes& slots, int count, float noise)
      : pair_(pair),
        noise_(noise),
        filled_((1U << count) - 1),
        shapes_(gathered(map, slots, noise)),
        slack_(pair.slack_as_first(shapes_)) {
    for (int k = 0; k < count; ++k) {
      const Box own = Box::around(lane_of(shapes_.centre, k), {}, 0, 0);
      centres_ = k > 0 ? centres_.joined(own) : own;
      reach_ = std::max(reach_, pair.distance() + lane_of(slack_.reach, k));
    }
  }

  /// Calls function(lane of the block, lane of the anchor) for the pairs that may match. unfit(partners) gives lanes to
  /// drop.
  template <class Unfit, class Function>
  void for_each_pair(const MapBlock& block, unsigned members, Meter& meter, Unfit unfit, Function function) const {
    using L = WidestLanes;
    alignas(64) LinePair::Slack<Row> slacks;
    unsigned partners = members;
    for (int lane = 0; lane < kBlock; lane += kLanes) {
      const WideShapes shapes = WideShapes::load(block, lane, noise_);
      const auto slack = pair_.slack_as_second(shapes);
      L::store(&slacks.squared_tilt[lane], slack.squared_tilt);
      L::store(&slacks.squared_shift[lane], slack.squared_shift);
      L::store(&slacks.reach[lane], slack.reach);
      const unsigned far = L::greater(centres_.squared_distance(shapes.centre), square(slack.reach + reach_));
      partners &= ~((unfit(shapes) | far) << lane);
    }
    if (!meter.spend(port::count_bits(partners))) return;
    // All are tested before any branch depends on them.
    std::array<Mask, kBlock> anchors{};
    for (; partners != 0; partners &= partners - 1) {
      const int k = port::lowest_bit(partners);
      const LinePair::Slack<float> slack{slacks.squared_tilt[k], slacks.squared_shift[k], slacks.reach[k]};
      anchors[k] = static_cast<Mask>(filled_ & pair_.may_match(shapes_, slack_, Shape::load(block, k, noise_), slack));
    }
    take_bits(anchors, function);
  }

 private:
  const LinePair& pair_;
  float noise_;
  unsigned filled_;
  WideShapes shapes_;
  LinePair::Slack<WidestLanes::Vector> slack_;
  Box centres_{};
  float reach_ = 0;  // From those to a partner's centre, if it did not slide
};

}  // namespace graff::detail

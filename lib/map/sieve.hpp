#pragma once

// A large map offers a base of two lines about one pair for each of its lines. Taken one by one, each would wait for
// its own roots and memory. So they are matched, posed and looked up in the grid a register at a time.

#include "map/line_pair.hpp"
#include "map/probes.hpp"

namespace graff::detail {

using SlotLanes = std::array<Index, kLanes>;

/// `noise` is for Shapes::load.
WideShapes gathered(const MapIndex& map, const SlotLanes& slots, float noise);

class Sieve {
 public:
  /// `noise` is for Shapes::load.
  Sieve(const Query& query, const Base& base, const LinePair& pair, const Probes& probes, float noise);

  /// Returns whether it is full.
  bool add(Index anchor, Index partner) {
    slots_[0][size_] = anchor;
    slots_[1][size_++] = partner;
    return size_ == kLanes;
  }

  /// Empties it, and calls function(anchor, partner, way) for the pairs that match and that the grid does not rule out.
  /// unfit(partners) gives further lanes to drop.
  template <class Unfit, class Function>
  void drain(Tally& tally, Meter& meter, Unfit unfit, Function function) {
    const unsigned filled = (1U << std::exchange(size_, 0)) - 1;
    if (filled == 0 || !meter.spend(work::kMapBlock * kLanes)) return;
    const WideShapes anchors = gathered(map_, slots_[0], noise_);
    const WideShapes partners = gathered(map_, slots_[1], noise_);
    const LinePair::Ways ways = sifted(anchors, partners, filled & ~unfit(partners), tally, meter);
    for (unsigned way = 0; way < ways.size(); ++way) {
      for (unsigned left = ways[way]; left != 0; left &= left - 1) {
        function(slots_[0][port::lowest_bit(left)], slots_[1][port::lowest_bit(left)], way);
      }
    }
  }

 private:
  /// Without lanes, Probes looks each pose up as quickly.
  static constexpr std::size_t kMostLines = kLanes > 1 ? Base::kMostProbes : 0;

  LinePair::Ways sifted(const WideShapes& anchors, const WideShapes& partners, unsigned lanes, Tally& tally,
                        Meter& meter) const;
  unsigned holding(const LinePair::Frame<WideShapes::V>& frame, unsigned lanes, Tally& tally, Meter& meter) const;

  const MapIndex& map_;
  const LinePair& pair_;
  const Probes& probes_;
  float noise_;
  std::array<SlotLanes, 2> slots_{};
  int size_ = 0;
  std::array<std::array<Triple<float>, 2>, kMostLines> lines_;  // The probes' centres and axes, in the pair's frame
  std::size_t line_count_ = 0;
};

}  // namespace graff::detail

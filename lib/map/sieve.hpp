#pragma once

// A large map offers a base of two lines about one pair for each of its lines. Taken one by one, each would wait for
// its own roots and memory. So they are matched and posed a register at a time, and looked up in the grid in batches.

#include "map/line_pair.hpp"
#include "map/probes.hpp"

namespace graff::detail {

using SlotLanes = std::array<Index, kLanes>;

/// `noise` is for Shapes::load.
WideShapes gathered(const MapIndex& map, const SlotLanes& slots, float noise);

class Sieve {
 public:
  /// `noise` is for Shapes::load.
  Sieve(const Query& query, const LinePair& pair, const Probes& probes, float noise)
      : query_(query), pair_(pair), probes_(probes), noise_(noise) {}

  /// Returns whether it is full.
  bool add(Index anchor, Index partner) {
    slots_[0][size_] = anchor;
    slots_[1][size_++] = partner;
    return size_ == kLanes;
  }

  /// Empties it, and calls function(anchor, partner, way) for the pairs that match and that the grid does not rule out.
  /// Some may wait until the call that is `last`. unfit(partners) gives further lanes to drop, and `bar` is for
  /// Probes::score().
  template <class Unfit, class Function>
  void drain(bool last, Real bar, Tallies& tallies, Meter& meter, Unfit unfit, Function function) {
    const auto flush = [&] {
      for (unsigned left = probes_.sift(batch_.poses, std::exchange(batch_.chosen, 0), bar, tallies, meter); left != 0;
           left &= left - 1) {
        const int k = port::lowest_bit(left);
        function(batch_.slots[0][k], batch_.slots[1][k],
                 (batch_.reversed[0] >> k & 1U) | (batch_.reversed[1] >> k & 1U) << 1U);
      }
      batch_.size = 0;
      batch_.reversed = {};
    };
    // Without lanes, Probes looks each pose up as quickly.
    const bool batched = kLanes > 1 && probes_.can_sift(bar);
    const unsigned filled = (1U << std::exchange(size_, 0)) - 1;
    if (filled != 0 && meter.spend(work::kMapBlock * kLanes)) {
      const WideShapes anchors = gathered(query_.map, slots_[0], noise_);
      const WideShapes partners = gathered(query_.map, slots_[1], noise_);
      LinePair::Ways ways = matched(anchors, partners, filled & ~unfit(partners));
      while (batched && (ways[0] | ways[1] | ways[2] | ways[3]) != 0) {
        if (pose_one_way(anchors, partners, ways)) flush();
      }
      for (unsigned way = 0; way < ways.size(); ++way) {
        for (unsigned left = ways[way]; left != 0; left &= left - 1) {
          function(slots_[0][port::lowest_bit(left)], slots_[1][port::lowest_bit(left)], way);
        }
      }
    }
    if (batched && last) flush();
  }

 private:
  /// Poses that wait for the grid, a register after another.
  struct Batch {
    Placements poses;
    std::array<std::array<Index, Placements::kMost>, 2> slots;
    std::array<unsigned, 2> reversed{};  // The lanes whose first line is, and whose second
    unsigned chosen = 0;
    int size = 0;
  };

  LinePair::Ways matched(const WideShapes& anchors, const WideShapes& partners, unsigned lanes) const;
  /// Moves a way of each lane to the batch, and returns whether that is full.
  bool pose_one_way(const WideShapes& anchors, const WideShapes& partners, LinePair::Ways& ways);

  const Query& query_;
  const LinePair& pair_;
  const Probes& probes_;
  float noise_;
  std::array<SlotLanes, 2> slots_{};
  int size_ = 0;
  Batch batch_;
};

}  // namespace graff::detail

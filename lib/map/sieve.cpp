#include "map/sieve.hpp"

#include "search/gatherer.hpp"

namespace graff::detail {

[[gnu::flatten]] WideShapes gathered(const MapIndex& map, const SlotLanes& slots, float noise) {
  const Gatherer<WideShapes::V, MapBlock> from(map.blocks, slots);
  return {from.triple(MapBlock::kCentre), from.triple(MapBlock::kAxis), from.row(MapBlock::kRadius),
          from.row(MapBlock::kTilt) * noise, from.row(MapBlock::kShift) * noise};
}

LinePair::Ways Sieve::matched(const WideShapes& anchors, const WideShapes& partners, unsigned lanes) const {
  LinePair::Ways ways = pair_.match(anchors, partners);
  for (unsigned& way : ways) way &= lanes;
  return ways;
}

[[gnu::flatten]] bool Sieve::pose_one_way(const WideShapes& anchors, const WideShapes& partners, LinePair::Ways& ways) {
  using L = WidestLanes;
  LinePair::Ways taken{};
  unsigned busy = 0;
  for (std::size_t way = 0; way < ways.size(); ++way) {
    taken[way] = ways[way] & ~busy;
    ways[way] &= busy;
    busy |= taken[way];
  }
  const std::array<unsigned, 2> reversed{taken[1] | taken[3], taken[2] | taken[3]};
  const auto sign = [](unsigned lanes) { return L::Vector(1 - L::where(lanes, L::all(2))); };
  const auto view = pair_.view_frame(pair_.frame_on(anchors, partners, sign(reversed[0]), sign(reversed[1])));
  const int first = batch_.size;
  batch_.poses.set<kLanes>(first, view.axes, view.origin * static_cast<float>(1 / query_.scene.frames.source.unit));
  for (int k = 0; k < 2; ++k) {
    std::copy(slots_[k].begin(), slots_[k].end(), &batch_.slots[k][first]);
    batch_.reversed[k] |= reversed[k] << first;
  }
  batch_.chosen |= busy << first;
  batch_.size += kLanes;
  return batch_.size == Placements::kMost;
}

}  // namespace graff::detail

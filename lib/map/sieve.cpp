#include "map/sieve.hpp"

#include "map/thresholds.hpp"
#include "search/gatherer.hpp"

namespace graff::detail {

[[gnu::flatten]] WideShapes gathered(const MapIndex& map, const SlotLanes& slots, float noise) {
  const Gatherer<WideShapes::V, MapBlock> from(map.blocks, slots);
  return {from.triple(MapBlock::kCentre), from.triple(MapBlock::kAxis), from.row(MapBlock::kRadius),
          from.row(MapBlock::kTilt) * noise, from.row(MapBlock::kShift) * noise};
}

Sieve::Sieve(const Query& query, const Base& base, const LinePair& pair, const Probes& probes, float noise)
    : map_(query.map), pair_(pair), probes_(probes), noise_(noise) {
  if constexpr (kMostLines > 0) {
    if (!probes.sifts()) return;
    for (const Base::Probe& probe : base.probes.items()) {
      const Shape seen = query.shape(probe.feature, {}, 0);
      if (seen.radius > 0) lines_[line_count_++] = pair.in_own_frame(seen);
    }
  }
}

LinePair::Ways Sieve::sifted(const WideShapes& anchors, const WideShapes& partners, unsigned lanes, Tally& tally,
                             Meter& meter) const {
  using L = WidestLanes;
  LinePair::Ways ways = pair_.match(anchors, partners);
  for (unsigned& way : ways) way &= lanes;
  if constexpr (kMostLines > 0) {
    // Each pass takes one way of each lane.
    for (LinePair::Ways left = ways; line_count_ > 0 && (left[0] | left[1] | left[2] | left[3]) != 0;) {
      LinePair::Ways taken{};
      unsigned busy = 0;
      for (std::size_t way = 0; way < left.size(); ++way) {
        taken[way] = left[way] & ~busy;
        left[way] &= busy;
        busy |= taken[way];
      }
      const auto sign = [](unsigned reversed) { return L::Vector(1 - L::where(reversed, L::all(2))); };
      const unsigned held = holding(
          pair_.frame_on(anchors, partners, sign(taken[1] | taken[3]), sign(taken[2] | taken[3])), busy, tally, meter);
      for (std::size_t way = 0; way < left.size(); ++way) ways[way] &= held | ~taken[way];
    }
  }
  return ways;
}

/// As Probes::may_hold(), with the lanes across poses.
unsigned Sieve::holding(const LinePair::Frame<WideShapes::V>& frame, unsigned lanes, Tally& tally, Meter& meter) const {
  constexpr std::size_t kStep = Occupancy::kLinesAtOnce;
  const float rate = probes_.sifting_rate(tally);
  std::array<std::uint32_t, kLanes> found{};
  for (std::size_t end = kStep; end <= line_count_ && lanes != 0; end += kStep) {
    const auto tried = static_cast<std::uint32_t>(kStep * port::count_bits(lanes));
    if (!meter.spend(kStep * work::kMapBlock + tried)) return 0;
    Occupancy::Lines placed;
    for (std::size_t k = 0; k < kStep; ++k) {
      const auto& [centre, axis] = lines_[end - kStep + k];
      placed[k] = {frame.origin + frame.turned(centre), frame.turned(axis)};
    }
    tally.tried += tried;
    tally.met += map_.occupancy.add_found(placed, lanes, found);
    const float expected = rate * static_cast<float>(end);
    const float least = expected - kLaggingDeviations * std::sqrt((1 - rate) * expected);
    for (int lane = 0; lane < kLanes; ++lane) lanes &= ~((static_cast<float>(found[lane]) < least ? 1U : 0U) << lane);
  }
  return lanes;
}

}  // namespace graff::detail

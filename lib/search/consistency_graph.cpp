#include "search/consistency_graph.hpp"

#include "search/kernel.hpp"

namespace graff::detail {
namespace {

/// At least the chord of the angle by which a pair's axes may differ.
template <class T>
T chord_allowed(const T& deviation, float tolerance) {
  const T sine = deviation * -tolerance;
  return sine + sine * sine * sine * 0.5F;
}

/// For a leader of two points.
std::uint32_t filter_by_distance(const Table& table, const Reader<1, PositionBlock>& own, Span<const Mask> parent,
                                 float tolerance, Mask* set) {
  using L = WidestLanes;
  using V = L::Vector;
  const Triple<float> own_target = own.triple(PositionBlock::kTargetCentre);
  const float own_size = std::sqrt(own_target.dot(own_target)) + own(PositionBlock::kArm);
  const float own_play = own(PositionBlock::kCap) * tolerance + own_size * kRounding;
  return filter_sets<kLanes, 1>(parent, set, [&](std::size_t block, int lane, auto report) {
    const Reader<kLanes, PositionBlock> position{table.positions[block], lane};
    const auto squared_from_leader = [&](int centre) {
      const Triple<V> offset = position.triple(centre) - own.triple(centre);
      return offset.dot(offset);
    };
    const V a = squared_from_leader(PositionBlock::kTargetCentre);
    const V b = squared_from_leader(PositionBlock::kSourceCentre);
    // The distances differ by (a - b) over their sum, whose square is at most 2 (a + b).
    const V play = position(PositionBlock::kCap) * tolerance + own_play;
    const V gap = L::abs(a - b) - (a + b) * kRounding;
    report(0, L::greater(gap * L::abs(gap), 2 * (a + b) * play * play) &
                  L::greater(position(PositionBlock::kHost), L::all(2.5F)));
  })[0];
}

}  // namespace

std::uint32_t filter_consistent(const Table& table, Index leader, Span<const Mask> parent, float tolerance,
                                std::uint32_t least, Mask* set) {
  using L = WidestLanes;
  using V = L::Vector;
  const Reader<1, DirectionBlock> own{table.directions[leader / kBlock], static_cast<int>(leader % kBlock)};
  const Reader<1, PositionBlock> own_position{table.positions[leader / kBlock], own.lane};
  if (own_position(PositionBlock::kHost) == 3) return filter_by_distance(table, own_position, parent, tolerance, set);
  if (own(DirectionBlock::kDeviation) > 0) {
    std::copy(parent.begin(), parent.end(), set);
    return static_cast<std::uint32_t>(count(parent));
  }
  const float own_chord = chord_allowed(own(DirectionBlock::kDeviation), tolerance) + kRounding;
  const Triple<V> target = everywhere(own.triple(DirectionBlock::kTargetAxis));
  const Triple<V> source = everywhere(own.triple(DirectionBlock::kSourceAxis));

  // cos a - cos b = 2 sin((b - a) / 2) sin((a + b) / 2), and the cosine of the mean is at least the mean of the
  // cosines.
  const std::uint32_t left = filter_sets<kLanes, 1>(parent, set, [&](std::size_t block, int lane, auto report) {
    const Reader<kLanes, DirectionBlock> row{table.directions[block], lane};
    const V deviation = row(DirectionBlock::kDeviation);
    const V a = L::abs(target.dot(row.triple(DirectionBlock::kTargetAxis)));
    const V b = L::abs(source.dot(row.triple(DirectionBlock::kSourceAxis)));
    const V chord = chord_allowed(deviation, tolerance) + own_chord;
    const V allowed = chord * chord * ((1 + 2 * kRounding) - (a + b) * (a + b) * 0.25F);
    const V gap = L::abs(a - b) - kRounding;
    report(0, L::greater(gap * L::abs(gap), allowed) & L::greater(V{}, deviation));
  })[0];
  if (left < least || own_position(PositionBlock::kHost) != 2) return left;

  // A target line passes within sqrt(cap) tolerance of its source's centre, and the moment is the same all along it.
  const float own_shift = own_position(PositionBlock::kCap) * tolerance;
  return filter_sets<kLanes, 1>({set, parent.size()}, set, [&](std::size_t block, int lane, auto report) {
    const Reader<kLanes, DirectionBlock> row{table.directions[block], lane};
    const Reader<kLanes, PositionBlock> position{table.positions[block], lane};
    const auto from_leader = [&](int centre) { return position.triple(centre) - own_position.triple(centre); };
    const Triple<V> in_target = from_leader(PositionBlock::kTargetCentre);
    const Triple<V> in_source = from_leader(PositionBlock::kSourceCentre);
    const V a = L::abs(in_target.dot(target.cross(row.triple(DirectionBlock::kTargetAxis))));
    const V b = L::abs(in_source.dot(source.cross(row.triple(DirectionBlock::kSourceAxis))));
    const V deviation = row(DirectionBlock::kDeviation);
    const Triple<V> centre = position.triple(PositionBlock::kTargetCentre);
    const V rounding = (in_target.dot(in_target) + centre.dot(centre) + position(PositionBlock::kArm) + 2) * kRounding;
    const V allowed = position(PositionBlock::kCap) * tolerance + own_shift + rounding +
                      L::sqrt(in_source.dot(in_source)) * (chord_allowed(deviation, tolerance) + own_chord);
    const unsigned lines = L::greater(V{}, deviation) & L::greater(position(PositionBlock::kHost), L::all(1.5F));
    report(0, L::greater(L::abs(a - b), allowed) & lines);
  })[0];
}

std::uint32_t prune_to_core(const Table& table, Span<const Mask> likely, float tolerance, std::uint32_t threshold,
                            Masks candidates, Arena arena, Meter& meter) {
  const Masks neighbours = arena.take<Mask>(table.blocks());
  auto left = static_cast<std::uint32_t>(count(candidates));
  for (int pass = 0; pass < 8 && left > threshold; ++pass) {
    const std::uint32_t before = left;
    for_each_member(candidates, [&](Index index) {
      if (left <= threshold || (pass == 0 && contains(likely, index)) || !meter.spend(consistency_price(table))) {
        return;
      }
      if (filter_consistent(table, index, candidates, tolerance, threshold + 1, neighbours.data()) > threshold) return;
      erase(candidates, index);
      --left;
    });
    if (8 * (before - left) <= left) break;
  }
  return left;
}

}  // namespace graff::detail

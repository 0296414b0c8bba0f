#include "map/nearest.hpp"

namespace graff::detail {
namespace {

/// A block that one of the view's features reaches into.
struct Visit {
  Index block;
  std::uint16_t feature;
  Mask under;
};

/// For each feature. One of a crowded map has about as many.
constexpr std::size_t kVisits = kLanes > 1 ? 12 : 1;

[[gnu::flatten]] void pay_visits(const MapIndex& map, Span<const Shape> seen, float noise, Span<Visit> visits,
                                 std::array<NearestTwo, kNearestAtOnce>& nearest, Meter& meter) {
  std::size_t hits = 0;
  for (Visit visit : visits) {
    const auto test = [&](const WideShapes& shapes) { return not_under(shapes, seen[visit.feature]); };
    visit.under = static_cast<Mask>(passing(map.blocks[visit.block], map.members(visit.block), noise, test));
    visits[hits] = visit;
    hits += visit.under != 0 ? 1 : 0;
  }
  for (std::size_t k = 0; k < hits && meter.spend(work::kMahalanobis);) {
    auto& [block, feature, under] = visits[k];
    const int lane = port::lowest_bit(under);
    nearest[feature].offer(misfit(Shape::load(map.blocks[block], lane, noise), seen[feature]), block * kBlock + lane);
    under &= static_cast<Mask>(under - 1);
    k += under == 0 ? 1 : 0;
  }
}

}  // namespace

std::array<NearestTwo, kNearestAtOnce> find_nearest(const MapIndex& map, Span<const Shape> seen, float noise,
                                                    Meter& meter) {
  std::array<NearestTwo, kNearestAtOnce> nearest;
  std::array<Box, kNearestAtOnce> boxes;
  for (std::size_t k = 0; k < seen.size(); ++k) boxes[k] = box_under(map, seen[k], noise);
  std::array<Visit, kVisits * kNearestAtOnce> visits;
  std::size_t size = 0;
  const auto pay = [&] { pay_visits(map, seen, noise, {visits.data(), std::exchange(size, 0)}, nearest, meter); };
  for (std::size_t k = 0; k < seen.size(); ++k) {
    map.for_each_block_in(boxes[k], work::kMapBlock, meter, [&](Index block) {
      visits[size++] = {block, static_cast<std::uint16_t>(k), 0};
      if (size == visits.size()) pay();
    });
  }
  if (visits.size() > 1) pay();
  return nearest;
}

}  // namespace graff::detail

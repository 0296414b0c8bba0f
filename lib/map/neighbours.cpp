#include "map/neighbours.hpp"

#include "graff/map/localize.hpp"
#include "map/kernel.hpp"

namespace graff::detail {
namespace {

/// A line with more blocks than this about it has no list, so that a heap of duplicates is prepared in linear time.
constexpr Work kMostBlocks = 64;

}  // namespace

Neighbours::Neighbours(const MapIndex& map, Index slot, float limit) {
  static_assert(kMaxMapFeatures >> (32 - 2 * kLevelBits) == 0, "A slot must fit an entry");
  const auto shape_at = [&](Index at) {
    return Shape::load(map.blocks[at / kBlock], static_cast<int>(at % kBlock), 0);
  };
  const Shape own = shape_at(slot);
  if (own.radius < 0) return;

  // The nearest are picked out whenever the buffer is full.
  std::array<std::pair<float, Index>, 3 * kMost> found;
  std::size_t count = 0;
  float squared_reach = limit * limit;
  const auto keep_nearest = [&] {
    if (count <= kMost) return;
    std::nth_element(found.begin(), &found[kMost], found.data() + count);
    squared_reach = found[kMost].first;
    count = kMost;
  };
  const auto add_block = [&](Index block) {
    for_each_run<kLanes>(map.members(block), [&](int lane, unsigned members) {
      using L = WidestLanes;
      const WideShapes others = WideShapes::load(map.blocks[block], lane, 0);
      const Crossing<L::Vector> crossing(everywhere(own.axis), others.axis, others.centre - own.centre,
                                         L::all(own.radius), others.radius);
      alignas(L::Vector) std::array<float, kLanes> gaps;
      L::store(gaps.data(), crossing.squared_gap);
      for (unsigned left = members >> lane & L::greater(L::all(squared_reach), crossing.squared_gap) &
                           L::greater(L::all(kLargestCosine), crossing.cosine) & ~other_kind(others, own);
           left != 0; left &= left - 1) {
        const int bit = port::lowest_bit(left);
        if (count == found.size()) keep_nearest();
        if (gaps[bit] < squared_reach) found[count++] = {gaps[bit], block * kBlock + lane + bit};
      }
    });
  };
  // Two segments are no farther apart than sqrt(2) times their gap.
  Meter meter({kMostBlocks * work::kMapBlock});
  if (!map.for_each_block_in(Box::around(own.centre, own.axis, own.radius, std::sqrt(2.0F) * limit), work::kMapBlock,
                             meter, add_block)) {
    return;
  }
  keep_nearest();
  reach_ = std::sqrt(squared_reach);
  for (; size_ < count; ++size_) {
    const Shape other = shape_at(found[size_].second);
    const Crossing<float> crossing(own.axis, other.axis, other.centre - own.centre, own.radius, other.radius);
    const auto level = [](float share) { return static_cast<std::uint32_t>(level_of(share)); };
    entries_[size_] =
        (found[size_].second << kLevelBits | level(crossing.cosine)) << kLevelBits | level(crossing.distance / reach_);
  }
}

}  // namespace graff::detail

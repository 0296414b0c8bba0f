#include "hypothesis/shares.hpp"

#include "cost/residual.hpp"
#include "hypothesis/thresholds.hpp"

namespace graff::detail {
namespace {

/// One side of a pair, to be held against that side of the others.
class LineGate {
 public:
  LineGate(const Flat& line, Real direction_variance, Real position_deviation)
      : axis_(to_floats(line.axis())),
        centre_(to_floats(line.centre)),
        least_cosine_(static_cast<float>(1 - square(kGate) * direction_variance)),
        reach_(static_cast<float>(square(kGate * position_deviation))) {}

  /// The lanes whose line is about the same.
  unsigned same(const Triple<WidestLanes::Vector>& axis, const Triple<WidestLanes::Vector>& centre) const {
    using L = WidestLanes;
    const Triple<L::Vector> offset = centre - centre_;
    const L::Vector apart = offset.dot(offset) - square(offset.dot(axis_));
    return L::greater(square(axis.dot(axis_)), L::all(least_cosine_)) & L::greater(L::all(reach_), apart);
  }

 private:
  Triple<float> axis_;
  Triple<float> centre_;
  float least_cosine_;  // This and the next are squared.
  float reach_;
};

}  // namespace

bool has_many_lines(const Scene& scene) {
  const auto is_of_lines = [](const FlatPair& pair) { return pair.target.dim == 1 && pair.source.dim == 1; };
  return scene.pairs.size() > kFewVoters && std::all_of(scene.pairs.begin(), scene.pairs.end(), is_of_lines);
}

void measure_shares(const Scene& scene, Weights& shares, Meter& meter) {
  const std::size_t window = std::min(scene.blocks(), kMostNeighbours / kBlock);
  if (!meter.spend((work::kMahalanobis + work::kDirectionBlock * window) * scene.pairs.size())) return;
  for_each_member(scene.fitted, [&](Index index) {
    const FlatPair& pair = scene.pairs[index];
    const LineGate target(pair.target, direction_variance(pair), scene.position_deviation);
    const LineGate source(pair.source, direction_variance(pair), scene.position_deviation);
    const std::size_t last = std::clamp<std::size_t>(index / kBlock + window / 2, window, scene.blocks());
    int fragments = 0;
    for (std::size_t block = last - window; block < last; ++block) {
      for_each_run<kLanes>(scene.fitted[block], [&](int lane, unsigned members) {
        const Reader<kLanes, DirectionBlock> row{scene.table.directions[block], lane};
        const Reader<kLanes, PositionBlock> position{scene.table.positions[block], lane};
        fragments += port::count_bits(
            members >> lane &
            target.same(row.triple(DirectionBlock::kTargetAxis), position.triple(PositionBlock::kTargetCentre)) &
            source.same(row.triple(DirectionBlock::kSourceAxis), position.triple(PositionBlock::kSourceCentre)));
      });
    }
    shares.set(index, 1 / static_cast<float>(std::max(fragments, 1)));
  });
}

}  // namespace graff::detail

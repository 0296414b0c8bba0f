#include "search/table.hpp"

#include "cost/residual.hpp"

namespace graff::detail {

Table::Table(Arena& arena, std::size_t pairs)
    : directions(arena.take<DirectionBlock>(blocks_for(pairs))),
      positions(arena.take<PositionBlock>(blocks_for(pairs))),
      all(arena.take<Mask>(blocks_for(pairs))) {
  // Unused lanes are computed on too, and stray denormals would slow them.
  std::fill(directions.begin(), directions.end(), DirectionBlock{});
  std::fill(positions.begin(), positions.end(), PositionBlock{});
  fill_first(all, 0);
}

void Table::set(Index index, const FlatPair& pair) {
  const auto put = [&](auto& block, int row, Real value) {
    block.rows[row][index % kBlock] = static_cast<float>(value);
  };
  DirectionBlock& direction = directions[index / kBlock];
  PositionBlock& position = positions[index / kBlock];
  const Flat& host = pair.host();

  // A host that turns with the pose is taken to be as uncertain along each axis as along its worst.
  const int worst = host.tilt_variance[1] > host.tilt_variance[0] ? 1 : 0;
  const Real spread = host.tilt_variance[pair.source_hosts() ? worst : 1 - worst];
  const Real lean = std::sqrt(host.tilt_variance[worst] - spread);
  const bool leans = pair.target.dim == 2 && pair.source.dim == 1;
  const Real side = leans ? lean : 1;
  for (int k = 0; k < 3; ++k) {
    put(direction, DirectionBlock::kSide + k, side * host.axes(k, leans ? worst : 1));
    put(direction, DirectionBlock::kTargetAxis + k, pair.target.dim > 0 ? pair.target.axis()[k] : 0);
    put(direction, DirectionBlock::kSourceAxis + k, pair.source.dim > 0 ? pair.source.axis()[k] : 0);
    put(position, PositionBlock::kTargetCentre + k, pair.target.centre[k]);
    put(position, PositionBlock::kSourceCentre + k, pair.source.centre[k]);
    put(position, PositionBlock::kLean + k, lean * host.axes(k, worst));
  }
  const Real deviation = std::sqrt(direction_variance(pair)) + Real(1e-12);
  put(direction, DirectionBlock::kDeviation, pair.parallel() ? -deviation : deviation);
  put(direction, DirectionBlock::kLeastVariance, leans ? spread + pair.source.tilt_variance[0] : deviation * deviation);
  put(position, PositionBlock::kLeanSize, lean);
  put(position, PositionBlock::kArm, pair.source.centre.norm());
  put(direction, DirectionBlock::kIndex, static_cast<Real>(index));
  put(position, PositionBlock::kBase, pair.target.centre_variance + pair.source.centre_variance);
  put(position, PositionBlock::kSpread, spread);
  put(position, PositionBlock::kCap, std::sqrt(position_variance_cap(pair)));
  put(position, PositionBlock::kBehind, pair.target.is_sight ? pair.source.extent : kUnseen);
  put(position, PositionBlock::kHost, static_cast<Real>((3 - host.dim) * (pair.source_hosts() ? -1 : 1)));
  insert(all, index);
}

}  // namespace graff::detail

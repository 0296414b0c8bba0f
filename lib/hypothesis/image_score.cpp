#include "hypothesis/image_score.hpp"

#include "cost/residual.hpp"
#include "hypothesis/hypothesis.hpp"
#include "hypothesis/image_lines.hpp"
#include "hypothesis/thresholds.hpp"
#include "search/kernel.hpp"

namespace graff::detail {
namespace {

/// A run of matches at a pose.
struct PlacedLines {
  using L = WidestLanes;
  using V = L::Vector;

  Reader<kLanes, DirectionBlock> row;
  Reader<kLanes, PositionBlock> position;
  Triple<V> centre;
  Triple<V> direction;

  PlacedLines(const Table& table, std::size_t slot, const RotationBall& rotation, const Triple<float>& back)
      : row{table.directions[slot / kBlock], static_cast<int>(slot % kBlock)},
        position{table.positions[slot / kBlock], row.lane},
        centre(turned(rotation, position.triple(PositionBlock::kSourceCentre)) - back),
        direction(turned(rotation, row.triple(DirectionBlock::kSourceAxis))) {}

  V leaning() const { return L::abs(position.triple(PositionBlock::kLean).dot(centre)); }
  V spread() const { return position(PositionBlock::kSpread) * centre.dot(centre); }

  /// The lanes whose centre is off its plane,
  unsigned misplaced(float error, float tolerance) const {
    const V off =
        L::abs(row.triple(DirectionBlock::kTargetAxis).dot(centre)) - (position(PositionBlock::kArm) + 0.5F) * error;
    return L::greater(off * L::abs(off), (spread() + square(leaning())) * square(tolerance));
  }
  /// or beyond the reach of its segment, whose half angle is the deviation of its sight over its lean;
  unsigned apart() const {
    const V beyond = leaning() - position(PositionBlock::kLeanSize) * position(PositionBlock::kBehind);
    return L::greater(beyond * L::abs(beyond), spread());
  }
  /// and those that cross their plane, or are behind the camera.
  unsigned turned_away(float error, float tolerance) const {
    return L::greater(L::abs(row.triple(DirectionBlock::kTargetAxis).dot(direction)),
                      row(DirectionBlock::kDeviation) * tolerance + error) |
           L::greater(-position(PositionBlock::kBehind), centre.z);
  }

  /// The lanes whose segments have about the same length, and midpoints within an angle.
  unsigned centred(float reach_rad) const {
    const V half_length = position(PositionBlock::kBehind) * position.triple(PositionBlock::kLean).dot(direction);
    return have_like_lengths(half_length, spread()) &
           L::greater(centre.dot(centre) * square(reach_rad * position(PositionBlock::kLeanSize)), square(leaning()));
  }

  /// As overlap(), on a line of tangents.
  V overlap() const {
    const Triple<V> along = position.triple(PositionBlock::kLean);
    const Triple<V> sight = row.triple(DirectionBlock::kTargetAxis).cross(along);
    const V extent = sight.z < 0 ? -position(PositionBlock::kBehind) : position(PositionBlock::kBehind);
    const V depth = sight.z < 0 ? -sight.dot(centre) : sight.dot(centre);
    const V deeper = extent * sight.dot(direction);
    const V further = position(PositionBlock::kBehind) * along.dot(direction);
    const V tiny = L::all(kRounding * kRounding);
    const V first = (along.dot(centre) - further) / larger(depth - deeper, tiny);
    const V second = (along.dot(centre) + further) / larger(depth + deeper, tiny);
    const V spread = position(PositionBlock::kSpread);
    const V reach = L::sqrt(spread / (spread + square(position(PositionBlock::kLeanSize))));
    return shared_part(smaller(first, second), larger(first, second), reach);
  }
};

}  // namespace

ImageScore::ImageScore(const Scene& scene, Real scale, bool overlapping, Span<const Mask> duplicates, Masks scratch)
    : scene_(scene),
      duplicates_(duplicates),
      touching_(scratch),
      error_(static_cast<float>(loose_error(scene, scale))),
      tolerance_(static_cast<float>(scale * kTolerance)),
      overlapping_(overlapping) {}

Candidate ImageScore::operator()(const Pose& pose, std::uint32_t least, Masks set) const {
  using L = WidestLanes;
  using V = L::Vector;
  const RotationBall rotation = ball_around(pose.rotation, 0);
  const Triple<float> back = to_floats(-pose.translation);
  const Table& table = scene_.table;
  // First the one test that most matches fail.
  std::uint32_t count = 0;
  for (std::size_t block = 0; block < set.size(); ++block) {
    unsigned failed = 0;
    for (int lane = 0; lane < kBlock; lane += kLanes) {
      const PlacedLines placed(table, block * kBlock + lane, rotation, back);
      failed |= (placed.misplaced(error_, tolerance_) | (overlapping_ ? placed.apart() : 0)) << lane;
    }
    set[block] = static_cast<Mask>(scene_.fitted[block] & ~failed);
    count += port::count_bits(set[block]);
    if (count + (set.size() - 1 - block) * kBlock < least) return {};
  }

  // Of all blocks: to pass over the empty ones would cost more in branches.
  for (std::size_t block = 0; block < set.size() && count >= least; ++block) {
    unsigned failed = 0;
    unsigned apart = duplicates_[block];
    for (int lane = 0; lane < kBlock; lane += kLanes) {
      const PlacedLines placed(table, block * kBlock + lane, rotation, back);
      failed |= placed.turned_away(error_, tolerance_) << lane;
      apart |= placed.apart() << lane;
    }
    count -= port::count_bits(set[block] & failed);
    set[block] &= static_cast<Mask>(~failed);
    touching_[block] = static_cast<Mask>(set[block] & ~apart);
  }
  if (count < least) return {};
  if (!overlapping_) return {pose, count, static_cast<Real>(count_without(set, duplicates_))};

  V overlaps{};
  for (std::size_t block = 0; block < set.size(); ++block) {
    for_each_run<kLanes>(touching_[block], [&](int lane, unsigned members) {
      overlaps += L::where(members >> lane, PlacedLines(table, block * kBlock + lane, rotation, back).overlap());
    });
  }
  return {pose, count, Real(total<float>(overlaps))};
}

std::uint32_t count_centred(const Table& table, const Pose& pose, Span<const Mask> set, Real reach_rad) {
  const RotationBall rotation = ball_around(pose.rotation, 0);
  const Triple<float> back = to_floats(-pose.translation);
  std::uint32_t centred = 0;
  for (std::size_t block = 0; block < set.size(); ++block) {
    for_each_run<kLanes>(set[block], [&](int lane, unsigned members) {
      const PlacedLines placed(table, block * kBlock + lane, rotation, back);
      centred += port::count_bits(placed.centred(static_cast<float>(reach_rad)) << lane & members);
    });
  }
  return centred;
}

}  // namespace graff::detail

#include "search/placement.hpp"

#include "search/kernel.hpp"

namespace graff::detail {
namespace {

using PerPair = WidestLanes::Vector;
using Normals = std::array<Triple<PerPair>, 2>;

/// Of a relative rounding error.
constexpr float kPadded = 1.0001F;

/// A guest line that agrees has pulled the host's tilt towards its own direction, and has used up some of the tolerance
/// by that. What is left is a narrower cone, about the tilted host.
void tilt_host(Offsets<kLanes>& offsets, const Normals& normals, const Reader<kLanes, DirectionBlock>& direction,
               const RotationBall& ball, float tolerance) {
  using L = WidestLanes;
  using B = OffsetBlock;
  PerPair& spread = offsets.rows[B::kSpread];
  const PerPair deviation = direction(DirectionBlock::kDeviation);
  const Triple<PerPair> guest = turned(ball, direction.triple(DirectionBlock::kSourceAxis));
  const PerPair cosine = guest.dot(offsets.triple(B::kAlong));
  const std::array<PerPair, 2> sines = {guest.dot(normals[0]), guest.dot(normals[1])};

  const PerPair lean = square(offsets.rows[B::kLeanSize]);
  const PerPair own = square(deviation) * kPadded - lean;
  const PerPair play =
      (1 + lean * (square(tolerance) / 2)) * (ball.radius.chord + kRounding) + L::sqrt(spread) * tolerance;
  // Any positive number is sound. This one leaves about the narrowest cone.
  const PerPair ratio = L::sqrt(own) * (2 / tolerance) + play * 0.3F;
  const PerPair loose = own + play * ratio;
  const PerPair inverse = 1 / (loose + lean * square(cosine));
  const PerPair spent = (square(sines[0]) + square(sines[1])) * inverse - play / ratio * kPadded;
  const PerPair left = larger(kPadded - spent * (1 / square(tolerance)), PerPair{});
  const PerPair narrowing = left * loose * inverse;

  // Two lines are parallel, and a line is perpendicular to a target plane's normal.
  const auto tilts = (deviation * offsets.thinness() < 0) & (offsets.rows[B::kHost] > 0) & (narrowing * left < 1);
  const PerPair one = L::all(1);
  for (int k = 0; k < 2; ++k) offsets.rows[B::kTilt + k] = tilts ? sines[k] * (lean * cosine * inverse) : PerPair{};
  offsets.rows[B::kLeanSize] *= tilts ? L::sqrt(narrowing) : one;
  offsets.rows[B::kBase] *= tilts ? left : one;
  spread *= tilts ? left : one;
}

/// The cell turns a point x by w x x to first order, with w in a box. Along a normal that is less than the ball allows.
void swing_along_normals(Offsets<kLanes>& offsets, const Normals& normals,
                         const Reader<kLanes, PositionBlock>& position,
                         const std::array<std::array<float, 4>, 3>& edges, float chord) {
  using L = WidestLanes;
  using B = OffsetBlock;
  const Triple<PerPair> point = offsets.triple(B::kGap) + position.triple(PositionBlock::kTargetCentre);
  const Triple<PerPair> by_tilt = point.cross(offsets.triple(B::kAlong));
  const PerPair bend =
      position(PositionBlock::kArm) * (square(chord) / 2 + kRounding) + offsets.rows[B::kGapSize] * (2 * kRounding);
  for (int k = 0; k < 2; ++k) {
    const PerPair tilt = offsets.rows[B::kTilt + k];
    const Triple<PerPair> torque = point.cross(normals[k]);
    PerPair plain{};
    PerPair tilted{};
    for (const std::array<float, 4>& edge : edges) {
      const Triple<float> turn{edge[1], edge[2], edge[3]};
      plain += L::abs(torque.dot(turn));
      tilted += L::abs(torque.dot(turn) - tilt * by_tilt.dot(turn));
    }
    const PerPair stretch = 1 + square(tilt) * 0.5F;
    offsets.rows[B::kSlabSwing + k] =
        smaller(larger(plain, tilted) + bend * stretch, offsets.rows[B::kSwing] * stretch);
  }
}

}  // namespace

void place_members(const Table& table, Span<const Mask> members, const Cell& cell, const RotationBall& ball,
                   float tolerance, OffsetBlock* placed) {
  // A quaternion of the cell is shorter than the centre's by at most half the chord.
  const float shortest = std::max(1 - ball.radius.chord / 2, kRounding);
  const auto edges = edges_of(cell, 2 * kPadded * cell.half_side() / (cell.squared_norm() * shortest));
  std::size_t size = 0;
  for (std::size_t block = 0; block < members.size(); ++block) {
    for_each_run<kLanes>(members[block], [&](int lane, unsigned run) {
      Offsets<kLanes> offsets(table, block, lane, ball);
      const Normals normals = {offsets.triple(OffsetBlock::kNormal), offsets.second_normal()};
      tilt_host(offsets, normals, {table.directions[block], lane}, ball, tolerance);
      swing_along_normals(offsets, normals, {table.positions[block], lane}, edges, ball.radius.chord);
      size = append_lanes(offsets.rows, run >> lane, placed, size);
    });
  }
}

}  // namespace graff::detail

#pragma once

// The position test. The offset between a pair's centres is o = R source + t - target, here times the weight w. Its
// distance from the host may exceed the tolerance by no more than a ball of R and a ball of t can move it.

#include "geometry/linear.hpp"
#include "geometry/wide.hpp"
#include "search/cell.hpp"
#include "search/table.hpp"

namespace graff::detail {

/// Covers float rounding in sums of a few products of size 1.
inline constexpr float kRounding = 2e-6F;

inline constexpr int kLanes = port::kWidestLanes;
using WidestLanes = port::Lanes<kLanes>;

inline Triple<float> to_floats(const Vector3& v) {
  return {static_cast<float>(v.x()), static_cast<float>(v.y()), static_cast<float>(v.z())};
}

inline Triple<WidestLanes::Vector> everywhere(const Triple<float>& v) {
  return {WidestLanes::all(v.x), WidestLanes::all(v.y), WidestLanes::all(v.z)};
}

/// Width lanes of a block.
template <int Width, class Block>
struct Reader {
  using V = typename port::Lanes<Width>::Vector;

  const Block& block;
  int lane;

  V operator()(int row) const { return port::Lanes<Width>::load(&block.rows[row][lane]); }
  Triple<V> triple(int row) const { return {(*this)(row), (*this)(row + 1), (*this)(row + 2)}; }
};

template <class V>
Triple<V> turned(const RotationBall& ball, const Triple<V>& v) {
  const auto& r = ball.entries;
  return {v.x * r[0][0] + v.y * r[1][0] + v.z * r[2][0], v.x * r[3][0] + v.y * r[4][0] + v.z * r[5][0],
          v.x * r[6][0] + v.y * r[7][0] + v.z * r[8][0]};
}

/// `a` where `sign` is negative, else `b`.
template <class V>
Triple<V> if_negative(const V& sign, const Triple<V>& a, const Triple<V>& b) {
  return {sign < 0 ? a.x : b.x, sign < 0 ? a.y : b.y, sign < 0 ? a.z : b.z};
}

/// All that the test needs of some pairs under one ball of rotations.
struct alignas(64) OffsetBlock {
  enum : std::uint8_t {
    kGap = 0,     // R source - target
    kNormal = 3,  // One of the host's
    kAlong = 6,   // The host's least certain axis. Across both is its second normal, if it has one.
    kLeanSize = 9,
    kGapSize,
    kSwing,  // How far the ball moves the source's centre
    kBase,   // This and the next four are as in PositionBlock.
    kSpread,
    kCap,
    kBehind,
    kHost,
    kTilt,                   // For each normal: the host's slope towards it. See search/placement.hpp.
    kSlabSwing = kTilt + 2,  // And the part of kSwing along it
    kRows = kSlabSwing + 2
  };
  std::array<Row, kRows> rows;
};

template <int Width>
struct Offsets {
  using L = port::Lanes<Width>;
  using V = typename L::Vector;
  using B = OffsetBlock;

  std::array<V, B::kRows> rows;

  Offsets(const OffsetBlock& block, int lane) {
#pragma GCC unroll 32
    for (int k = 0; k < B::kRows; ++k) rows[k] = L::load(&block.rows[k][lane]);
  }

  /// Leaves the rows from kTilt on unset.
  Offsets(const Table& table, std::size_t block, int lane, const RotationBall& ball) {
    const Reader<Width, PositionBlock> position{table.positions[block], lane};
    const Reader<Width, DirectionBlock> direction{table.directions[block], lane};
    for (int k = 0; k < 5; ++k) rows[B::kBase + k] = position(PositionBlock::kBase + k);
    const Triple<V> source = turned(ball, position.triple(PositionBlock::kSourceCentre));
    const Triple<V> gap = source - position.triple(PositionBlock::kTargetCentre);
    Triple<V> axis = direction.triple(DirectionBlock::kTargetAxis);
    Triple<V> side = direction.triple(DirectionBlock::kSide);
    if (const V host = rows[B::kHost]; L::greater(V{}, host) != 0) {
      axis = if_negative(host, turned(ball, direction.triple(DirectionBlock::kSourceAxis)), axis);
      side = if_negative(host, turned(ball, side), side);
    }
    rows[B::kLeanSize] = position(PositionBlock::kLeanSize);
    const Triple<V> lean = position.triple(PositionBlock::kLean) * (1 / larger(rows[B::kLeanSize], L::all(1e-30F)));
    put(B::kGap, gap);
    put(B::kNormal, if_negative(thinness(), axis, side));
    // A point has no axis, and its side is along one of the coordinates.
    put(B::kAlong, if_negative(thinness(), lean, if_negative(V(1 - thinness()), {side.y, side.z, side.x}, axis)));
    rows[B::kGapSize] = L::sqrt(gap.dot(gap));
    rows[B::kSwing] = position(PositionBlock::kArm) * (ball.radius.chord + kRounding) + rows[B::kGapSize] * kRounding;
  }

  Triple<V> triple(int row) const { return {rows[row], rows[row + 1], rows[row + 2]}; }
  /// Negative for a plane, under 1 for a line, and over 1 for a point.
  V thinness() const { return L::abs(rows[B::kHost]) - 1.5F; }
  /// Zero for a plane.
  Triple<V> second_normal() const {
    return triple(B::kAlong).cross(triple(B::kNormal)) * (thinness() < 0 ? V{} : L::all(1));
  }

  struct Outcome {
    unsigned failed;
    unsigned thin;                     ///< The lanes that have a second normal. The others' is zero.
    std::array<Triple<V>, 2> normals;  ///< Tilted, and so a little over 1 long.
    std::array<V, 2> values;           ///< The offset along them, at the centre of the translations.
    V allowed;  ///< The most that a value may be at any one translation of the ball, at the centre of the rotations.
  };

  /// `chord` is that of the rotations.
  template <bool Tilted>
  Outcome test(const TranslationBall& ball, float chord, float tolerance) const {
    const float weight = ball.weight + ball.weight_radius;
    const Triple<V> o =
        triple(B::kGap) * ball.weight - Triple<float>{-ball.centre[0], -ball.centre[1], -ball.centre[2]};
    const V play = rows[B::kSwing] * weight + (rows[B::kGapSize] * ball.weight_radius + ball.radius);
    const V squared = o.dot(o);
    const V far = L::sqrt(squared) + play;
    const V along = triple(B::kAlong).dot(o);
    const V leaning = (L::abs(along) + play) * rows[B::kLeanSize];
    const V variance = rows[B::kBase] * (weight * weight) + leaning * leaning + rows[B::kSpread] * far * far;
    const V turning = far * (rows[B::kHost] < 0 ? L::all(chord + kRounding) : L::all(kRounding));
    const V cone = L::sqrt(variance) * tolerance + turning;
    const V tube = rows[B::kCap] * (weight * tolerance) + turning;

    Outcome outcome;
    outcome.thin = L::greater(thinness(), V{});
    outcome.allowed = smaller(cone, tube);
    outcome.normals = {triple(B::kNormal), Triple<V>{V{}, V{}, V{}}};
    outcome.values = {outcome.normals[0].dot(o), V{}};
    V distance = square(outcome.values[0]);
    if (outcome.thin != 0) {
      outcome.normals[1] = second_normal();
      outcome.values[1] = outcome.normals[1].dot(o);
      distance = thinness() > 1 ? squared : distance + square(outcome.values[1]);
    }
    const V depth = o.z + play + rows[B::kBehind] * weight;
    outcome.failed = L::greater(distance, square((Tilted ? tube : outcome.allowed) + play)) | L::greater(V{}, depth);
    if constexpr (Tilted) {
      // The cone is about the tilted host, and the tube about the measured one. The slabs take the narrower.
      V stretch = L::all(1);
      distance = thinness() > 1 ? square(along) : V{};
      for (int k = 0; k < (outcome.thin != 0 ? 2 : 1); ++k) {
        const V tilt = rows[B::kTilt + k];
        const V value = outcome.values[k] - tilt * along;
        distance += square(value);
        stretch += square(tilt) * 0.5F;
        outcome.values[k] = cone < tube ? value : outcome.values[k];
        outcome.normals[k] = outcome.normals[k] - triple(B::kAlong) * (cone < tube ? tilt : V{});
      }
      outcome.failed |= L::greater(distance, square(cone + play * stretch));
    }
    return outcome;
  }

 private:
  void put(int row, const Triple<V>& value) {
    rows[row] = value.x;
    rows[row + 1] = value.y;
    rows[row + 2] = value.z;
  }
};

}  // namespace graff::detail

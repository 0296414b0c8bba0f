#pragma once

// The bound kernels. Each drops from a set only those pairs whose misfit exceeds `tolerance` at every pose of a cell.
// They write one set for each cell, `parent.size()` masks apart, and return the sizes. Width 1 is the scalar path.

#include "search/cell.hpp"
#include "search/table.hpp"

namespace graff::detail {

/// Covers float rounding in sums of a few products of size 1.
inline constexpr float kRounding = 2e-6F;

template <int N>
using Counts = std::array<std::uint32_t, N>;

/// Calls test(block, lane, live) for each run of Width lanes with a member, and gathers the N masks that it returns.
template <int Width, int N, class Test>
Counts<N> filter_sets(Span<const Mask> parent, Mask* sets, Test test) {
  Counts<N> counts{};
  for (std::size_t block = 0; block < parent.size(); ++block) {
    std::array<unsigned, N> kept{};
    for (unsigned left = parent[block]; left != 0;) {
      const int lane = Width == kBlock ? 0 : port::lowest_bit(left) / Width * Width;
      const unsigned run = ((1U << Width) - 1) << lane;
      test(block, lane, [&](int cell, unsigned failed) { kept[cell] |= left & run & ~(failed << lane); });
      left &= ~run;
    }
    for (int cell = 0; cell < N; ++cell) {
      sets[cell * parent.size() + block] = static_cast<Mask>(kept[cell]);
      counts[cell] += port::count_bits(kept[cell]);
    }
  }
  return counts;
}

/// With a the pair's angle and d the ball's: |target . R source| <= sin(a + d) where the axes should be perpendicular,
/// and >= cos(a + d) where they should be parallel.
template <int N, int Width = port::kWidestLanes>
Counts<N> filter_by_direction(const DirectionBlock* table, Span<const Mask> parent, const RotationBalls<N>& balls,
                              float tolerance, Mask* sets) {
  using L = port::Lanes<Width>;
  using V = typename L::Vector;
  const Turn turn = balls.radius;
  return filter_sets<Width, N>(parent, sets, [&](std::size_t block, int lane, auto report) {
    const auto row = [&](int index) { return L::load(&table[block].rows[index][lane]); };
    const V zero = L::all(0);
    const V one = L::all(1);
    const V deviation = row(DirectionBlock::kDeviation);
    const V scaled = L::abs(deviation) * tolerance;
    const V sine = scaled < one ? scaled : one;
    const V cosine = L::sqrt((one - sine) * (one + sine));
    const V sum_cosine = cosine * turn.cosine - sine * turn.sine;
    const V sum_sine = sum_cosine > zero ? sine * turn.cosine + cosine * turn.sine : one;
    const V limit = deviation < zero ? sum_cosine - kRounding : sum_sine + kRounding;
    const unsigned parallel = L::greater(zero, deviation);

    V outer[9];  // NOLINT(modernize-avoid-c-arrays): a template argument would drop the vector's attributes
    for (int k = 0; k < 9; ++k) {
      outer[k] = row(DirectionBlock::kTargetAxis + k / 3) * row(DirectionBlock::kSourceAxis + k % 3);
    }
#pragma GCC unroll 8
    for (int cell = 0; cell < N; ++cell) {
      V product = outer[0] * balls.entries[0][cell];
      for (int k = 1; k < 9; ++k) product += outer[k] * balls.entries[k][cell];
      report(cell, L::greater(L::abs(product), limit) ^ parallel);
    }
  });
}

/// The offset between a pair's centres is o = R source + t - target, here times the weight w. Its distance from the
/// host may exceed the tolerance by no more than the two balls can move it.
template <int N, int Width = port::kWidestLanes>
Counts<N> filter_by_position(const Table& table, Span<const Mask> parent, const RotationBall& rotations,
                             const std::array<TranslationBall, N>& translations, float tolerance, Mask* sets) {
  using L = port::Lanes<Width>;
  using V = typename L::Vector;
  struct V3 {
    V x, y, z;
    V dot(const V3& b) const { return x * b.x + y * b.y + z * b.z; }
    V norm() const { return L::sqrt(dot(*this)); }
  };
  const auto& r = rotations.entries;
  const auto turned = [&](const V3& v) {
    return V3{v.x * r[0][0] + v.y * r[1][0] + v.z * r[2][0], v.x * r[3][0] + v.y * r[4][0] + v.z * r[5][0],
              v.x * r[6][0] + v.y * r[7][0] + v.z * r[8][0]};
  };
  const float chord = rotations.radius.chord + kRounding;

  return filter_sets<Width, N>(parent, sets, [&](std::size_t block, int lane, auto report) {
    const auto rows = [&](const auto& from, int index) {
      return V3{L::load(&from.rows[index][lane]), L::load(&from.rows[index + 1][lane]),
                L::load(&from.rows[index + 2][lane])};
    };
    const PositionBlock& position = table.positions[block];
    const auto row = [&](int index) { return L::load(&position.rows[index][lane]); };
    const V zero = L::all(0);
    const V host = row(PositionBlock::kHost);

    const V3 source = turned(rows(position, PositionBlock::kSourceCentre));
    const V3 target = rows(position, PositionBlock::kTargetCentre);
    const V3 gap{source.x - target.x, source.y - target.y, source.z - target.z};
    V3 axis = rows(table.directions[block], DirectionBlock::kTargetAxis);
    if (L::greater(zero, host) != 0) {
      const V3 other = turned(rows(table.directions[block], DirectionBlock::kSourceAxis));
      axis = {host < zero ? other.x : axis.x, host < zero ? other.y : axis.y, host < zero ? other.z : axis.z};
    }
    const V3 lean = rows(position, PositionBlock::kLean);
    const V lean_size = lean.norm();
    const V gap_size = gap.norm();
    const V swing = source.norm() * chord + gap_size * kRounding;
    const V host_swing = host < zero ? L::all(chord) : L::all(kRounding);
    const V host_size = L::abs(host);
    const bool all_planes = L::greater(L::all(0.5F), L::abs(host_size - 1)) == 0;

    for (int cell = 0; cell < N; ++cell) {
      const TranslationBall& ball = translations[cell];
      const float weight = ball.weight + ball.weight_radius;
      const V3 o{gap.x * ball.weight + ball.centre[0], gap.y * ball.weight + ball.centre[1],
                 gap.z * ball.weight + ball.centre[2]};
      const V play = gap_size * ball.weight_radius + swing * weight + ball.radius;
      const V far = o.norm() + play;
      const V leaning = L::abs(lean.dot(o)) + lean_size * play;
      const V variance =
          row(PositionBlock::kBase) * (weight * weight) + leaning * leaning + row(PositionBlock::kSpread) * far * far;
      const V cap = row(PositionBlock::kCap) * (weight * weight);
      const V allowed = L::sqrt(variance < cap ? variance : cap) * tolerance + play + host_swing * far;

      const V along = axis.dot(o);
      V distance = along * along;
      if (!all_planes) {
        const V3 across{o.x - along * axis.x, o.y - along * axis.y, o.z - along * axis.z};
        distance = host_size < L::all(2) ? across.dot(across) : distance;
      }
      const V depth = o.z + play + row(PositionBlock::kBehind) * weight;
      report(cell, L::greater(distance, allowed * allowed) | L::greater(zero, depth));
    }
  });
}

/// Both kernels, for one ball of each kind, in place.
std::uint32_t filter_by_pose(const Table& table, const RotationBall& rotations, const TranslationBall& translations,
                             float tolerance, Masks set);

/// The compiled kernels, at the widest lanes.
std::uint32_t filter(const DirectionBlock* table, Span<const Mask> parent, const RotationBall& ball, float tolerance,
                     Mask* set);
Counts<kChildren> filter(const DirectionBlock* table, Span<const Mask> parent, const RotationBalls<kChildren>& balls,
                         float tolerance, Mask* sets);
std::uint32_t filter(const Table& table, Span<const Mask> parent, const RotationBall& rotations,
                     const TranslationBall& translations, float tolerance, Mask* set);
Counts<kChildren> filter(const Table& table, Span<const Mask> parent, const RotationBall& rotations,
                         const std::array<TranslationBall, kChildren>& translations, float tolerance, Mask* sets);

}  // namespace graff::detail

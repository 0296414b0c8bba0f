#pragma once

// The bound kernels. Each drops from a set only those pairs whose Mahalanobis distance exceeds `tolerance` at every
// pose of a cell. They write one set for each cell, `parent.size()` masks apart, and return the sizes. Width 1 is the
// scalar path.

#include "search/offsets.hpp"

namespace graff::detail {

template <int N>
using Counts = std::array<std::uint32_t, N>;

/// Calls function(lane, members) for each run of Width lanes with a member.
template <int Width, class Function>
void for_each_run(unsigned members, Function function) {
  while (members != 0) {
    const int lane = Width == kBlock ? 0 : port::lowest_bit(members) / Width * Width;
    const unsigned run = ((1U << Width) - 1) << lane;
    function(lane, members & run);
    members = Width == kBlock ? 0 : members & ~run;
  }
}

/// Calls test(block, lane, report) for each run with a member. It calls report(cell, failed lanes) for N cells.
template <int Width, int N, class Test>
Counts<N> filter_sets(Span<const Mask> parent, Mask* sets, Test test) {
  Counts<N> counts{};
  for (std::size_t block = 0; block < parent.size(); ++block) {
    std::array<unsigned, N> kept{};
    for_each_run<Width>(parent[block], [&](int lane, unsigned members) {
      test(block, lane, [&](int cell, unsigned failed) { kept[cell] |= members & ~(failed << lane); });
    });
    for (int cell = 0; cell < N; ++cell) {
      sets[cell * parent.size() + block] = static_cast<Mask>(kept[cell]);
      counts[cell] += port::count_bits(kept[cell]);
    }
  }
  return counts;
}

/// At most cos(a + d), for the sine of a: it uses cos a >= 1 - sin^2 (1 + sin^2) / 2.
template <class V>
V least_cosine(const V& sine, const Turn& d) {
  const V squared = sine * sine;
  return (d.cosine - kRounding) - squared * (squared + 1) * (d.cosine / 2) - sine * d.sine;
}

/// With a the pair's angle and d the ball's: |target . R source| <= sin a + sin d where the axes should be
/// perpendicular, and >= cos(a + d) where they should be parallel.
template <int N, int Width = port::kWidestLanes>
[[gnu::flatten]] Counts<N> filter_by_direction(const DirectionBlock* table, Span<const Mask> parent,
                                               const RotationBalls<N>& balls, float tolerance, Mask* sets) {
  using L = port::Lanes<Width>;
  using V = typename L::Vector;
  const Turn turn = balls.radius;
  return filter_sets<Width, N>(parent, sets, [&](std::size_t block, int lane, auto report) {
    const Reader<Width, DirectionBlock> row{table[block], lane};
    const V deviation = row(DirectionBlock::kDeviation);
    const V sine = L::abs(deviation) * tolerance;
    const V limit = deviation < 0 ? least_cosine(sine, turn) : sine + (turn.sine + kRounding);
    const unsigned parallel = L::greater(V{}, deviation);
    const Triple<V> target = row.triple(DirectionBlock::kTargetAxis);
    const Triple<V> source = row.triple(DirectionBlock::kSourceAxis);
    if constexpr (N == 1) {
      report(0, L::greater(L::abs(target.dot(turned(balls, source))), limit) ^ parallel);
    } else {
      const std::array<Triple<V>, 3> outer{source * target.x, source * target.y, source * target.z};
      const auto& r = balls.entries;
      for (int cell = 0; cell < N; ++cell) {
        V product{};
        for (int k = 0; k < 3; ++k) {
          product =
              product + outer[k].x * r[3 * k][cell] + outer[k].y * r[3 * k + 1][cell] + outer[k].z * r[3 * k + 2][cell];
        }
        report(cell, L::greater(L::abs(product), limit) ^ parallel);
      }
    }
  });
}

template <int Width = port::kWidestLanes>
[[gnu::flatten]] std::uint32_t filter_by_position(const Table& table, Span<const Mask> parent,
                                                  const RotationBall& rotations, const TranslationBall& translations,
                                                  float tolerance, Mask* set) {
  return filter_sets<Width, 1>(parent, set, [&](std::size_t block, int lane, auto report) {
    const Offsets<Width> offsets(table, block, lane, rotations);
    report(0, offsets.template test<false>(translations, rotations.radius.chord, tolerance).failed);
  })[0];
}

/// The compiled kernels, at the widest lanes.
std::uint32_t filter(const DirectionBlock* table, Span<const Mask> parent, const RotationBall& ball, float tolerance,
                     Mask* set);
Counts<kChildren> filter(const DirectionBlock* table, Span<const Mask> parent, const RotationBalls<kChildren>& balls,
                         float tolerance, Mask* sets);

/// Both kernels, in place. Once fewer than `least` are left it may stop at a looser set.
std::uint32_t filter_by_pose(const Table& table, const RotationBall& rotations, const TranslationBall& translations,
                             float tolerance, Masks set, std::uint32_t least = 0);

}  // namespace graff::detail

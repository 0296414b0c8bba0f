#pragma once

// The kernel that splits a cell. Inside a cell, of rotations or of translations, a pair can agree only in a slab,
// |value + slope . u| <= width. Finding the slab takes the lanes across pairs; counting the slabs that touch each of
// Side^3 subcells takes them across subcells, in 16 bits, and costs only three operations for a register of tests.

#include "graff/port/shorts.hpp"
#include "search/kernel.hpp"

namespace graff::detail {

/// Without lanes, looking two levels down would waste more than it saves.
inline constexpr int kSide = port::kWidestLanes > 1 ? 4 : 2;

struct Split {
  std::uint32_t count;  ///< Of the pairs that survive in the cell itself.
  /// Bit x + Side (y + Side z) is set where more pairs than the threshold may agree.
  std::uint64_t alive;
};

/// Takes the next cell to visit out of Split::alive: a child, or its only live subcell.
inline Cell take_subcell(const Cell& cell, std::uint64_t& alive) {
  const int bit = port::lowest_bit(alive);
  if constexpr (kSide == 2) {
    alive &= alive - 1;
    return cell.child(bit);
  }
  const auto index = [](int bits) { return (bits & 1) | (bits >> 1 & 2) | (bits >> 2 & 4); };
  const std::uint64_t siblings = alive & std::uint64_t{0x330033} << (bit & 0x2A);
  alive &= ~siblings;
  const Cell child = cell.child(index(bit >> 1));
  return (siblings & (siblings - 1)) == 0 ? child.child(index(bit)) : child;
}

/// A pair has up to `Slabs` of them, and must touch a subcell with each.
template <int Width, int Side, int Slabs = 1>
class SlabCounter {
  using L = port::Lanes<Width>;
  using V = typename L::Vector;
  using S = port::Shorts<Width>;
  using Numbers = typename S::Vector;
  static constexpr int kRegisters = Side * Side * Side / S::kCount;
  static constexpr int kBlocks = Width > 1 ? 4 : 1;  // That are buffered
  static constexpr std::uint32_t kLeastRun = 4;  // Pairs between two looks at the counts, beyond those that may miss
  using Slots = std::conditional_t<kBlocks == 1, unsigned, std::uint64_t>;

 public:
  /// `slope` is per half side of a subcell, and `width` holds at any one point. Returns the lanes whose slabs miss the
  /// whole cell.
  unsigned put(std::size_t block, int lane, const V& value, const Triple<V>& slope, const V& width, int slab = 0) {
    const V reach = L::abs(slope.x) + L::abs(slope.y) + L::abs(slope.z);
    const std::size_t slot = block % kBlocks * kBlock + lane;
    if (slab > 0) doubled_ |= Slots{(1U << Width) - 1} << slot;
    // Scaled so that the slab touches a subcell only if the value at its centre is within kTouching. The value is that
    // of the first subcell, and the slab ends at the largest signed number, so that one comparison tests both ends.
    const V scale = (kTouching - kRounded) / (width + reach);
    const auto store = [&](int row, const V& field, std::uint32_t offset) {
      S::store_words(&slabs_[4 * slab + row][slot], field, offset);
    };
    store(0, (value - (slope.x + slope.y + slope.z) * (Side - 1)) * scale, 0x8000 - kTouching);
    store(1, slope.x * (2 * scale), 0);
    store(2, slope.y * (2 * scale), 0);
    store(3, slope.z * (2 * scale), 0);
    return L::greater(L::abs(value), width + reach * Side);
  }

  /// Calls find_slabs(block, lane), which calls put() and returns the lanes that failed, for each run with a member.
  /// It stops once no subcell that is `wanted` can stay alive, and then the set and the count mean nothing.
  template <class Function>
  Split split(Span<const Mask> parent, Mask* set, std::uint32_t threshold, std::uint64_t wanted, Function find_slabs) {
    Misses misses{};
    Split result{static_cast<std::uint32_t>(count(parent)), wanted};
    for (std::size_t first = 0; first < parent.size(); first += kBlocks) {
      const std::size_t end = std::min(first + kBlocks, parent.size());
      Slots slots = doubled_ = 0;
      for (std::size_t block = first; block < end; ++block) {
        unsigned kept = 0;
        for_each_run<Width>(parent[block],
                            [&](int lane, unsigned members) { kept |= members & ~(find_slabs(block, lane) << lane); });
        set[block] = static_cast<Mask>(kept);
        result.count -= port::count_bits(parent[block] & ~kept);
        slots |= Slots{kept} << (block - first) * kBlock;
      }
      if (result.count <= threshold) return {result.count, 0};
      const std::uint32_t spare = result.count - threshold;
      while (slots != 0) {
        for (std::uint32_t k = 0; slots != 0 && k < spare + kLeastRun; slots &= slots - 1, ++k) {
          const int slot = port::lowest_bit(slots);
          Slabs > 1 && (doubled_ >> slot & 1U) != 0 ? add<Slabs>(slot, misses) : add<1>(slot, misses);
        }
        if ((wanted & fewer_than(spare, misses)) == 0) return {result.count, 0};
      }
    }
    result.alive &= fewer_than(result.count - threshold, misses);
    return result;
  }

 private:
  /// A value or a count that wraps round only keeps a subcell alive. With this scale, no value wraps into the slab;
  /// and for two subcells a side, the test is that of a sign.
  static constexpr int kTouching = 0x8000 / Side;
  /// Half a unit for the value and for each of up to nine steps, and one for the rounding of floats.
  static constexpr int kRounded = 6;

  using Misses = std::array<Numbers, kRegisters>;

  static std::uint64_t fewer_than(std::uint32_t count, const Misses& misses) {
    const auto most = static_cast<std::uint16_t>(std::min<std::uint32_t>(count - 1, 0xFFFF));
    std::uint64_t bits = 0;
#pragma GCC unroll 16
    for (int k = 0; k < kRegisters; ++k) bits |= S::at_most(misses[k], most) << k * S::kCount;
    return bits;
  }

  /// Of a slab, at the centre of each subcell.
  Misses values_of(int slab, int slot) const {
    const auto row = [&](int k) { return S::all(slabs_[4 * slab + k][slot]); };
    Misses values;
    values[0] = row(0);
#pragma GCC unroll 3
    for (int axis = 0, stride = 1; axis < 3; ++axis, stride *= Side) {
      if (stride < S::kCount) values[0] += row(1 + axis) * S::from([&](int k) { return k / stride % Side; });
    }
#pragma GCC unroll 64
    for (int k = 1; k < kRegisters; ++k) {
      const int ahead = (k & -k) * S::kCount;  // Of an earlier register, by one or two subcells along one axis
      const int axis = ahead < Side ? 0 : ahead < Side * Side ? 1 : 2;
      const bool single = ahead == 1 || ahead == Side || ahead == Side * Side;
      values[k] = values[k & (k - 1)] + (single ? row(1 + axis) : row(1 + axis) + row(1 + axis));
    }
    return values;
  }

  template <int Used>
  void add(int slot, Misses& misses) const {
    const Misses first = values_of(0, slot);
    const Misses last = values_of(Used - 1, slot);
#pragma GCC unroll 64
    for (int k = 0; k < kRegisters; ++k) {
      S::count_below(Used == 1 ? first[k] : S::smaller(first[k], last[k]), 0x8000 - 2 * kTouching, misses[k]);
    }
  }

  alignas(4 * Width) std::array<std::array<std::uint32_t, kBlocks * kBlock>, 4 * Slabs> slabs_;
  Slots doubled_ = 0;  // Those that have a second slab
};

/// A quaternion of the cell is (1 + g, v) times its centre's, with g and v linear in the cell's coordinates. For unit a
/// and b, and R at the centre, a . R(q) b times (1 + g + |v|^2 / (1 + g)) is within |v|^2 / (1 + g) of
/// (1 + g) a . R b + 2 v . (R b x a). Where axes should be parallel, a is one of their normals.
template <int Width = port::kWidestLanes, int Side = kSide>
[[gnu::flatten]] Split split_by_direction(const DirectionBlock* table, Span<const Mask> parent, const Cell& cell,
                                          const RotationBall& ball, float tolerance, std::uint32_t threshold,
                                          Mask* set) {
  using L = port::Lanes<Width>;
  using V = typename L::Vector;
  const float step = cell.half_side() / cell.squared_norm();
  const float squared_radius = 3 * cell.half_side() * step;  // At least g^2 + |v|^2
  const float bend = squared_radius * (1 + squared_radius / 2) + kRounding;
  const float chord = ball.radius.chord + kRounding;
  std::array<std::array<float, 4>, 3> by = edges_of(cell, 2 * step / Side);
  for (auto& edge : by) edge[0] /= 2;
  const float stretch = 1 + (std::abs(by[0][0]) + std::abs(by[1][0]) + std::abs(by[2][0])) * Side + bend;

  SlabCounter<Width, Side> counter;
  return counter.split(parent, set, threshold, ~std::uint64_t{0}, [&](std::size_t block, int lane) {
    const Reader<Width, DirectionBlock> row{table[block], lane};
    const V deviation = row(DirectionBlock::kDeviation);
    const unsigned parallel = L::greater(V{}, deviation);
    const Triple<V> source = turned(ball, row.triple(DirectionBlock::kSourceAxis));
    Triple<V> normal = row.triple(DirectionBlock::kTargetAxis);
    const Triple<V> side = row.triple(DirectionBlock::kSide);
    V value = normal.dot(source);
    const V sideways = side.dot(source);

    const V leaning = L::abs(sideways) + L::abs(deviation) * chord;
    const V variance = row(DirectionBlock::kLeastVariance) + leaning * leaning;
    const V sine = L::sqrt(variance < deviation * deviation ? variance : deviation * deviation) * tolerance;
    unsigned failed = L::greater(L::abs(value), sine + chord);
    if (parallel != 0) {
      failed = (failed & ~parallel) | (L::greater(least_cosine(sine, ball.radius), L::abs(value)) & parallel);
      normal = if_negative(deviation, side, normal);
      value = deviation < 0 ? sideways : value;
    }
    if (Width == 1 && failed != 0) return failed;
    const Triple<V> torque = source.cross(normal);
    const auto slope = [&](int k) {
      return value * by[k][0] + torque.x * by[k][1] + torque.y * by[k][2] + torque.z * by[k][3];
    };
    return failed | counter.put(block, lane, value, {slope(0), slope(1), slope(2)}, sine * stretch + bend);
  });
}

/// The offset is linear in the cell's coordinates, and its part along a normal of the host is at most its distance.
template <int Width = port::kWidestLanes, int Side = kSide>
Split split_by_position(const OffsetBlock* placed, Span<const Mask> parent, const Cell& cell, float chord,
                        float tolerance, std::uint32_t threshold, std::uint64_t wanted, Mask* set) {
  using V = typename port::Lanes<Width>::Vector;
  const TranslationBall ball = translations_of(cell);
  const float step = std::copysign(cell.half_side() / Side, cell.centre()[0]);
  SlabCounter<Width, Side, 2> counter;
  return counter.split(parent, set, threshold, wanted, [&](std::size_t block, int lane) {
    const Offsets<Width> offsets(placed[block], lane);
    const auto outcome = offsets.template test<true>(ball, chord, tolerance);
    if (Width == 1 && outcome.failed != 0) return outcome.failed;
    const auto put = [&](int slab) {
      const Triple<V>& normal = outcome.normals[slab];
      const V w = normal.dot(offsets.triple(OffsetBlock::kGap)) * step;
      const auto [x, y, z] = normal * (kNearTranslation * step);
      const Triple<V> slope = cell.face < 2 ? (cell.face == 0 ? Triple<V>{x, y, z} : Triple<V>{y, z, w})
                                            : (cell.face == 2 ? Triple<V>{z, w, x} : Triple<V>{w, x, y});
      const V swing = offsets.rows[OffsetBlock::kSlabSwing + slab] * (ball.weight + ball.weight_radius);
      return counter.put(block, lane, outcome.values[slab], slope, outcome.allowed + swing, slab);
    };
    const unsigned failed = outcome.failed | put(0);
    return outcome.thin == 0 ? failed : failed | put(1);
  });
}

}  // namespace graff::detail

#include "map/occupancy.hpp"

namespace graff::detail {
namespace {

/// A direction is rounded to one of the 13 axes of a cube: each part is 0 up to this, and else its sign.
constexpr float kLeastPart = 0.4F;

/// A line is entered for all directions whose parts are within this of its own.
constexpr float kPartMargin = 0.12F;

/// From the width of one level's cells to the next's; and how far that may be from a line's error, either way.
constexpr float kLevelStep = 3;

// These take one float, or a register of them.

template <class V>
auto direction_of(const Triple<V>& v) {
  const auto sign = [](const V& part) {
    return (part > kLeastPart ? 1 - V{} : V{}) - (part < -kLeastPart ? 1 - V{} : V{});
  };
  const V number = 9 * sign(v.x) + 3 * sign(v.y) + sign(v.z);
  return port::low_bits(larger(number, -number));
}

/// The fractions of the powers of 1 / 1.2207, the root of x^4 = x + 1, spread a lattice evenly.
template <class V>
auto hash_of(const Triple<V>& cell, int level) {
  return port::low_bits(cell.x) * 0xD1B54A33U + port::low_bits(cell.y) * 0xABC98389U +
         port::low_bits(cell.z) * 0x8CB92BA7U + static_cast<std::uint32_t>(level) * 0x9E3779B9U;
}

/// Each cell puts its directions at other bits, so that the few directions of a building seldom collide.
template <class Bits>
Bits turn_of(const Bits& hash) {
  return hash >> 4U & 15U;
}

constexpr int kAtOnce = port::kLanesOf<port::Pack<float>::Vector>;

/// Where some lines are to be looked up.
struct Keys {
  std::array<std::uint32_t, kBlock> hashes;
  std::array<std::uint32_t, kBlock> bits;

  template <class V>
  void set(int first, const Triple<V>& cell, const Triple<V>& axis, int level) {
    const auto hash = hash_of(cell, level);
    const auto bit = (direction_of(axis) + turn_of(hash)) & 15U;
    std::memcpy(&hashes[first], &hash, sizeof hash);
    std::memcpy(&bits[first], &bit, sizeof bit);
  }
  unsigned is_in(int lane, unsigned entry) const { return entry >> bits[lane] & 1U; }
};

}  // namespace

void Occupancy::allocate(std::size_t features, float size, Arena& arena) {
  directions_ = arena.take<std::uint16_t>(kCellsPerFeature * features);
  std::fill(directions_.begin(), directions_.end(), 0);
  size_ = size;
}

float Occupancy::size_at(int level) const {
  return size_ / (level == 0 ? square(kLevelStep) : level == 1 ? kLevelStep : 1);
}

std::uint16_t& Occupancy::entry(std::uint32_t hash) const {
  return directions_[static_cast<std::size_t>(std::uint64_t{hash} * directions_.size() >> 32U)];
}

void Occupancy::add_line(const Triple<float>& centre, const Triple<float>& axis, float radius) {
  const auto corner = [](unsigned bits, float half) {
    return Triple<float>{(bits & 1U) != 0 ? half : -half, (bits & 2U) != 0 ? half : -half,
                         (bits & 4U) != 0 ? half : -half};
  };
  unsigned directions = 0;
  for (unsigned k = 0; k < 8; ++k) {
    directions |= 1U << direction_of(axis + corner(k, kPartMargin));
  }
  for (int level = 0; level < kLevels; ++level) {
    const float scale = 1 / size_at(level);
    const int steps = static_cast<int>(smaller(2 * radius * scale, static_cast<float>(directions_.size()))) + 1;
    for (int step = 0; step <= steps; ++step) {
      const Triple<float> point =
          (centre + axis * (radius * static_cast<float>(2 * step - steps) / static_cast<float>(steps))) * scale;
      for (unsigned k = 0; k < 8; ++k) {
        const std::uint32_t hash = hash_of(point + corner(k, level == kFinest ? 0.25F : 0.5F), level);
        const unsigned turned = directions << turn_of(hash);
        entry(hash) |= static_cast<std::uint16_t>(turned | turned >> 16U);
      }
    }
  }
}

std::optional<int> Occupancy::level_for(float error, bool ample) const {
  if (error < size_at(kFinest) / 2) return kFinest;
  if (error < size_at(kFinest) && !ample) return std::nullopt;
  return error <= size_at(2) ? 1 : 2;
}

[[gnu::flatten]] std::array<Mask, Placements::kMost> Occupancy::test(const Lines& lines, const Placements& poses,
                                                                     unsigned chosen, float unit, int level) const {
  using L = port::Lanes<kAtOnce>;
  const float scale = unit / size_at(level);
  const int end = lines.first + lines.count;
  // A look is one long chain of operations, so those of several poses overlap only if it is cut in two.
  std::array<Keys, Placements::kMost> keys;
  for (int lane = lines.first / kAtOnce * kAtOnce; lane < end; lane += kAtOnce) {
    const auto triple = [&](const Row* rows) {
      return Triple<L::Vector>{L::load(&rows[0][lane]), L::load(&rows[1][lane]), L::load(&rows[2][lane])};
    };
    const Triple<L::Vector> centre = triple(lines.centres);
    const Triple<L::Vector> axis = triple(lines.axes);
    for_each_lane(chosen, [&](int k) {
      const auto turned = [&](const Triple<L::Vector>& v, int row) {
        return v.x * poses.rows[row][k] + v.y * poses.rows[3 + row][k] + v.z * poses.rows[6 + row][k];
      };
      const auto cell = [&](int row) { return (turned(centre, row) + poses.rows[9 + row][k]) * scale; };
      keys[k].set<L::Vector>(lane, {cell(0), cell(1), cell(2)}, {turned(axis, 0), turned(axis, 1), turned(axis, 2)},
                             level);
    });
  }
  std::array<Mask, Placements::kMost> met{};
  for (int first = lines.first; first < end; first += kLeastLines) {
    for_each_lane(chosen, [&](int k) {
      unsigned found = 0;
      for (int lane = kLeastLines - 1; lane >= 0; --lane) {
        found = 2 * found + keys[k].is_in(first + lane, entry(keys[k].hashes[first + lane]));
      }
      met[k] |= static_cast<Mask>(found << (first - lines.first));
    });
  }
  return met;
}

}  // namespace graff::detail

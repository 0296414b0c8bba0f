#pragma once

// A map as the kernels read it: sixteen nearby features to a block, under a tree of boxes with sixteen to a node.
// Its lines are also in a grid, and have lists of their neighbours.

#include "core/meter.hpp"
#include "map/neighbours.hpp"
#include "map/occupancy.hpp"

namespace graff::detail {

/// Coordinates are in the user's unit, from MapIndex::origin. Deviations are for a noise of 1.
struct alignas(64) MapBlock {
  enum : std::uint8_t {
    kCentre = 0,
    kAxis = 3,
    kRadius = 6,  // See signed_radius().
    kTilt,        // The axis's largest deviation.
    kShift,       // The centre's.
    kRows
  };
  std::array<Row, kRows> rows;
};

struct Box {
  Triple<float> low;
  Triple<float> high;

  /// Holds a segment or a disc, widened by `margin`.
  static Box around(const Triple<float>& centre, const Triple<float>& axis, float signed_radius, float margin) {
    const auto half = [&](float part) {
      return margin + (signed_radius < 0 ? -signed_radius * std::sqrt(std::max(1.00001F - part * part, 0.0F))
                                         : signed_radius * std::abs(part));
    };
    const Triple<float> halves{half(axis.x), half(axis.y), half(axis.z)};
    return {centre - halves, centre + halves};
  }

  bool holds(const Triple<float>& p) const {
    return std::min({p.x - low.x, p.y - low.y, p.z - low.z, high.x - p.x, high.y - p.y, high.z - p.z}) >= 0;
  }
  template <class V>
  V squared_distance(const Triple<V>& p) const {
    const auto beyond = [](const V& x, float from, float to) { return square(larger(larger(from - x, x - to), V{})); };
    return beyond(p.x, low.x, high.x) + beyond(p.y, low.y, high.y) + beyond(p.z, low.z, high.z);
  }
  Box joined(const Box& b) const {
    return {{std::min(low.x, b.low.x), std::min(low.y, b.low.y), std::min(low.z, b.low.z)},
            {std::max(high.x, b.high.x), std::max(high.y, b.high.y), std::max(high.z, b.high.z)}};
  }
};

/// How far from its centre a feature is taken to reach; negative for a plane. Three points only sample a surface, so
/// a plane reaches well past them.
inline float signed_radius(const Flat& flat) { return static_cast<float>(flat.extent) * (flat.dim == 2 ? -2.5F : 1); }

/// Features are numbered by slot, which is their place in the blocks.
class MapIndex {
 public:
  static constexpr Index kAllPlanar = ~Index{0};

  /// Needs valid lines and planes, at least one.
  void build(Span<const Feature> given, const Vector3& centre, Arena& arena);

  Vector3 origin;
  Span<Feature> features;
  Span<Index> ids;  ///< The user's index of each slot.
  Span<MapBlock> blocks;
  Occupancy occupancy;  ///< Of the lines.
  Span<Neighbours> neighbours;
  float typical_reach = 0;  ///< Of those.
  float typical_tilt = 0;
  float typical_shift = 0;
  float largest_shift = 0;

  Index first_not_planar = kAllPlanar;

  unsigned members(std::size_t block) const { return first_lanes(features.size(), block); }

  /// Calls function(block) for each block that may reach into the box, for `price` each. False if the meter stops.
  template <class Function>
  bool for_each_block_in(const Box& box, Work price, Meter& meter, Function function) const {
    std::array<unsigned, kMostLevels> left;
    int level = level_count_ - 1;
    Index node = 0;
    left[level] = children_in(box, level, 0);
    while (level < level_count_) {
      if (left[level] == 0) {
        ++level;
        node /= kBlock;
        continue;
      }
      const Index child = node * kBlock + port::lowest_bit(left[level]);
      left[level] &= left[level] - 1;
      if (level == 0) {
        if (!meter.spend(price)) return false;
        function(child);
      } else {
        if (!meter.spend(work::kDirectionBlock)) return false;
        node = child;
        --level;
        left[level] = children_in(box, level, node);
      }
    }
    return !meter.stopped();
  }

 private:
  static constexpr int kMostLevels = 4;

  /// The lows, then the highs. A lane with no child is empty.
  struct alignas(64) Node {
    std::array<Row, 6> rows;
  };

  static unsigned first_lanes(std::size_t count, std::size_t block) {
    return (1U << std::min<std::size_t>(count - block * kBlock, kBlock)) - 1;
  }

  unsigned children_in(const Box& box, int level, Index node) const {
    using L = WidestLanes;
    unsigned apart = 0;
    for (int lane = 0; lane < kBlock; lane += kLanes) {
      const Reader<kLanes, Node> row{levels_[level][node], lane};
      const auto beyond = [&](int k, float low, float high) {
        return L::greater(row(k), L::all(high)) | L::greater(L::all(low), row(3 + k));
      };
      apart |= (beyond(0, box.low.x, box.high.x) | beyond(1, box.low.y, box.high.y) | beyond(2, box.low.z, box.high.z))
               << lane;
    }
    return ~apart & first_lanes(level == 0 ? blocks.size() : levels_[level - 1].size(), node);
  }

  void sort(Span<const Feature> given, Arena scratch) const;
  void fill_grid(float typical_radius, Arena& arena);
  void enclose(Index slot, const Box& box);

  std::array<Span<Node>, kMostLevels> levels_;  // The children of the first are the blocks.
  int level_count_ = 0;
};

}  // namespace graff::detail

#pragma once

// Which directions of lines pass near each cell of a grid, in a hash table that does not tell its collisions apart. It
// says in a few steps whether a line may lie on a map, however crowded that is.

#include "search/offsets.hpp"

namespace graff::detail {

/// Calls function(lane) for some lanes, of which there is at least one.
template <class Function>
void for_each_lane(unsigned lanes, Function function) {
  if constexpr (kLanes == 1) return function(0);
  for (; lanes != 0; lanes &= lanes - 1) function(port::lowest_bit(lanes));
}

/// Poses of a view, by entry.
struct alignas(WidestLanes::Vector) Placements {
  static constexpr int kMost = kLanes > 1 ? 32 : 1;

  /// The columns of the rotation, and then the translation.
  std::array<std::array<float, kMost>, 12> rows;

  template <int Width, class V>
  void set(int first, const std::array<Triple<V>, 3>& columns, const Triple<V>& shift) {
    for (std::size_t k = 0; k < 4; ++k) {
      const Triple<V>& column = k < 3 ? columns[k] : shift;
      port::Lanes<Width>::store(&rows[3 * k][first], column.x);
      port::Lanes<Width>::store(&rows[3 * k + 1][first], column.y);
      port::Lanes<Width>::store(&rows[3 * k + 2][first], column.z);
    }
  }
  void set(int index, const Pose& pose) {
    for (int k = 0; k < 12; ++k) {
      rows[k][index] = static_cast<float>(k < 9 ? pose.rotation(k % 3, k / 3) : pose.translation[k - 9]);
    }
  }
};

class Occupancy {
 public:
  static constexpr std::size_t kCellsPerFeature = 32;
  static constexpr int kLevels = 3;
  /// This level is for lines that are long for their errors. It finds them within a quarter of a cell, and not a half.
  static constexpr int kFinest = 0;

  /// The coarsest cells are `size` wide: about as long as a line.
  void allocate(std::size_t features, float size, Arena& arena);
  void add_line(const Triple<float>& centre, const Triple<float>& axis, float radius);

  /// The finest level whose cells suit lines that are misplaced by about `error`. Where that is a little too much
  /// for the finest, the next finds far more by chance than the map itself does: so there is none, unless the place
  /// sought is `ample` enough to stand out from that.
  std::optional<int> level_for(float error, bool ample) const;

  /// Some lanes of a block, from three rows each. They start and end at a multiple of kLeastLines.
  struct Lines {
    const Row* centres;
    const Row* axes;
    int first = 0;
    int count = kBlock;
  };
  static constexpr int kLeastLines = kLanes > 1 ? 8 : kBlock;

  /// For each of the chosen poses, the lines that may lie on one of the map, from the lowest bit. They are moved by the
  /// pose, and then multiplied by `unit`.
  std::array<Mask, Placements::kMost> test(const Lines& lines, const Placements& poses, unsigned chosen, float unit,
                                           int level) const;

 private:
  float size_at(int level) const;
  std::uint16_t& entry(std::uint32_t hash) const;

  Span<std::uint16_t> directions_;
  float size_ = 0;
};

}  // namespace graff::detail

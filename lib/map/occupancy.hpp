#pragma once

// Which directions of lines pass near each cell of a grid, in a hash table that does not tell its collisions apart. It
// says in a few steps whether a line may lie on a map, however crowded that is.

#include "search/offsets.hpp"

namespace graff::detail {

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

  /// The lanes of a block whose sources may lie on a line. They are moved by the pose, and then multiplied by `unit`.
  unsigned test(const Table& table, std::size_t block, const RotationBall& rotation, const Triple<float>& shift,
                float unit, int level) const;

  /// Centres and axes in the map's frame, at another pose in each lane.
  static constexpr std::size_t kLinesAtOnce = 4;
  using Lines = std::array<std::array<Triple<WidestLanes::Vector>, 2>, kLinesAtOnce>;

  /// Adds to the counts of some lanes their lines that the finest level finds, and returns the sum of those.
  std::uint32_t add_found(const Lines& lines, unsigned lanes, std::array<std::uint32_t, kLanes>& counts) const;

 private:
  float size_at(int level) const;
  std::uint16_t& entry(std::uint32_t hash) const;

  Span<std::uint16_t> directions_;
  float size_ = 0;
};

}  // namespace graff::detail

#pragma once

// Patches from an unorganised cloud, in one pass and with no tree: points are summed in hashed voxels, and each voxel's
// principal axes say whether it is flat. One that holds too few points, or one ring of a scanner, joins a voxel twice
// as large.

#include "core/arena.hpp"
#include "features/moments.hpp"

namespace graff::detail::cloud {

/// A small piece of a surface.
struct Surfel {
  Point centre = Point::Zero();
  float noise = 0;  ///< The standard deviation along the normal, of its points.
  Point normal = Point::Zero();
  float weight = 1;           ///< As evidence, of each of its members.
  std::uint8_t level = 0;     ///< Its voxel is 2^level times the finest.
  std::uint16_t members = 1;  ///< The surfels that were joined in it.
};

inline constexpr int kLevels = 5;

/// The voxel at which a cloud gives about half of `capacity` surfels, or as many as its points allow. 0 if it has no
/// extent.
float voxel_for(const Points& points, std::size_t capacity, Arena arena);

/// Pieces of poles and trunks.
struct Sticks {
  List<Shape> shapes;
  std::size_t capacity = 0;
};

/// Fills `surfels`, with normals towards the origin. False if they or the voxels do not fit: the voxel is too small.
/// `sticks` gets the voxels that are long and thin, as far as it has room.
bool find_surfels(const Points& points, float voxel, std::size_t capacity, List<Surfel>& surfels, Arena arena,
                  Sticks* sticks = nullptr);

}  // namespace graff::detail::cloud

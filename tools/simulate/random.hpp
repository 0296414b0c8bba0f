#pragma once

#include <cstdint>

#include "graff/geometry/pose.hpp"

namespace graff::simulate {

inline constexpr Real kPi = Real(3.14159265358979323846);

/// O'Neill's PCG32, with our own distributions because those of <random> differ between standard libraries.
/// Draw once per statement or inside braces: C++ leaves the order of arguments and operands open.
class Random {
 public:
  explicit Random(std::uint32_t seed);

  std::uint32_t next();
  std::size_t below(std::size_t count);
  bool chance(Real probability) { return uniform(0, 1) < probability; }
  Real sign() { return chance(Real(0.5)) ? 1 : -1; }
  Real uniform(Real low, Real high);
  Real normal(Real deviation);

  Vector3 in_box(const Vector3& half_sides);
  Vector3 in_cube(Real half_side) { return in_box(Vector3::Constant(half_side)); }
  Vector3 normal_vector(Real deviation);
  Vector3 direction();
  /// A unit vector perpendicular to the unit vector `axis`.
  Vector3 direction_across(const Vector3& axis);
  Matrix3 rotation();
  /// Any rotation, and a translation in the cube of half side `reach`.
  Pose pose(Real reach);

 private:
  std::uint64_t state_;
};

/// Picks exactly `wanted` of `total` items as they go by, every subset as likely as any other.
class Selection {
 public:
  Selection(std::size_t wanted, std::size_t total) : wanted_(wanted), left_(total) {}

  bool picks_next(Random& random) {
    const bool picked = random.below(left_--) < wanted_;
    if (picked) --wanted_;
    return picked;
  }

 private:
  std::size_t wanted_;
  std::size_t left_;
};

}  // namespace graff::simulate

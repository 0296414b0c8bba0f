#include "simulate/random.hpp"

#include <Eigen/Geometry>
#include <cmath>

namespace graff::simulate {

Random::Random(std::uint32_t seed) : state_((seed + std::uint64_t{1}) * 0x9E3779B97F4A7C15U) { next(); }

std::uint32_t Random::next() {
  const auto mixed = static_cast<std::uint32_t>(((state_ >> 18U) ^ state_) >> 27U);
  const auto turn = static_cast<std::uint32_t>(state_ >> 59U);
  state_ = state_ * 6364136223846793005U + 1442695040888963407U;
  return (mixed >> turn) | (mixed << ((32U - turn) & 31U));
}

std::size_t Random::below(std::size_t count) {
  return static_cast<std::size_t>((std::uint64_t{next()} * count) >> 32U);
}

// 24 bits, so that float and double builds draw the same problems.
Real Random::uniform(Real low, Real high) {
  return low + (high - low) * (static_cast<Real>(next() >> 8U) / Real(1U << 24U));
}

Real Random::normal(Real deviation) {  // Box and Muller
  const Real radius = std::sqrt(-2 * std::log(1 - uniform(0, 1)));
  return deviation * radius * std::cos(uniform(0, 2 * kPi));
}

Vector3 Random::in_box(const Vector3& half_sides) {
  return Vector3{uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)}.cwiseProduct(half_sides);
}

Vector3 Random::normal_vector(Real deviation) { return {normal(deviation), normal(deviation), normal(deviation)}; }

Vector3 Random::direction() { return normal_vector(1).normalized(); }

Vector3 Random::direction_across(const Vector3& axis) {
  const Vector3 first = axis.unitOrthogonal();
  const Real angle = uniform(0, 2 * kPi);
  return std::cos(angle) * first + std::sin(angle) * axis.cross(first);
}

Matrix3 Random::rotation() {
  Matrix3 result;
  result.col(0) = direction();
  result.col(1) = direction_across(result.col(0));
  result.col(2) = result.col(0).cross(result.col(1));
  return result;
}

Pose Random::pose(Real reach) { return {rotation(), in_cube(reach)}; }

}  // namespace graff::simulate

#include "simulate/scans.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace graff::simulate {
namespace {

constexpr Real kEndless = 1000;

using Triple = std::array<Real, 3>;

/// The distance along a unit ray to a solid, if that is under `nearest`.
Real hit(const World::Solid& solid, const Triple& from, const Triple& ray, Real nearest) {
  const Real* low = solid.low.data();
  const Real* high = solid.high.data();
  Real enter = 0;
  Real leave = nearest;
  for (int k = 0; k < 3 && enter < leave; ++k) {
    const Real a = (low[k] - from[k]) / ray[k];
    const Real b = (high[k] - from[k]) / ray[k];
    enter = std::max(enter, std::min(a, b));
    leave = std::min(leave, std::max(a, b));
  }
  if (solid.round && enter < leave) {
    const Real x = (low[0] + high[0]) / 2 - from[0];
    const Real y = (low[1] + high[1]) / 2 - from[1];
    const Real level = ray[0] * ray[0] + ray[1] * ray[1];
    const Real along = (x * ray[0] + y * ray[1]) / level;
    const Real radius = (high[0] - low[0]) / 2;
    const Real squared = along * along - (x * x + y * y - radius * radius) / level;
    if (squared <= 0) return nearest;
    enter = std::max(enter, along - std::sqrt(squared));
    leave = std::min(leave, along + std::sqrt(squared));
  }
  return enter < leave ? enter : nearest;
}

}  // namespace

void World::add(const Vector3& foot, const Vector3& sides, bool round) {
  const Vector3 low = foot - Vector3(sides.x(), sides.y(), 0) / 2;
  solids_[size_++] = {low, low + sides, round};
}

void World::add_walls(Real length, Real width, Real height) {
  add({0, 0, height}, {kEndless, kEndless, 1});
  for (const Real side : {Real(-0.5), Real(0.5)}) {
    add({side * (length + 1), 0, 0}, {1, kEndless, height});
    add({0, side * (width + 1), 0}, {kEndless, 1, height});
  }
}

World::World(Place place, std::uint32_t seed) {
  Random random(seed);
  add({0, 0, -1}, {kEndless, kEndless, 1});
  if (place == Place::kCorridor) add_walls(kEndless, 3, 3);
  if (place == Place::kRoom || place == Place::kEmptyRoom) add_walls(12, 8, 3);
  for (int k = 0; k < 24 && place == Place::kRoom; ++k) {
    const Vector3 foot = k % 2 == 0 ? Vector3{random.uniform(-5, 5), random.sign() * Real(3.3), 0}
                                    : Vector3{random.sign() * Real(5.2), random.uniform(-3, 3), 0};
    add(foot + random.in_box({Real(0.5), Real(0.5), 0}),
        {random.uniform(Real(0.4), Real(1.4)), random.uniform(Real(0.4), Real(1.4)),
         random.uniform(Real(0.5), Real(2.4))});
  }
  for (int k = 0; k < 20 && place == Place::kStreet; ++k) {
    const Real side = k % 2 == 0 ? 1 : -1;
    const auto x = static_cast<Real>(6 * k - 50);
    add({x + random.uniform(-3, 3), side * random.uniform(13, 18), 0},
        {random.uniform(5, 10), 8, random.uniform(4, 12)});
    add({x + random.uniform(-4, 4), side * random.uniform(4, 5), 0}, {4, Real(1.8), random.uniform(Real(1.2), 2)});
    add({x + random.uniform(-5, 5), side * random.uniform(Real(6.5), 8), 0},
        {Real(0.25), Real(0.25), random.uniform(4, 7)}, true);
  }
}

void World::scan(const Lidar& lidar, const Pose& world_from_sensor, const Vector6& velocity, Random& random,
                 Span<float> values) const {
  float* next = values.data();
  for (int column = 0; column < lidar.columns; ++column) {
    const Real share = static_cast<Real>(column) / static_cast<Real>(lidar.columns);
    const Pose pose = world_from_sensor * retract({}, share * lidar.sweep_s * velocity);
    const Vector3 ahead(std::cos(2 * kPi * share), std::sin(2 * kPi * share), 0);
    // A column's rays lie in one plane, which most solids miss.
    const Vector3 across = pose.rotation * Vector3(-ahead.y(), ahead.x(), 0);
    std::array<const Solid*, std::tuple_size_v<decltype(solids_)>> cut;
    std::size_t count = 0;
    for (const Solid& solid : solids()) {
      const Real off = across.dot(solid.low + solid.high - 2 * pose.translation);
      if (std::abs(off) <= across.cwiseAbs().dot(solid.high - solid.low)) cut[count++] = &solid;
    }
    for (int ring = 0; ring < lidar.rings; ++ring, next += 4) {
      const Real elevation = lidar.lowest_rad + (lidar.highest_rad - lidar.lowest_rad) * static_cast<Real>(ring) /
                                                    static_cast<Real>(std::max(lidar.rings - 1, 1));
      const Vector3 own = std::cos(elevation) * ahead + Vector3(0, 0, std::sin(elevation));
      const Vector3 ray = pose.rotation * own;
      const Triple from = {pose.translation.x(), pose.translation.y(), pose.translation.z()};
      const Triple along = {ray.x(), ray.y(), ray.z()};
      Real range = lidar.range;
      for (std::size_t k = 0; k < count; ++k) range = hit(*cut[k], from, along, range);
      range = range < lidar.range ? range + random.normal(lidar.noise) : std::numeric_limits<Real>::quiet_NaN();
      for (int k = 0; k < 3; ++k) next[k] = static_cast<float>(range * own[k]);
      next[3] = static_cast<float>(share * lidar.sweep_s);
    }
  }
}

}  // namespace graff::simulate

#pragma once

#include <Eigen/Geometry>
#include <array>

#include "graff/odometry/tracker.hpp"
#include "simulate/random.hpp"

namespace graff::test {

/// A few lines and planes round the origin, and a sensor that measures all of them. It allocates nothing.
class World {
 public:
  static constexpr std::size_t kMost = 40;

  explicit World(std::uint32_t seed) : random_(seed) {}

  void add(const Feature& feature) {
    Descriptor descriptor{};
    for (std::uint32_t& word : descriptor) word = random_.next();
    features_[size_++] = {feature, noise, 0, false, 0, descriptor};
  }

  /// In any direction, 2 to 4 m away.
  World& scatter(int lines, int planes) {
    for (int k = 0; k < lines + planes; ++k) {
      const Vector3 toward = random_.direction();
      const Vector3 centre = random_.uniform(2, 4) * toward;
      const Vector3 u = k < lines ? random_.direction() : random_.direction_across(toward);
      add(k < lines ? Feature::line(centre - u / 2, centre + u / 2)
                    : Feature::plane(centre - u, centre + u, centre + toward.cross(u)));
    }
    return *this;
  }

  /// Each line is cut short at random, as a detector would.
  SensorFrame see(const Pose& world_from_sensor) {
    for (std::size_t k = 0; k < size_; ++k) {
      Observation& seen = seen_[k] = features_[k];
      auto& points = seen.feature.points;
      if (seen.feature.kind == Kind::kLine) points[0] += random_.uniform(0, Real(0.2)) * (points[1] - points[0]);
      for (Vector3& point : points) point = world_from_sensor.inverse() * point + random_.normal_vector(noise);
      if (!described) seen.descriptor.reset();
    }
    SensorFrame frame = see_nothing();
    frame.observations = {seen_.data(), size_};
    return frame;
  }

  /// Frames are 50 ms apart.
  SensorFrame see_nothing() {
    SensorFrame frame;
    frame.time_us = time_us += 50'000;
    return frame;
  }

  /// What the last frame points to.
  Observation& seen(std::size_t index) { return seen_[index]; }

  Real noise = Real(0.003);
  bool described = false;
  std::int64_t time_us = 0;

 private:
  simulate::Random random_;
  std::array<Observation, kMost> features_;
  std::array<Observation, kMost> seen_;
  std::size_t size_ = 0;
};

/// A smooth path from the origin that stays within a metre of it, and turns without end.
inline Pose tumble(Real time) {
  return {rotation_from_vector({0, time, 0}) * rotation_from_vector({std::sin(Real(0.37) * time), 0, 0}),
          Vector3(std::sin(time), std::sin(Real(0.61) * time), std::sin(Real(1.3) * time)) / 2};
}

}  // namespace graff::test

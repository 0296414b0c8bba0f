#include "odometry/room.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace graff::test {
namespace {

using Triple = std::array<Real, 3>;  // Not Eigen, which is slow in a debug build.

/// The boxes as a camera at one pose sees them.
class Caster {
 public:
  struct Hit {
    Real depth = 100;
    std::size_t box = 0;
    std::size_t axis = 0;
    Triple ray{};  ///< In the box's axes.
  };

  Caster(const std::vector<Box>& boxes, const Camera& camera, const Pose& world_from_camera) {
    for (const Box& box : boxes) {
      const Pose pose = box.world_from_box.inverse() * world_from_camera;
      const auto triple = [](const Vector3& v) { return Triple{v.x(), v.y(), v.z()}; };
      const Vector3 corner = pose.rotation * camera.ray({0, 0});
      solids_.push_back({triple(pose.translation), triple(box.half_sides), triple(corner),
                         triple(pose.rotation * camera.ray({1, 0}) - corner),
                         triple(pose.rotation * camera.ray({0, 1}) - corner), box.painted_share});
    }
  }

  Hit cast(Real u, Real v) const {
    Hit best;
    for (std::size_t index = 0; index < solids_.size(); ++index) {
      const Solid& s = solids_[index];
      Hit in{-100, index};
      Hit out{100, index};
      Triple ray{};
      for (std::size_t k = 0; k < 3 && in.depth < std::min(out.depth, best.depth) && out.depth > 0; ++k) {
        ray[k] = s.corner[k] + u * s.right[k] + v * s.below[k] + Real(1e-12);
        const Real reach = s.half[k] / std::abs(ray[k]);
        const Real middle = -s.eye[k] / ray[k];
        if (middle - reach > in.depth) in = {middle - reach, index, k};
        if (middle + reach < out.depth) out = {middle + reach, index, k};
      }
      const Hit& hit = in.depth > 0 ? in : out;
      if (in.depth < out.depth && hit.depth > 0 && hit.depth < best.depth) best = {hit.depth, index, hit.axis, ray};
    }
    return best;
  }

  /// Each face has its own colour. Some squares of a grid on it hold a rectangle of another.
  std::uint32_t colour(const Hit& hit) const {
    const Solid& s = solids_[hit.box];
    const std::uint32_t face =
        mix(static_cast<std::uint32_t>(hit.box * 6 + hit.axis * 2) + (hit.ray[hit.axis] > 0 ? 1 : 0));
    std::uint32_t square = face;
    std::array<Real, 2> within{};
    for (std::size_t k = 0; k < 2; ++k) {
      const std::size_t axis = (hit.axis + 1 + k) % 3;
      const Real place = 2 * (s.eye[axis] + hit.depth * hit.ray[axis]) + 1000;
      within[k] = place - std::floor(place);
      square = mix(square + static_cast<std::uint32_t>(place));
    }
    const auto part = [&](unsigned k) { return static_cast<Real>((square >> (6 * k)) & 63U) / 64; };
    const bool painted = part(4) < s.painted_share && within[0] > part(0) / 3 && within[0] < 1 - part(1) / 3 &&
                         within[1] > part(2) / 3 && within[1] < 1 - part(3) / 3;
    return painted ? mix(square) : face;
  }

 private:
  struct Solid {
    Triple eye, half, corner, right, below;
    Real painted_share;
  };

  static std::uint32_t mix(std::uint32_t x) {
    x = (x + 1) * 0x9E3779B1U;
    x = (x ^ (x >> 15U)) * 0x85EBCA6BU;
    return x ^ (x >> 13U);
  }

  std::vector<Solid> solids_;
};

std::vector<std::uint16_t> render_depth(const Caster& caster, const Sensor& sensor, simulate::Random& random) {
  std::vector<std::uint16_t> pixels;
  const Real step = 2 * sensor.camera.noise_at_1m;
  for (int row = 0; row < sensor.height; ++row) {
    for (int column = 0; column < sensor.width; ++column) {
      const Real jitter = sensor.noisy ? 1 : 0;
      const Real u = static_cast<Real>(column) + random.uniform(-jitter, jitter);
      Real depth = caster.cast(u, static_cast<Real>(row) + random.uniform(-jitter, jitter)).depth;
      if (sensor.noisy) {
        depth = 1 / (step * std::max(std::round(1 / (depth * step) + random.uniform(-Real(0.6), Real(0.6))), Real(1)));
      }
      const Real units = std::round(depth * sensor.camera.units_per_metre);
      const bool hole = units > 65000 || (sensor.noisy && random.chance(Real(0.05)));
      pixels.push_back(hole ? 0 : static_cast<std::uint16_t>(units));
    }
  }
  return pixels;
}

}  // namespace

Sensor Sensor::of_size(int width, int height) {
  const auto w = static_cast<Real>(width);
  return {{{w * Real(0.82), w * Real(0.82), (w - 1) / 2, static_cast<Real>(height - 1) / 2}, 5000}, width, height};
}

std::vector<Box> furnished_room(std::uint32_t seed, Real painted_share) {
  simulate::Random random(seed);
  std::vector<Box> boxes;
  for (int k = 0; k < 10; ++k) {
    const Real bearing = static_cast<Real>(k) * simulate::kPi / 5;
    const Vector3 half = Vector3(Real(0.35), Real(0.5), Real(0.3)) + random.in_cube(Real(0.2));
    const Vector3 centre(Real(2.4) * std::sin(bearing), Real(1.3) - half.y(), 2 * std::cos(bearing));
    const Real yaw = k % 2 == 0 ? 0 : random.uniform(0, 3);
    boxes.push_back({{rotation_from_vector({0, yaw, 0}), centre}, half, painted_share});
  }
  boxes.push_back({{}, {3, Real(1.3), Real(2.5)}, painted_share});
  return boxes;
}

Pose room_walk(Real time) {
  const Real yaw = time + Real(0.25) * std::sin(3 * time);
  const Vector3 tilt(Real(0.2) * std::sin(Real(2.3) * time) - Real(0.2), 0, Real(0.1) * std::sin(Real(3.7) * time));
  return {rotation_from_vector({0, yaw, 0}) * rotation_from_vector(tilt),
          {std::sin(Real(0.9) * time), Real(0.2) * std::sin(Real(2.1) * time), Real(0.7) * std::sin(Real(1.4) * time)}};
}

Picture render(const std::vector<Box>& boxes, const Sensor& sensor, const Pose& depth_pose,
               const std::vector<Pose>& exposure, simulate::Random& random) {
  const Camera& camera = sensor.camera.camera;
  Picture picture{{}, render_depth(Caster(boxes, camera, depth_pose), sensor, random), sensor.width, sensor.height};
  std::vector<std::uint32_t> sums(exposure.empty() ? 0 : 3 * picture.depth.size());
  for (const Pose& pose : exposure) {
    const Caster caster(boxes, camera, pose);
    auto sum = sums.begin();
    for (int row = 0; row < sensor.height; ++row) {
      for (int column = 0; column < sensor.width; ++column) {
        const std::uint32_t colour = caster.colour(caster.cast(static_cast<Real>(column), static_cast<Real>(row)));
        for (const unsigned shift : {0U, 8U, 16U}) *sum++ += 20 + (colour >> 24U) * 5 / 8 + ((colour >> shift) & 63U);
      }
    }
  }
  for (const std::uint32_t sum : sums) {
    picture.bgr.push_back(static_cast<std::uint8_t>(sum / exposure.size() + (sensor.noisy ? random.below(8) : 0)));
  }
  return picture;
}

}  // namespace graff::test

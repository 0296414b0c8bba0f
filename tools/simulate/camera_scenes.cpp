#include <array>

#include "simulate/layouts.hpp"

namespace graff::simulate::detail {
namespace {

constexpr Camera kCamera{800, 800, 320, 240, 0};

/// A point 4 to 8 m deep that is seen between two corners of the image.
Vector3 point_in_view(const Vector2& low, const Vector2& high, Random& random) {
  const Vector2 pixel{random.uniform(low.x(), high.x()), random.uniform(low.y(), high.y())};
  return random.uniform(4, 8) * kCamera.ray(pixel);
}

Feature board_line(std::size_t index) {
  const Real step = Real(0.1);
  if (index < 4) {
    const Real x = step * (static_cast<Real>(index) - Real(1.5));
    return Feature::line({x, -step, 0}, {x, step, 0});
  }
  const Real y = step * (static_cast<Real>(index) - 5);
  return Feature::line({Real(-1.5) * step, y, 0}, {Real(1.5) * step, y, 0});
}

Pose camera_from_board(Random& random) {
  const Matrix3 spin = rotation_from_vector(random.uniform(0, 2 * kPi) * Vector3::UnitZ());
  const Real tilt_rad = random.uniform(20, 50) * kPi / 180;
  return {rotation_from_vector(tilt_rad * random.direction_across(Vector3::UnitZ())) * spin,
          Vector3(0, 0, Real(0.85)) + random.in_box(Vector3(1, 1, 3) / 20)};
}

/// In the camera's frame.
Feature line_in_view(const Scene& scene, const Pose& camera_from_scene, std::size_t index, Random& random) {
  if (scene.layout == Layout::kChessboard) return moved(camera_from_scene, board_line(index));
  const Vector2 corner = scene.layout == Layout::kUncentredImage ? Vector2(320, 240) : Vector2(640, 480);
  if (scene.manhattan) {
    const Vector3 centre = point_in_view(corner / 8, corner - corner / 8, random);
    return measure({Kind::kLine, centre, camera_from_scene.rotation * manhattan_axis(index)}, random);
  }
  const Vector3 start = point_in_view(Vector2::Zero(), corner, random);
  return Feature::line(start, point_in_view(Vector2::Zero(), corner, random));
}

/// The image shows only part of a segment, and from either end.
std::array<Vector2, 2> photograph(const Feature& line, Real noise, Random& random) {
  std::array<Vector2, 2> image;
  const std::size_t flip = random.below(2);
  for (std::size_t end = 0; end < 2; ++end) {
    const Vector3 point = line.points[end] + random.uniform(0, Real(0.15)) * (line.points[1 - end] - line.points[end]);
    image[end ^ flip] = kCamera.project(point) + Vector2{random.normal(noise), random.normal(noise)};
  }
  return image;
}

}  // namespace

void fill_image(const Scene& scene, Random& random, Problem& problem) {
  problem.camera = kCamera;
  const Pose camera_from_scene = scene.layout == Layout::kChessboard ? camera_from_board(random) : random.pose(0);
  Selection wrong(outlier_count(scene), scene.count);
  Vector3 sum = Vector3::Zero();
  Vector3 squares = Vector3::Zero();
  for (std::uint32_t i = 0; i < scene.count; ++i) {
    const bool right = !wrong.picks_next(random);
    const Feature seen = line_in_view(scene, camera_from_scene, i, random);
    const std::size_t other = scene.layout == Layout::kChessboard ? (i + 1) % kChessboardLines : i;
    const Feature claimed = right ? seen : line_in_view(scene, camera_from_scene, other, random);
    problem.matches[i] = {photograph(seen, scene.noise, random), {claimed.points[0], claimed.points[1]}};
    problem.claims[i] = {i, right};
    sum += seen.points[0] + seen.points[1];
    squares += seen.points[0].cwiseAbs2() + seen.points[1].cwiseAbs2();
  }
  // The world's origin lies among the lines.
  const Real points = 2 * static_cast<Real>(scene.count);
  const Vector3 mean = sum / points;
  problem.target_from_source = random.pose(std::sqrt((squares / points - mean.cwiseAbs2()).maxCoeff()));
  problem.target_from_source.translation += mean;
  const Pose world_from_camera = problem.target_from_source.inverse();
  for (LineMatch& match : problem.matches) {
    for (Vector3& point : match.world) point = world_from_camera * point;
  }
}

}  // namespace graff::simulate::detail

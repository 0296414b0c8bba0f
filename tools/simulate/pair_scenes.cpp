#include <Eigen/Geometry>
#include <algorithm>

#include "simulate/layouts.hpp"

namespace graff::simulate::detail {
namespace {

Pose room_pose(const Scene& scene, Real reach, Random& random) {
  if (scene.layout != Layout::kFloor) return random.pose(reach);
  return {rotation_from_vector(random.uniform(-kPi, kPi) * Vector3::UnitZ()), random.in_box({reach, reach, 0})};
}

Kind room_kind(const Scene& scene, std::optional<Kind> fixed, Random& random) {
  return fixed ? *fixed : static_cast<Kind>(random.below(scene.layout == Layout::kFloor ? 2 : 3));
}

Shape room_shape(const Scene& scene, Kind kind, std::size_t index, Random& random) {
  if (scene.layout == Layout::kFloor) {
    const Vector3 along = scene.manhattan ? manhattan_axis(index % 2) : random.direction_across(Vector3::UnitZ());
    return {kind, random.in_box({5, 5, 0}), along};
  }
  if (scene.layout == Layout::kCorridor) {
    return {kind, random.in_cube(3), manhattan_axis(kind == Kind::kPlane ? 1 + index % 2 : 0)};
  }
  return {kind, random.in_cube(5), scene.manhattan ? manhattan_axis(index) : random.direction()};
}

Feature point_on_object(const Shape& plane, Real noise, Random& random) {
  const Vector3 u = plane.axis.unitOrthogonal();
  const Vector3 along = random.in_box({2, 2, 0});
  return with_noise(Feature::point(plane.centre + along.x() * u + along.y() * plane.axis.cross(u)), noise, random);
}

}  // namespace

void fill_room(const Scene& scene, Random& random, Problem& problem) {
  problem.planar = scene.layout == Layout::kFloor;
  problem.target_from_source = room_pose(scene, 3, random);
  const Pose target_from_room = room_pose(scene, 0, random);
  const Pose source_from_room = problem.target_from_source.inverse() * target_from_room;
  for (std::size_t i = 0; i < scene.count; ++i) {
    // The wrong pairs come first, so that the right ones are spread evenly over a Manhattan room's axes.
    const bool right = i >= outlier_count(scene);
    const Kind target_kind = room_kind(scene, scene.target_kind, random);
    const Kind source_kind = room_kind(scene, scene.source_kind, random);
    const Shape shape = room_shape(scene, std::max(target_kind, source_kind), i, random);
    const std::size_t wrong_axis = random.chance(Real(0.7)) ? i : i + 1;
    const Shape seen = right ? shape : room_shape(scene, shape.kind, wrong_axis, random);
    const Feature target = moved(target_from_room, measure(shape_within(shape, target_kind, random), random));
    const Feature source = moved(source_from_room, measure(shape_within(seen, source_kind, random), random));
    problem.pairs[i] = {with_noise(target, scene.noise, random, problem.planar),
                        with_noise(source, scene.noise, random, problem.planar)};
    problem.claims[i].right = right;
  }
  shuffle_together(problem.pairs, problem.claims, random);
  for (std::uint32_t i = 0; i < scene.count; ++i) problem.claims[i].target = i;
}

void fill_model(const Scene& scene, Random& random, Problem& problem) {
  const bool object = scene.layout == Layout::kObject;
  const std::uint32_t planes = object ? 13 : 15;
  problem.target_from_source = random.pose(3);
  const Pose source_from_target = problem.target_from_source.inverse();
  Selection wrong(outlier_count(scene), scene.count);
  for (std::uint32_t id = 0; id < planes; ++id) {
    const Shape plane{Kind::kPlane, random.in_cube(object ? 4 : 5), random.direction()};
    Feature target = with_noise(measure(plane, random), object ? 0 : scene.noise, random);
    target.noise_scale = object ? 0 : 1;
    for (std::size_t i = scene.count * id / planes; i < scene.count * (id + 1) / planes; ++i) {
      const bool right = !wrong.picks_next(random);
      Feature seen;
      if (object) {
        seen = right ? point_on_object(plane, scene.noise, random) : Feature::point(random.in_cube(10));
      } else {
        const Shape line = right ? shape_within(plane, Kind::kLine, random)
                                 : Shape{Kind::kLine, random.in_cube(5), random.direction()};
        seen = with_noise(measure(line, random), scene.noise, random);
      }
      problem.pairs[i] = {target, moved(source_from_target, seen)};
      problem.claims[i] = {id, right};
    }
  }
}

}  // namespace graff::simulate::detail

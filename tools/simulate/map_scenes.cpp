#include <algorithm>
#include <limits>
#include <utility>

#include "simulate/layouts.hpp"

namespace graff::simulate::detail {
namespace {

/// A map line's squared distance from the eye, then its index to break ties.
using Rank = std::pair<Real, std::uint32_t>;

Shape shape_of_line(const Feature& line) {
  return {Kind::kLine, (line.points[0] + line.points[1]) / 2, (line.points[1] - line.points[0]).normalized()};
}

/// Walks outward from the eye, which needs no memory for a sorted list.
Rank next_nearest(Span<const Feature> map, const Vector3& eye, const Rank& last) {
  Rank next{std::numeric_limits<Real>::infinity(), 0};
  for (std::uint32_t i = 0; i < map.size(); ++i) {
    const Rank rank{((map[i].points[0] + map[i].points[1]) / 2 - eye).squaredNorm(), i};
    if (last < rank && rank < next) next = rank;
  }
  return next;
}

}  // namespace

void fill_map(const Scene& scene, Random& random, Problem& problem) {
  const auto axis = [&](std::size_t index) { return scene.manhattan ? manhattan_axis(index) : random.direction(); };
  const Real spread = std::sqrt(static_cast<Real>(scene.map_lines) / 300);  // A larger map is no denser.
  const Vector3 half_sides(4 * spread, 3 * spread, Real(1.5));
  for (std::size_t i = 0; i < scene.map_lines; ++i) {
    const Vector3 centre = random.in_box(half_sides);
    const Vector3 along = axis(i);
    problem.map[i] = Feature::line(centre - along, centre + along);
  }

  const Pose room_from_view{random.rotation(), Real(0.7) * random.in_box(half_sides)};
  const Vector3& eye = room_from_view.translation;
  Selection visible(scene.count, std::min(2 * scene.count, scene.map_lines));
  Selection clutter(outlier_count(scene), scene.count);
  Rank rank{Real(-1), 0};
  for (std::size_t i = 0; i < scene.count;) {
    rank = next_nearest(problem.map, eye, rank);
    if (!visible.picks_next(random)) continue;
    const bool right = !clutter.picks_next(random);
    const Shape line =
        right ? shape_of_line(problem.map[rank.second]) : Shape{Kind::kLine, eye + random.in_cube(Real(1.5)), axis(i)};
    problem.view[i] = with_noise(moved(room_from_view.inverse(), measure(line, random)), scene.noise, random);
    problem.claims[i++] = {rank.second, right};
  }
  shuffle_together(problem.view, problem.claims, random);

  const Pose map_from_room = random.pose(0);
  for (Feature& line : problem.map) line = with_noise(moved(map_from_room, line), scene.noise, random);
  problem.target_from_source = map_from_room * room_from_view;
}

}  // namespace graff::simulate::detail

#include "map/line_pair.hpp"

#include <Eigen/LU>

#include "support/places.hpp"

namespace graff::test {
namespace {

detail::Shape line_shape(const Vector3& centre, const Vector3& axis) {
  return {detail::to_floats(centre), detail::to_floats(axis), 1, 1e-3F, 1e-3F};
}

detail::WideShapes in_every_lane(const detail::Shape& one) {
  using L = detail::WidestLanes;
  return {detail::everywhere(one.centre), detail::everywhere(one.axis), L::all(one.radius), L::all(one.tilt),
          L::all(one.shift)};
}

bool may_match(const detail::LinePair& pair, const detail::Shape& anchor, const detail::Shape& partner) {
  const detail::WideShapes anchors = in_every_lane(anchor);
  const auto [tilt, shift, reach] = pair.slack_as_second(in_every_lane(partner));
  const auto first = [](const auto& x) { return detail::lane_of(x, 0); };
  return pair.may_match(anchors, pair.slack_as_first(anchors), partner, {first(tilt), first(shift), first(reach)}) != 0;
}

TEST_CASE("Two lines match their copies in the right way and at the right pose, unless one has slid off its own") {
  Random random(1);
  Reached slid_off;
  Reached strangers_pass;
  for (std::uint32_t trial = 0; trial < 400; ++trial) {
    CAPTURE(trial);
    const Pose truth = random.pose(5);
    const Vector3 first = random.direction();
    const Real cosine = trial % 3 == 0 ? 0 : random.uniform(Real(-0.9), Real(0.9));
    const std::array<Vector3, 2> axes{first,
                                      cosine * first + std::sqrt(1 - cosine * cosine) * random.direction_across(first)};
    const unsigned way = trial % 4;
    std::array<detail::Shape, 2> seen;
    std::array<detail::Shape, 2> mapped;
    Real farthest = 0;
    for (unsigned k = 0; k < 2; ++k) {
      const Vector3 centre = random.in_cube(2);
      const Real slide = random.sign() * (random.below(4) == 0 ? Real(1.05) : random.uniform(0, Real(0.99)));
      farthest = std::max(farthest, std::abs(slide));
      seen[k] = line_shape(centre, axes[k]);
      mapped[k] = line_shape(truth * Vector3(centre + slide * axes[k]),
                             truth.rotation * axes[k] * Real((way >> k & 1U) != 0 ? -1 : 1));
    }
    const detail::LinePair pair(seen[0], seen[1]);
    const detail::LinePair::Ways ways = pair.match(in_every_lane(mapped[0]), in_every_lane(mapped[1]));
    CHECK((ways[way] == 0) == slid_off(farthest > 1));
    CHECK((ways[way] == 0 || may_match(pair, mapped[0], mapped[1])));
    CHECK(step_between(pair.pose(mapped[0], mapped[1], way, 1), truth).norm() < Real(1e-3));

    // Along their common perpendicular
    mapped[1].centre = mapped[1].centre + mapped[0].axis.cross(mapped[1].axis) * 0.2F;
    CHECK(pair.match(in_every_lane(mapped[0]), in_every_lane(mapped[1]))[way] == 0);
    mapped[1].centre = detail::to_floats(truth * random.in_cube(2));
    strangers_pass(may_match(pair, mapped[0], mapped[1]));
  }
  CHECK(strangers_pass.share() < 0.05);
  CHECK(slid_off.share() > 0.2);
}

TEST_CASE("A line's list of neighbours has every line that crosses within its reach, under its angle and distance") {
  const OwnedProblem problem("localize-300", 1);
  Places places(problem);
  const detail::MapIndex& map = *places.prepare().index;
  const auto shape_at = [&](detail::Index slot) {
    return detail::Shape::load(map.blocks[slot / detail::kBlock], static_cast<int>(slot % detail::kBlock), 0);
  };
  int expected = 0;
  int listed = 0;
  for (detail::Index slot = 0; slot < map.features.size(); ++slot) {
    for (detail::Index other = 0; other < map.features.size(); ++other) {
      // The nearest points of the two lines, by least squares
      const auto& a = map.features[slot].points;
      const auto& b = map.features[other].points;
      Matrix<double, 3, 2> halves;
      halves << (a[1] - a[0]).cast<double>() / 2, (b[0] - b[1]).cast<double>() / 2;
      const Eigen::Vector3d offset = (b[0] + b[1] - a[0] - a[1]).cast<double>() / 2;
      const Eigen::Vector2d feet = (halves.transpose() * halves).inverse() * halves.transpose() * offset;
      const Eigen::Array2d beyond = (feet.array().abs() - 1).max(0) * halves.colwise().norm().transpose().array();
      const double distance = (halves * feet - offset).norm();
      const double cosine = std::abs(halves.col(0).normalized().dot(halves.col(1).normalized()));
      const double gap = std::hypot(distance, beyond.matrix().norm());
      if (!(cosine < 0.89 && gap < 0.99 * double{map.neighbours[slot].reach()})) continue;

      const detail::Shape first = shape_at(slot);
      const detail::Shape second = shape_at(other);
      const detail::Crossing<float> crossing(first.axis, second.axis, second.centre - first.centre, first.radius,
                                             second.radius);
      CHECK(std::abs(double{crossing.distance} - distance) < 1e-4);
      bool found = false;
      const auto window = detail::Neighbours::window(crossing, 1e-3F, 1e-3F, map.neighbours[slot].reach());
      for (unsigned like = map.neighbours[slot].like(window); like != 0; like &= like - 1) {
        found |= map.neighbours[slot].slot(port::lowest_bit(like)) == other;
        ++listed;
      }
      CHECK(found);
      ++expected;
    }
  }
  CHECK(expected > 2000);
  CHECK(listed < expected + expected / 10);
}

}  // namespace
}  // namespace graff::test

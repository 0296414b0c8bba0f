#include "support/solver.hpp"

namespace graff::test {
namespace {

/// Solves a problem before and after change(problem), which returns what takes the new pose back to the old frames.
template <class Change>
void check_invariant(Change change) {
  for (const char* name : {"lines-50", "lines-manhattan-70", "planes-80", "mixed-50", "pnl-50", "pnl-chessboard"}) {
    for (std::uint32_t seed = 0; seed < trials(2); ++seed) {
      CAPTURE(name, seed);
      OwnedProblem problem(name, seed);
      const Solver first(problem);
      const Result before = first.solve();
      const auto restore = change(problem);
      const Solver second(problem);
      const Result after = second.solve();
      CHECK(after.status == before.status);
      CHECK(inliers_of(after) == inliers_of(before));
      CHECK(whitened_step(before, restore(after.target_from_source)).norm() < 0.1);
    }
  }
}

/// An image has no frame to change, so PnL uses only `on_source`.
template <class OnTarget, class OnSource>
void map_points(const simulate::Problem& problem, OnTarget on_target, OnSource on_source) {
  for (Pair& pair : problem.pairs) {
    for (Vector3& point : pair.target.points) point = on_target(point);
    for (Vector3& point : pair.source.points) point = on_source(point);
  }
  for (LineMatch& match : problem.matches) {
    for (Vector3& point : match.world) point = on_source(point);
  }
}

TEST_CASE("The order of end points and the sign of normals change nothing") {
  Random random(1);
  check_invariant([&](const simulate::Problem& problem) {
    const auto shuffle = [&](auto& points, int count) { std::swap(points[0], points[random.below(count)]); };
    for (Pair& pair : problem.pairs) {
      shuffle(pair.target.points, pair.target.point_count());
      shuffle(pair.source.points, pair.source.point_count());
    }
    for (LineMatch& match : problem.matches) {
      shuffle(match.image, 2);
      shuffle(match.world, 2);
    }
    return [](const Pose& pose) { return pose; };
  });
}

TEST_CASE("The origin and axes of either frame change nothing") {
  Random random(2);
  check_invariant([&](const simulate::Problem& problem) {
    const Real reach = std::is_same_v<Real, float> ? 10 : 1'000'000;  // Further out, the input itself loses digits.
    const Pose target = problem.pairs.empty() ? Pose{} : random.pose(reach);
    const Pose source = random.pose(reach);
    map_points(
        problem, [&](const Vector3& p) { return target * p; }, [&](const Vector3& p) { return source * p; });
    return [=](const Pose& pose) { return target.inverse() * pose * source; };
  });
}

TEST_CASE("The unit changes nothing") {
  for (const Real scale : {Real(1e-6), Real(39.37), Real(1e6)}) {
    CAPTURE(scale);
    check_invariant([&](simulate::Problem& problem) {
      const auto scaled = [&](const Vector3& p) -> Vector3 { return scale * p; };
      map_points(problem, scaled, scaled);
      if (!problem.pairs.empty()) problem.noise *= scale;
      return [=](const Pose& pose) { return Pose{pose.rotation, pose.translation / scale}; };
    });
  }
}

TEST_CASE("Swapping target and source inverts the pose") {
  check_invariant([](const simulate::Problem& problem) {
    for (Pair& pair : problem.pairs) std::swap(pair.target, pair.source);
    return [swapped = !problem.pairs.empty()](const Pose& pose) { return swapped ? pose.inverse() : pose; };
  });
}

}  // namespace
}  // namespace graff::test

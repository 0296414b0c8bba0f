#include "search/pose_search.hpp"

#include "search/ellipsoids.hpp"
#include "search/point_turns.hpp"
#include "support/faults.hpp"
#include "support/near_miss.hpp"
#include "support/reference.hpp"

namespace graff::test {
namespace {

/// Never improves, so that the bound alone has to account for any better pose.
// NOLINTNEXTLINE(cppcoreguidelines-virtual-class-destructor): it is final
class StubbornIncumbent final : public detail::Incumbent {
 public:
  StubbornIncumbent(const detail::Problem& problem, const Pose& pose) : masks_(problem.table.blocks()) {
    best_.pose = pose;
    best_.inliers = masks_;
    NormalEquations equations;
    for (std::size_t i = 0; i < problem.pairs.size(); ++i) {
      if (detail::squared_mahalanobis(problem.pairs[i], pose) > kTolerance * kTolerance) continue;
      detail::insert(masks_, i);
      detail::add_mahalanobis(only(problem.pairs[i]), pose, Loss::kSquared, 0, equations);
      ++best_.count;
    }
    best_.information = equations.information;
  }

  const detail::Consensus& best() const override { return best_; }
  void try_pose(const Pose& /*pose*/, detail::Meter& /*meter*/) override {}
  void add_inlier(detail::Index /*outlier*/, detail::Meter& /*meter*/) override {}

 private:
  std::vector<detail::Mask> masks_;
  detail::Consensus best_;
};

struct Proved {
  std::uint32_t incumbent_count;
  std::uint32_t upper_bound;
  Stop stop;
};

Proved prove(const simulate::Problem& scene, Pose incumbent_pose, detail::Work budget) {
  const Real unit = scene.pairs.empty() ? 2 : 5;  // About the source's radius
  std::vector<detail::FlatPair> pairs = flats_of(scene);
  for (detail::FlatPair& pair : pairs) pair = in_units_of(unit, pair);
  incumbent_pose.translation /= unit;
  const Tabled tabled(pairs);
  const auto parallel = std::count_if(pairs.begin(), pairs.end(), [](const auto& pair) { return pair.parallel(); });
  detail::Problem problem{pairs, tabled.table, {}, Real(0.007), Real(0.002), 64, 1, static_cast<std::size_t>(parallel)};
  for (const detail::FlatPair& pair : pairs) problem.point_count += pair.host().dim == 0 ? 1 : 0;
  StubbornIncumbent incumbent(problem, incumbent_pose);
  detail::Meter meter({budget});
  const std::uint32_t bound = search_poses(problem, incumbent, {kBoundTolerance, 0, 1000}, tabled.arena, meter);
  CHECK(meter.used() <= budget);
  return {incumbent.best().count, bound, meter.stop()};
}

TEST_CASE("The pose search's bound covers a better pose that hides beside the incumbent") {
  std::uint32_t beaten = 0;
  std::uint32_t finished = 0;
  std::uint32_t total = 0;
  for (const char* name :
       {"lines-0", "planes-0", "planes-on-lines-50", "lines-on-planes-50", "points-50", "mixed-0", "pnl-0"}) {
    for (std::uint32_t seed = 0; seed < trials(12); ++seed, ++total) {
      Random random(seed);
      const std::size_t lost = seed % 3;
      const OwnedProblem problem(scene_named(name, 14 + random.below(20), 0), seed);
      const Pose witness = plant_witness(problem, lost + 1, lost, random);
      const std::size_t count = reference::inliers(problem, witness, kBoundTolerance).size();
      const Proved proved = prove(problem, problem.target_from_source, 3'000'000);
      CAPTURE(name, seed, proved.incumbent_count);
      CHECK(proved.upper_bound >= count);
      beaten += count > proved.incumbent_count ? 1 : 0;
      finished += proved.stop == Stop::kFinished ? 1 : 0;
    }
  }
  // Otherwise the bounds above were not put to the test.
  CHECK(2 * beaten > total);
  CHECK(2 * finished > total);
}

TEST_CASE("The pose search's bound covers a better pose far from the incumbent however it ends") {
  for (const char* name : {"lines-0", "lines-manhattan-0", "planes-0", "points-50", "mixed-0", "pnl-0"}) {
    for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
      Random random(seed);
      const OwnedProblem problem(scene_named(name, 25, 0), seed);
      Pose decoy = random.pose(1) * problem.target_from_source;
      if (seed % 2 == 0 || problem.pairs.empty()) decoy.rotation = problem.target_from_source.rotation;
      for (std::size_t i = 0; i < 12; ++i) retarget(problem, i, problem.target_from_source, decoy);
      const std::size_t count = reference::inliers(problem, problem.target_from_source, kBoundTolerance).size();
      for (detail::Work budget = 1; budget < 5'000'000; budget *= 4) {
        CAPTURE(name, seed, budget);
        CHECK(prove(problem, decoy, budget).upper_bound >= count);
      }
    }
  }
}

TEST_CASE("The pose search proves the true pose to be the best") {
  for (const char* name : {"lines-80", "planes-80", "pnl-50"}) {
    CAPTURE(name);
    const OwnedProblem problem(name, 1);
    const Proved proved = prove(problem, problem.target_from_source, 50'000'000);
    CHECK(proved.stop == Stop::kFinished);
    CHECK(proved.upper_bound == proved.incumbent_count);
  }
}

TEST_CASE("No pose that keeps most pairs of points is turned beyond their limit") {
  Reached limited;
  Reached close;
  for (std::uint32_t seed = 0; seed < trials(200); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const std::size_t lost = seed % 3;
    // A rod holds its turn about x weakly, and most by the points that are lost.
    const Real width = random.uniform(Real(0.15), 1);
    const Vector3 middle = random.in_cube(seed % 2 == 0 ? 0 : Real(0.5));
    std::vector<detail::FlatPair> pairs;
    for (std::size_t k = 0, size = 8 + random.below(100); k < size; ++k) {
      Vector3 point = random.in_cube(1);
      point.tail<2>() = width * (k < lost ? 2 : 1) * point.tail<2>().normalized();
      const detail::Flat flat = detail::flat_of(Feature::point(middle + point), {}, Real(0.01));
      pairs.push_back({flat, flat});
    }
    const Tabled tabled(pairs);
    detail::Problem problem{pairs, tabled.table, {}};
    problem.point_count = pairs.size();
    detail::Meter meter({});
    const auto limit = Real(
        rotations_keeping(problem, StubbornIncumbent(problem, {}).best(), lost, kBoundTolerance, meter).radius.chord);
    const auto turn_by = [](Real angle) { return rotation_from_vector(angle * Vector3::UnitX()); };
    const Real angle = bisect(kPi, [&](Real x) {
      const Pose pose{turn_by(x), middle - turn_by(x) * middle};
      return std::all_of(
          pairs.begin() + static_cast<std::ptrdiff_t>(lost), pairs.end(),
          [&](const detail::FlatPair& pair) { return detail::squared_mahalanobis(pair, pose) <= kSquaredEdge; });
    });
    CHECK(detail::chord_of(angle) <= limit);
    if (limited(limit < 2)) close(limit < Real(1.3) * angle);
  }
  CHECK(limited.share() > 0.5);
  CHECK(close.share() > 0.3);  // Otherwise a wrong limit might pass.
}

TEST_CASE("No ellipsoid holds the poses that lose the only lines across a corridor") {
  for (std::uint32_t seed = 0; seed < 3 * trials(5); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    const std::uint32_t across = 1 + seed % 3;
    const Real noise = std::exchange(scene.problem.noise, 0);  // Then the pose can slide as far as it likes.
    for (std::uint32_t k = 0; k < 12 + across; ++k) {
      scene.add({Kind::kLine, scene.random.in_cube(3), k < across ? Vector3::UnitY() : Vector3::UnitX()});
    }
    scene.problem.noise = noise / 10;
    const std::vector<detail::FlatPair> pairs = flats_of(scene.solver().problem);
    const Tabled tabled(pairs);
    const detail::Problem problem{pairs, tabled.table, {}};
    const StubbornIncumbent incumbent(problem, scene.truth());
    detail::Arena arena = tabled.arena;
    detail::Meter meter({});
    detail::Ellipsoids ellipsoids(problem, incumbent.best(), kBoundTolerance, arena, meter);
    REQUIRE(ellipsoids.prepare());
    Real angle = 0;
    CHECK(ellipsoids.region(0, angle).has_value());
    CHECK_FALSE(ellipsoids.region(across, angle).has_value());
  }
}

}  // namespace
}  // namespace graff::test

#include "support/faults.hpp"
#include "support/places.hpp"

namespace graff::test {
namespace {

TEST_CASE("One pair that chance could have put there does not decide between two poses of a symmetric scene") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    const Real noise = std::exchange(scene.problem.noise, 0);  // So that no noise could have made the lead
    for (int k = 0; k < 10; ++k) {
      scene.add({Kind::kLine, {0, 0, scene.random.uniform(-3, 3)}, scene.random.direction_across(Vector3::UnitZ())});
    }
    const simulate::Shape plane = scene.any(Kind::kPlane);
    scene.add(plane, simulate::shape_within(plane, Kind::kPoint, scene.random));
    for (int k = 0; k < 10; ++k) scene.add(scene.any(Kind::kPlane), scene.any(Kind::kPoint));
    scene.problem.noise = noise;
    CHECK(scene.status() == Status::kAmbiguous);
  }
}

TEST_CASE("A second motion with as many pairs is a rival, though its kind of feature gives less evidence") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    for (int k = 0; k < 20; ++k) scene.add(scene.any(Kind::kLine));
    const Pose first = std::exchange(scene.problem.target_from_source, scene.random.pose(3));
    for (int k = 0; k < 20; ++k) scene.add(scene.any(Kind::kPlane));
    const Result result = scene.solver().solve();
    CHECK(result.status == Status::kAmbiguous);
    CHECK((offers(result, first) && offers(result, scene.truth())));
  }
}

TEST_CASE("A second motion with as many pairs is a rival, though a third of them lie on lines that others lie on") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    for (int k = 0; k < 30; ++k) scene.add(scene.any(Kind::kLine));
    scene.problem.target_from_source = scene.random.pose(3);
    for (int k = 0; k < 20; ++k) {
      const simulate::Shape line = scene.any(Kind::kLine);
      for (int copy = 0; copy < (k < 12 ? 2 : 1); ++copy) scene.add(line);
    }
    CHECK(scene.status() == Status::kAmbiguous);
  }
}

TEST_CASE("A copy of a room that lacks three lines is a rival, and one that lacks twelve is not") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    for (const int lacking : {3, 12}) {
      CAPTURE(seed, lacking);
      Places places(seed);
      for (int k = 0; k < 30; ++k) {
        const simulate::Shape line = places.any(Kind::kLine, 2);
        places.add_to_both(line);
        if (k >= lacking) places.add_to_map(line, {10, 0, 0});
      }
      CHECK(places.find().status == (lacking == 3 ? Status::kAmbiguous : Status::kOk));
    }
  }
}

}  // namespace
}  // namespace graff::test

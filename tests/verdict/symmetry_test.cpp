// Scenes that two poses fit alike. The search has to find both, and the verdict must not be swayed by noise.

#include "support/faults.hpp"
#include "support/places.hpp"

namespace graff::test {
namespace {

/// Lines that cross z at right angles, so that a half turn about it takes each to itself.
void add_spokes(Pairs& scene, int count) {
  for (int k = 0; k < count; ++k) {
    scene.add({Kind::kLine, {0, 0, scene.random.uniform(-3, 3)}, scene.random.direction_across(Vector3::UnitZ())});
  }
}

/// That half turn takes each feature to a twin, which is offered as its match as well.
void add_twins(Pairs& scene, Kind kind, int count) {
  for (int k = 0; k < count; k += 2) {
    const simulate::Shape shape = scene.any(kind);
    const Matrix3 turn = rotation_from_vector({0, 0, kPi});
    const simulate::Shape twin{kind, turn * shape.centre, turn * shape.axis};
    for (const Feature& target : {scene.target(shape), scene.target(twin)}) {
      for (const Feature& source : {scene.source(shape), scene.source(twin)}) scene.pairs.push_back({target, source});
    }
  }
}

TEST_CASE("A rival is weighed whole, though half of its pairs fit it more closely than the rest") {
  Pairs scene(2778);  // A rare draw, in which the rival first settles on four lines at half of the noise
  add_spokes(scene, 8);
  CHECK(scene.status(Real(1) / 3) == Status::kAmbiguous);
}

TEST_CASE("A symmetric scene of 8 lines is not ok, whatever the stated noise") {
  for (std::uint32_t seed = 0; seed < 2 * trials(100); ++seed) {
    Pairs scene(seed);
    seed % 2 == 0 ? add_spokes(scene, 8) : add_twins(scene, Kind::kLine, 8);
    for (const Real factor : {Real(1) / 3, Real(1), Real(3)}) {
      CAPTURE(seed, factor);
      CHECK(scene.status(factor) == Status::kAmbiguous);
    }
  }
}

/// Noise alone makes a decisive lead about once in 1,000 times.
template <class Function>
void check_seldom_ok(std::uint32_t seeds, Function status_of) {
  std::uint32_t ok = 0;
  for (std::uint32_t seed = 0; seed < seeds; ++seed) ok += status_of(seed) == Status::kOk ? 1 : 0;
  CHECK(ok <= 1 + seeds / 400);
}

TEST_CASE("The rival of four lines is found whole, though any two or three of them hold it only loosely") {
  check_seldom_ok(trials(400), [](std::uint32_t seed) {
    Pairs scene(seed);
    add_spokes(scene, 4);
    return scene.status();
  });
}

TEST_CASE("The rival of four planes is found among wrong pairs, though so few rows leave their noise in doubt") {
  check_seldom_ok(trials(60), [](std::uint32_t seed) {
    Pairs scene(seed);
    add_twins(scene, Kind::kPlane, 4);
    for (int k = 0; k < 12; ++k) {
      const simulate::Shape target = scene.any(Kind::kPlane);
      scene.add(target, scene.any(Kind::kPlane));
    }
    return scene.status(3);
  });
}

TEST_CASE("A second group in an image of a building is found, though its samples are rough") {
  check_seldom_ok(trials(100), [](std::uint32_t seed) {
    const OwnedProblem problem(scene_named("pnl-manhattan-60", 25, 0.4), seed);
    const OwnedProblem other(scene_named("pnl-manhattan-60", 15, 0), 1'000'000 + seed);
    std::vector<LineMatch> matches(problem.matches.begin(), problem.matches.end());
    matches.insert(matches.end(), other.matches.begin(), other.matches.end());
    std::vector<simulate::Claim> claims(matches.size());
    simulate::Problem both = problem;
    both.matches = matches;
    both.claims = claims;
    return Solver(both).solve().status;
  });
}

void add_two_rooms(Places& places, int lines) {
  for (int k = 0; k < lines; ++k) {
    const simulate::Shape line = places.any(Kind::kLine, 2);
    places.add_to_both(line);
    places.add_to_map(line, {10, 0, 0});
  }
}

TEST_CASE("Two identical rooms are not ok when their noise is three times what was stated") {
  for (std::uint32_t seed = 0; seed < trials(20); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    add_two_rooms(places, 25);
    places.options.noise /= 3;
    CHECK(is_refusal(places.find().status));
  }
}

TEST_CASE("The copy of a room is found, though the map lacks the view's longest lines") {
  for (std::uint32_t seed = 0; seed < trials(100); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    add_two_rooms(places, 12);
    for (int k = 0; k < 6; ++k) {
      const Vector3 centre = places.random.in_cube(2);
      const Vector3 half = 3 * places.random.direction();
      places.view.push_back(Feature::line(centre - half, centre + half));
    }
    CHECK(is_refusal(places.find().status));
  }
}

TEST_CASE("Under heavy tails a copy is not ruled out by the minimum or the scale that it happened to settle on") {
  for (const std::uint32_t seed : {28U, 51U, 65U}) {  // Rare draws
    CAPTURE(seed);
    Places places(seed);
    const Real noise = places.options.noise;
    for (int k = 0; k < 80; ++k) {
      places.add_to_both(places.aligned(Kind::kLine, 2, k));
      Feature& seen = places.view.back();
      seen = simulate::with_noise(seen, 2 * noise / std::abs(places.random.normal(1)), places.random);
      const Feature copy = simulate::moved({Matrix3::Identity(), {10, 0, 0}}, places.map.back());
      places.map.push_back(simulate::with_noise(copy, noise / 5, places.random));
    }
    CHECK(places.find().status == Status::kAmbiguous);
  }
}

TEST_CASE("A line that lies just outside the tolerance of a copy does not count as crowding there") {
  for (std::uint32_t seed = 27; seed < 27 + trials(30); ++seed) {  // The first has such a line.
    CAPTURE(seed);
    Places places(seed);
    add_two_rooms(places, 6);
    for (int k = 0; k < 3; ++k) {
      places.add_to_view(places.any(Kind::kLine, 2));
      for (int j = 0; j < 6; ++j) places.add_to_map(places.any(Kind::kLine, 3), {Real(j < 3 ? 0 : 10), 0, 0});
    }
    CHECK(places.find().status == Status::kAmbiguous);
  }
}

TEST_CASE("A copy that chance could explain is a rival, where only noise tells it from the best place") {
  Places places(716);  // A rare draw, in which the copy falls just short of standing clear of chance
  for (int k = 0; k < 6; ++k) {
    const simulate::Shape shape = places.aligned(k == 3 ? Kind::kPlane : Kind::kLine, 2, k);
    places.add_to_both(shape);
    places.add_to_map(shape, {10, 0, 0});
  }
  for (int k = 0; k < 3; ++k) places.add_to_view(places.aligned(Kind::kLine, 2, k));
  for (int k = 0; k < 18; ++k) places.add_to_map(places.aligned(Kind::kLine, 3, k), {Real(k < 9 ? 0 : 10), 0, 0});
  CHECK(places.find().status == Status::kAmbiguous);
}

}  // namespace
}  // namespace graff::test

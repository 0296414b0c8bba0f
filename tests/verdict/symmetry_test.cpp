// Scenes that two poses fit alike. The search has to find both, and the verdict must not be swayed by noise.

#include "support/faults.hpp"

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

// Noise alone makes a decisive lead about once in 1,000 times.
constexpr double kSeldomOk = 0.008;

TEST_CASE("The rival of four lines is found whole, though any two or three of them hold it only loosely") {
  Reached ok;
  for (std::uint32_t seed = 0; seed < trials(400); ++seed) {
    Pairs scene(seed);
    add_spokes(scene, 4);
    ok(scene.status() == Status::kOk);
  }
  CHECK(ok.share() < kSeldomOk);
}

TEST_CASE("The rival of four planes is found among wrong pairs, though so few rows leave their noise in doubt") {
  Reached ok;
  for (std::uint32_t seed = 0; seed < trials(60); ++seed) {
    Pairs scene(seed);
    add_twins(scene, Kind::kPlane, 4);
    for (int k = 0; k < 12; ++k) {
      const simulate::Shape target = scene.any(Kind::kPlane);
      scene.add(target, scene.any(Kind::kPlane));
    }
    ok(scene.status(3) == Status::kOk);
  }
  CHECK(ok.share() < kSeldomOk);
}

TEST_CASE("A second group in an image of a building is found, though its samples are rough") {
  Reached ok;
  for (std::uint32_t seed = 0; seed < trials(400); ++seed) {
    const OwnedProblem problem(scene_named("pnl-manhattan-60", 25, 0.4), seed);
    const OwnedProblem other(scene_named("pnl-manhattan-60", 15, 0), 1'000'000 + seed);
    std::vector<LineMatch> matches(problem.matches.begin(), problem.matches.end());
    matches.insert(matches.end(), other.matches.begin(), other.matches.end());
    std::vector<simulate::Claim> claims(matches.size());
    simulate::Problem both = problem;
    both.matches = matches;
    both.claims = claims;
    ok(Solver(both).solve().status == Status::kOk);
  }
  CHECK(ok.share() < kSeldomOk);
}

}  // namespace
}  // namespace graff::test

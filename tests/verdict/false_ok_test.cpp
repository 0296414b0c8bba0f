// Scenes whose pose cannot be known, where a slip in the user's noise or a close second minimum could hide that.

#include "support/faults.hpp"
#include "support/places.hpp"

namespace graff::test {
namespace {

TEST_CASE("A corridor is not ok when its noise is three times what was stated") {
  for (std::uint32_t seed = 0; seed < trials(20); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem(scene_named("lines-corridor", 100, 0), seed);
    Solver solver(problem);
    solver.options.noise /= 3;
    CHECK(is_refusal(solver.solve().status));
  }
}

TEST_CASE("Where overlap confirms one line across a corridor, the covariance covers what overlap cannot tell") {
  Reached ok;
  for (std::uint32_t seed = 0; seed < trials(100); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    for (int k = 0; k < 50; ++k) scene.add({Kind::kLine, scene.random.in_cube(3), Vector3::UnitX()});
    // The near edge of a frame, matched to its far one
    const Real depth = scene.random.uniform(Real(0.05), Real(0.25));
    scene.add({Kind::kLine, {0, 0, 1}, Vector3::UnitY()}, {Kind::kLine, {depth, 0, 1}, Vector3::UnitY()});
    for (int k = 0; k < 30; ++k) {
      const Vector3 axis = Vector3::Unit(k % 3);
      scene.add({Kind::kLine, scene.random.in_cube(3), axis}, {Kind::kLine, scene.random.in_cube(3), axis});
    }
    Solver solver = scene.solver();
    solver.options.neighbourhood = {kPi, kInfinity};  // It leaves no rivals to be ruled out, which would take long.
    const Result result = solver.solve();
    if (!ok(result.status == Status::kOk)) continue;
    const Real error = step_between(result.target_from_source, scene.truth()).head<3>().norm();
    CHECK(error < 4 * std::sqrt(result.covariance.topLeftCorner<3, 3>().trace()));
  }
  CHECK(ok.share() > 0.2);
}

TEST_CASE("The errors of a model's planes do not decide between two poses that fit its points alike") {
  Reached ambiguous;
  // Two opposite walls, an end wall and a ceiling: a half turn about the edge of the last two maps each to itself.
  const std::array<simulate::Shape, 4> walls{{{Kind::kPlane, {2, 0, 0}, Vector3::UnitX()},
                                              {Kind::kPlane, {-2, 0, 0}, Vector3::UnitX()},
                                              {Kind::kPlane, {0, 2, 0}, Vector3::UnitY()},
                                              {Kind::kPlane, {0, 0, 1}, Vector3::UnitZ()}}};
  for (std::uint32_t seed = 0; seed < std::max(trials(40), 5U); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const OwnedProblem problem(scene_named("points-50", 240, 0), seed);
    for (std::size_t k = 0; k < walls.size(); ++k) {
      const Feature model = simulate::with_noise(simulate::measure(walls[k], random), problem.noise / 2, random);
      for (Pair& pair : Span<Pair>(&problem.pairs[60 * k], 60)) {
        const Feature point = Feature::point(simulate::shape_within(walls[k], Kind::kPoint, random).centre);
        pair = {model, simulate::with_noise(simulate::moved(problem.target_from_source.inverse(), point), problem.noise,
                                            random)};
      }
    }
    const Result result = Solver(problem).solve();
    CHECK(offers(result, problem.target_from_source));
    // At the half turn the points lie far from the part of each plane that was measured, which at times tells.
    if (!ambiguous(result.status == Status::kAmbiguous)) {
      CHECK(is_near(result.target_from_source, problem.target_from_source));
    }
  }
  CHECK(ambiguous.share() > 0.5);
}

TEST_CASE("A distant flat target is not ok at the wrong one of its two tilts") {
  Reached ok;
  for (std::uint32_t seed = 0; seed < 2 * trials(300); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    OwnedProblem problem(scene_named("pnl-0", 30, 0), seed);
    // From 100 m next to none can be told, and from 5 to 40 m some can.
    const Real distance = seed % 2 == 0 ? 100 : 5 + static_cast<Real>(seed % 36);
    problem.camera = {100 * distance, 100 * distance, 320, 240};
    const Real tilt_rad = random.uniform(Real(0.08), Real(0.3));
    const Pose truth{rotation_from_vector(tilt_rad * random.direction_across(Vector3::UnitZ())), {0, 0, distance}};
    for (LineMatch& match : problem.matches) {
      for (std::size_t end = 0; end < 2; ++end) {
        match.world[end] = random.in_box({1, 1, 0});
        match.image[end] = problem.camera.project(truth * match.world[end]) + random.normal_vector(1).head<2>();
      }
    }
    const Result result = Solver(problem).solve();
    CHECK(result.inliers.size() >= 28);
    if (!ok(result.status == Status::kOk)) continue;
    const Real error_rad = step_between(result.target_from_source, truth).tail<3>().norm();
    CHECK(error_rad < 5 * std::sqrt(result.covariance.bottomRightCorner<3, 3>().trace()));
  }
  CHECK(ok.share() > 0.1);
}

TEST_CASE("A second group in an image is a rival, though its segments do not overlap and the first group's do") {
  Reached ambiguous;
  for (std::uint32_t seed = 0; seed < std::max(trials(20), 10U); ++seed) {
    const OwnedProblem problem(scene_named("pnl-0", 40, 0.2), seed);
    const OwnedProblem other(scene_named("pnl-0", 20, 0.2), 1000 + seed);
    for (std::size_t k = 0; k < other.matches.size(); ++k) {
      auto& [first, second] = (problem.matches[k] = other.matches[k]).world;
      const Vector3 along = second - first;
      first += 2 * along;
      second += 2 * along;
    }
    ambiguous(Solver(problem).solve().status == Status::kAmbiguous);
  }
  CHECK(ambiguous.share() > 0.6);
}

TEST_CASE("A view is found in a map so crowded that each line has several candidates") {
  Places places(1);
  for (int k = 0; k < 40; ++k) {
    simulate::Shape line = places.any(Kind::kLine, 2);
    places.add_to_both(line);
    for (int copy = 0; copy < 8; ++copy) places.add_to_map(line, places.random.normal_vector(places.options.noise));
  }
  CHECK(places.is_found());
}

}  // namespace
}  // namespace graff::test

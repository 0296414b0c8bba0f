// The faults of real lists of matches: a guessed noise, heavy tails, fragments, candidates and repeats.

#include "support/faults.hpp"
#include "support/places.hpp"
#include "support/reference.hpp"

namespace graff::test {
namespace {

TEST_CASE("A noise from a quarter to four times the truth gives the same pose and verdict, and the truth is reported") {
  for (const char* name : {"lines-50", "lines-manhattan-70", "planes-80", "mixed-50", "points-50", "planar-mixed-50",
                           "pnl-50", "pnl-manhattan-60", "lines-corridor", "planes-corner", "lines-unrelated"}) {
    for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
      const OwnedProblem problem(name, seed);
      Solver solver(problem);
      solver.options.proof = scene_named(name).expected == Status::kOk ? Proof::kNone : Proof::kStandard;
      const Result stated = solver.solve();
      for (const Real factor : {Real(0.25), Real(0.5), Real(2), Real(4)}) {
        CAPTURE(name, seed, factor);
        solver.options.noise = factor * problem.noise;
        const Result result = solver.solve();
        CHECK(result.status == scene_named(name).expected);
        CHECK(result.noise == solver.options.noise);
        if (scene_named(name).expected != Status::kOk) continue;
        CHECK(whitened_step(stated, result.target_from_source, problem.planar).norm() < 4);
        CHECK(result.observed_noise == Approx(problem.noise).epsilon(0.4));
      }
    }
  }
}

TEST_CASE("Where the noise is larger than stated the inliers follow the data, and the bound stays at what was stated") {
  for (const char* name : {"lines-50", "pnl-50"}) {
    for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
      CAPTURE(name, seed);
      OwnedProblem problem(name, seed);
      problem.noise /= 3;
      const Solver solver(problem);
      const Result result = solver.solve();
      CHECK(result.inliers.size() >= 47);
      const auto within = [&](const Pose& pose, Real tolerance) {
        return reference::inliers(problem, pose, tolerance).size();
      };
      const Real widening = result.inlier_noise / result.noise;
      CHECK(within(result.target_from_source, widening * kTolerance * Real(0.999)) <= result.inliers.size());
      CHECK(within(result.target_from_source, widening * kTolerance * Real(1.001)) >= result.inliers.size());
      CHECK(result.upper_bound >= within(problem.target_from_source, kBoundTolerance));
      CHECK(result.certified == (result.upper_bound <= within(result.target_from_source, kTolerance)));
    }
  }
}

TEST_CASE("Heavy tails and errors in the 3D lines of an image hide no pose") {
  for (const char* name : {"lines-manhattan-70", "pnl-50", "pnl-manhattan-60"}) {
    for (std::uint32_t seed = 0; seed < 2 * trials(4); ++seed) {
      CAPTURE(name, seed);
      Random random(seed);
      const OwnedProblem problem(name, seed);
      if (seed % 2 == 0) {
        add_heavy_tails(problem, random);
      } else {
        change_sources(problem, [&](Vector3& point) { point += random.normal_vector(Real(0.02)); });
      }
      const Result result = Solver(problem).solve();
      CHECK(result.status == Status::kOk);
      CHECK(is_near(result.target_from_source, problem.target_from_source));
    }
  }
}

/// A shape that lies beside or beyond this one, on the same line or plane.
simulate::Shape fragment_of(simulate::Shape shape, Random& random) {
  const Vector3 way = shape.kind == Kind::kLine ? shape.axis : random.direction_across(shape.axis);
  shape.centre += random.uniform(-2, 2) * way;
  return shape;
}

TEST_CASE("Fragments of a few lines or planes hide no pose") {
  for (std::uint32_t seed = 0; seed < 2 * trials(10); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    for (int k = 0; k < 7; ++k) {
      const simulate::Shape whole = scene.any(seed % 2 == 0 ? Kind::kLine : Kind::kPlane);
      for (int piece = 0; piece < 4; ++piece) scene.add(fragment_of(whole, scene.random));
    }
    CHECK(scene.is_found());
  }
}

TEST_CASE("Many fragments or repeats of two lines do not outvote eight others") {
  for (std::uint32_t seed = 0; seed < 2 * trials(20); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    const Pose decoy = scene.random.pose(2);
    for (int k = 0; k < 2; ++k) {
      const simulate::Shape whole = scene.any(Kind::kLine);
      for (int piece = 0; piece < 7; ++piece) {
        const simulate::Shape part = fragment_of(whole, scene.random);
        scene.add(part, {part.kind, decoy * part.centre, decoy.rotation * part.axis});
        if (seed % 2 == 0 && piece > 0) scene.pairs.back() = scene.pairs[scene.pairs.size() - 2];
      }
    }
    for (int k = 0; k < 8; ++k) scene.add(scene.any(Kind::kLine));
    CHECK(scene.is_found());
  }
}

TEST_CASE("Fragments of wrongly matched walls do not keep the search from a pose with fewer rows") {
  for (std::uint32_t seed = 0; seed < trials(5); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    const auto wall = [&](int k) {
      return simulate::Shape{Kind::kPlane, scene.random.in_cube(4), Vector3::Unit(k % 3)};
    };
    for (int k = 0; k < 18; ++k) scene.add(wall(k));
    for (int k = 0; k < 7; ++k) {  // Seven walls that agree with another pose, in six pieces each
      const simulate::Shape whole = wall(k);
      for (int piece = 0; piece < 6; ++piece) {
        const simulate::Shape part = fragment_of(whole, scene.random);
        scene.add(part, {part.kind, part.centre + Vector3(1, 2, 3), part.axis});
      }
    }
    // Along one axis it has only six walls against three, so it may well have a rival.
    const Result result = scene.solver().solve();
    CHECK(offers(result, scene.truth()));
    CHECK(result.status == (result.rival_count > 0 ? Status::kAmbiguous : Status::kOk));
  }
}

TEST_CASE("Repeating rows adds nothing to the evidence") {
  for (std::uint32_t seed = 0; seed < trials(5); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    for (int k = 0; k < 12; ++k) scene.add(scene.any(Kind::kLine));
    const Result once = scene.solver().solve();
    for (std::size_t k = 0; k < 36; ++k) scene.pairs.push_back(scene.pairs[k % 12]);
    const Solver solver = scene.solver();
    const Result repeated = solver.solve();
    CHECK(repeated.log_false_alarms == Approx(once.log_false_alarms).margin(1));
    CHECK(repeated.covariance.trace() == Approx(once.covariance.trace()).epsilon(0.05));
    CHECK(repeated.inliers.size() >= 44);
  }
}

TEST_CASE("Candidates for each feature, up to all for all, hide no pose and make none") {
  for (std::uint32_t seed = 0; seed < 4 * trials(3); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    const std::size_t count = 12;
    const bool related = seed % 4 < 2;
    std::vector<Feature> targets;
    std::vector<Feature> sources;
    for (std::size_t k = 0; k < count; ++k) {
      const simulate::Shape line = scene.any(Kind::kLine);
      targets.push_back(scene.target(line));
      sources.push_back(scene.source(related ? line : scene.any(Kind::kLine)));
    }
    for (std::size_t k = 0; k < count * (seed % 2 == 0 ? 4 : count); ++k) {
      scene.pairs.push_back({targets[k % count], sources[(k + k / count) % count]});
    }
    CHECK((related ? scene.is_found() : scene.status() == Status::kNoConsensus));
  }
}

TEST_CASE("Points at zero, where depth was missing, hide no pose") {
  for (std::uint32_t seed = 0; seed < 2 * trials(5); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    for (int k = 0; k < 50; ++k) {
      scene.add(scene.any(Kind::kPoint));
      if (k % 5 != 0) scene.pairs.back().source = Feature::point(Vector3::Zero());
      if (k % 5 != 0 && seed % 2 == 0) scene.pairs.back().target = Feature::point(Vector3::Zero());
    }
    CHECK(scene.is_found());
  }
}

TEST_CASE("A view is found at a quarter and at four times the true noise") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    for (const Real factor : {Real(0.25), Real(4)}) {
      CAPTURE(seed, factor);
      Places places(seed);
      for (int k = 0; k < 60; ++k) {
        const simulate::Shape line = places.any(Kind::kLine, 2);
        k < 20 ? places.add_to_both(line) : k < 30 ? places.add_to_view(line) : places.add_to_map(line);
      }
      places.options.noise *= factor;
      CHECK(places.is_found());
    }
  }
}

TEST_CASE("A view is found in a map of fragments and stripes, whose errors are twice what was stated") {
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    for (int k = 0; k < 60; ++k) {
      const simulate::Shape line = places.aligned(Kind::kLine, 2, k);
      places.add_to_map(line);
      places.add_to_map(fragment_of(line, places.random));
      places.add_to_view(k < 25 ? line : places.aligned(Kind::kLine, 2, k));
    }
    for (int k = 0; k < 30; ++k) {
      const simulate::Shape stripe{Kind::kLine, {0, Real(0.1) * static_cast<Real>(k), -2}, Vector3::UnitX()};
      k < 15 ? places.add_to_both(stripe) : places.add_to_map(stripe);
    }
    places.options.noise /= 2;
    CHECK(places.is_found());
  }
}

}  // namespace
}  // namespace graff::test

#include "verdict/mismatch.hpp"

#include "support/faults.hpp"
#include "support/places.hpp"

namespace graff::test {
namespace {

void swap_two_axes(Vector3& point) { std::swap(point.x(), point.y()); }

TEST_CASE("A mirror image is refused and named") {
  for (const char* name :
       {"lines-0", "lines-50", "lines-manhattan-0", "planes-0", "points-50", "mixed-0", "planar-lines-50", "pnl-0"}) {
    for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
      CAPTURE(name, seed);
      const OwnedProblem problem(name, seed);
      change_sources(problem, swap_two_axes);
      const Result result = Solver(problem).solve();
      CHECK(result.status == Status::kNoConsensus);
      CHECK(result.mismatch == Mismatch::kMirror);
    }
  }
}

TEST_CASE("Nearly flat ground is ok as it is, and its mirror image is not, though a rigid motion nearly fits that") {
  for (std::uint32_t seed = 0; seed < 2 * trials(10); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    const Real height = seed % 2 == 0 ? Real(0.03) : Real(0.3);
    for (int k = 0; k < 30; ++k) scene.add({Kind::kPoint, scene.random.in_box({20, 20, height}), Vector3::UnitZ()});
    CHECK(scene.is_found());
    change_sources(scene.problem, swap_two_axes);
    const Solver solver = scene.solver();
    const Result result = solver.solve();
    CHECK(result.status == Status::kNoConsensus);
    CHECK(result.mismatch == Mismatch::kMirror);
  }
}

TEST_CASE("A mirror image of nearly flat lines is refused, though their relief could pass for more noise") {
  for (std::uint32_t seed = 0; seed < trials(40); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    for (int k = 0; k < 15; ++k) {
      const Vector3 axis = scene.random.direction_across(Vector3::UnitZ()) + scene.random.in_box({0, 0, Real(0.02)});
      scene.add({Kind::kLine, scene.random.in_box({3, 3, Real(0.025)}), axis.normalized()});
    }
    for (int k = 0; k < 15; ++k) scene.add(scene.any(Kind::kLine), scene.any(Kind::kLine));
    CHECK(scene.is_found());
    change_sources(scene.problem, swap_two_axes);
    CHECK(scene.solver().solve().mismatch == Mismatch::kMirror);
  }
}

TEST_CASE("A mirror image is refused though a rigid motion fits the three quarters of it that are flat") {
  for (std::uint32_t seed = 0; seed < trials(20); ++seed) {
    CAPTURE(seed);
    Pairs scene(seed);
    const simulate::Shape floor = scene.any(Kind::kPlane);
    for (int k = 0; k < 32; ++k) {
      scene.add(k % 4 == 0 ? scene.any(Kind::kLine) : simulate::shape_within(floor, Kind::kLine, scene.random));
    }
    CHECK(scene.is_found());
    change_sources(scene.problem, swap_two_axes);
    CHECK(scene.solver().solve().mismatch == Mismatch::kMirror);
  }
}

TEST_CASE("A view of a nearly symmetric place is ok as it is, and its mirror image is refused and named") {
  for (std::uint32_t seed = 0; seed < 2 * trials(5); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    for (int k = 0; k < 10; ++k) {
      simulate::Shape line = places.any(Kind::kLine, 2);
      places.add_to_both(line);
      if (seed % 2 == 0) {  // Its twin in a mirror; or else a line on the mirror itself
        line.centre.x() *= -1;
        line.axis.x() *= -1;
        places.add_to_both(line);
      }
      line = places.any(Kind::kLine, 2);
      line.centre.x() = line.axis.x() = 0;
      line.axis.normalize();
      places.add_to_both(line);
    }
    for (int k = 0; k < 8; ++k) places.add_to_both(places.any(Kind::kLine, 2));
    for (int k = 0; k < 100; ++k) places.add_to_map(places.any(Kind::kLine, 4), {8, 0, 0});
    CHECK(places.is_found());
    for (Feature& feature : places.view) std::for_each(feature.points.begin(), feature.points.end(), swap_two_axes);
    const Localization result = places.find();
    CHECK(result.status == Status::kNoConsensus);
    CHECK(result.mismatch == Mismatch::kMirror);
  }
}

TEST_CASE("A view of another size than its map is refused, named and measured") {
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    for (int k = 0; k < 30; ++k) {
      simulate::Shape line = places.any(Kind::kLine, 2);
      places.add_to_view(line);
      line.centre *= Real(1.02);
      places.add_to_map(line);
    }
    const Localization result = places.find();
    CHECK(result.status == Status::kNoConsensus);
    CHECK(result.target_per_source == Approx(1.02).epsilon(0.005));
  }
}

TEST_CASE("The noise of a small view is not taken for a change of scale") {
  for (std::uint32_t seed = 0; seed < trials(200); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    for (int k = 0; k < 6; ++k) places.add_to_both(places.any(Kind::kLine, 2));
    CHECK(places.find().mismatch == Mismatch::kNone);
  }
}

TEST_CASE("Gravity that rules the true pose out is not blamed on a mirror") {
  for (std::uint32_t seed = 0; seed < trials(5); ++seed) {
    const OwnedProblem problem("pnl-0", seed);
    Solver solver(problem);
    const Vector3 tilted = rotation_from_vector({Real(0.1), 0, 0}) * Vector3::UnitY();
    solver.options.gravity = {tilted, problem.target_from_source.rotation.transpose() * Vector3::UnitY(), Real(0.03)};
    solver.options.limits.budget = 5'000'000;
    for (const Method method : {Method::kWholePose, Method::kTwoStage}) {
      CAPTURE(seed, method);
      solver.options.method = method;
      const Result result = solver.solve();
      CHECK(is_refusal(result.status));
      CHECK(result.mismatch == Mismatch::kNone);
    }
  }
}

TEST_CASE("A change of scale is refused, named and measured") {
  for (const char* name : {"lines-0", "lines-50", "planes-0", "points-50", "planar-lines-50"}) {
    for (const Real factor : {Real(1000), Real(0.001), Real(0.3048), Real(1.1), Real(1.01)}) {
      for (std::uint32_t seed = 0; seed < trials(2); ++seed) {
        CAPTURE(name, factor, seed);
        const OwnedProblem problem(name, seed);
        change_sources(problem, [&](Vector3& point) { point *= factor; });
        const Result result = Solver(problem).solve();
        CHECK(result.status == Status::kNoConsensus);
        CHECK(result.mismatch == Mismatch::kScale);
        CHECK(result.target_per_source * factor == Approx(1).epsilon(0.004));
      }
    }
  }
}

TEST_CASE("No mismatch is named where there is none") {
  for (const char* name : {"lines-unrelated", "mixed-unrelated", "lines-corridor", "planes-corner", "pnl-chessboard",
                           "planes-manhattan-50", "points-50"}) {
    for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
      CAPTURE(name, seed);
      const OwnedProblem problem(name, seed);
      CHECK(Solver(problem).solve().mismatch == Mismatch::kNone);
    }
  }
}

TEST_CASE("A mirror image is not ok at any budget") {
  Reached named;
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    Pairs scene(seed);
    for (int k = 0; k < 30; ++k) scene.add({Kind::kPoint, scene.random.in_box({20, 20, Real(0.03)}), Vector3::UnitZ()});
    Solver solver = scene.solver();
    change_sources(scene.problem, swap_two_axes);
    for (std::uint64_t budget = 10'000; budget < 1'000'000; budget += budget / 8) {
      CAPTURE(seed, budget);
      solver.options.limits.budget = budget;
      const Result result = solver.solve();
      CHECK(is_refusal(result.status));
      named(result.mismatch == Mismatch::kMirror);
    }
  }
  CHECK((named.share() > 0.1 && named.share() < 0.9));
}

TEST_CASE("A pose is not ok while a hint of a mirror image is left unsettled") {
  const bool hinted = GENERATE(false, true);
  const OwnedProblem problem("lines-0", 1);
  const Solver solver(problem);
  detail::MismatchHints hints;
  hints.mirror = hinted;
  detail::Meter meter({0});
  REQUIRE_FALSE(meter.spend(1));
  Result result;
  result.status = Status::kOk;
  detail::find_mismatch(hints, {problem.pairs, {}, nullptr}, solver.options, solver.workspace.capacity,
                        detail::Arena(solver.workspace.memory), meter, result);
  CHECK(result.status == (hinted ? Status::kAmbiguous : Status::kOk));
}

}  // namespace
}  // namespace graff::test

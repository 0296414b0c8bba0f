#include "support/flats.hpp"
#include "support/reference.hpp"
#include "support/solver.hpp"

namespace graff::test {
namespace {

/// The source's origin in the target frame; in PnL, the camera in the world.
Pose sensor_pose(const simulate::Problem& problem, const Pose& pose) {
  return problem.pairs.empty() ? pose.inverse() : pose;
}

/// The truth is nine tenths of the way to each limit.
Prior prior_around(const simulate::Problem& problem, Real angle, Real distance, Random& random) {
  Vector6 step;
  step.head<3>() = Real(0.9) * distance * random.direction();
  step.tail<3>() = Real(0.9) * angle * random.direction();
  return {sensor_pose(problem, retract(sensor_pose(problem, problem.target_from_source), step)), angle, distance};
}

Gravity gravity_of(const Pose& pose, Real tolerance, Random& random) {
  const Vector3 down = random.direction();
  const Matrix3 error = rotation_from_vector(Real(0.7) * tolerance * random.direction_across(down));
  return {Real(9.81) * (pose.rotation * error * down), down / 2, tolerance};
}

TEST_CASE("A prior or gravity picks the pose that it allows over one with more inliers") {
  for (const char* name : {"lines-0", "planes-0", "mixed-0", "pnl-0"}) {
    for (std::uint32_t seed = 0; seed < 3 * trials(2); ++seed) {
      CAPTURE(name, seed);
      Random random(seed);
      const OwnedProblem problem(scene_named(name, 50, 0), seed);
      const Pose& truth = problem.target_from_source;
      Solver solver(problem);
      Vector6 away = Vector6::Zero();  // By angle alone, or by distance alone
      if (seed % 3 == 0) {
        solver.options.gravity = gravity_of(truth, Real(0.05), random);
        away.tail<3>() = random.direction_across(solver.options.gravity->down_in_target.normalized());
      } else {
        solver.options.prior = prior_around(problem, Real(0.2), Real(0.5), random);
        away.segment<3>(seed % 3 == 1 ? 0 : 3) = Real(1.5) * random.direction();
      }
      const Pose decoy =
          seed % 3 == 0 ? retract(truth, away) : sensor_pose(problem, retract(sensor_pose(problem, truth), away));
      for (std::size_t i = 0; i < 30; ++i) retarget(problem, i, truth, decoy);

      const Result result = solver.solve();
      CHECK(result.status == Status::kOk);
      CHECK(is_near(result.target_from_source, truth));
      CHECK(result.upper_bound >= reference::inliers(problem, truth, kBoundTolerance).size());
      CHECK(is_near(Solver(problem).solve().target_from_source, decoy));
    }
  }
}

TEST_CASE("A prior or gravity that rules out the only pose gives no consensus") {
  for (const char* name : {"lines-50", "pnl-50"}) {
    Random random(1);
    const OwnedProblem problem(name, 1);
    const Pose far = retract(problem.target_from_source, Vector6::Unit(3));
    CAPTURE(name);
    Solver solver(problem);
    solver.options.prior = Prior{far, Real(0.2), kInfinity};
    CHECK(solver.solve().status == Status::kNoConsensus);
    solver.options.prior.reset();
    solver.options.gravity = Gravity{Vector3::UnitZ(), far.rotation.row(2).transpose(), Real(0.05)};
    CHECK(solver.solve().status == Status::kNoConsensus);
  }
}

TEST_CASE("A prior or gravity settles a corner") {
  for (std::uint32_t seed = 0; seed < 2 * trials(4); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const OwnedProblem problem("planes-corner", seed);
    Solver solver(problem);
    if (seed % 2 == 0) {
      solver.options.prior = prior_around(problem, Real(0.5), 2, random);
    } else {  // Along the corner's diagonal, which each of the other three poses turns away.
      Vector3 down = Vector3::Zero();
      for (const detail::FlatPair& pair : flats_of(problem)) down += pair.source.axis();
      solver.options.gravity = Gravity{problem.target_from_source.rotation * down, down, Real(0.05)};
    }
    const Result result = solver.solve();
    CHECK(result.status == Status::kOk);
    CHECK(is_near(result.target_from_source, problem.target_from_source));
  }
}

TEST_CASE("Exact gravity is usable though noise moves the best fit off it") {
  for (const char* name : {"lines-50", "pnl-50"}) {
    CAPTURE(name);
    Random random(2);
    const OwnedProblem problem(name, 2);
    Solver solver(problem);
    solver.options.gravity = gravity_of(problem.target_from_source, 0, random);
    const Result result = solver.solve();
    CHECK(result.status == Status::kOk);
    CHECK(is_near(result.target_from_source, problem.target_from_source));
  }
}

TEST_CASE("A prior or gravity makes a hard problem less work") {
  Random random(3);
  const OwnedProblem problem("pnl-80", 3);
  Solver solver(problem);
  const std::uint64_t unaided = solver.solve().work;
  solver.options.gravity = gravity_of(problem.target_from_source, Real(0.02), random);
  CHECK(solver.solve().work < unaided);
  solver.options.gravity.reset();
  solver.options.prior = prior_around(problem, Real(0.1), Real(0.5), random);
  CHECK(solver.solve().work < unaided);
}

}  // namespace
}  // namespace graff::test

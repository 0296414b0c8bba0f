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

TEST_CASE("A larger group that the prior only just rules out is not blended into an allowed pose") {
  std::uint32_t right = 0;
  std::uint32_t wrong = 0;
  const std::uint32_t count = trials(60);
  for (std::uint32_t seed = 0; seed < count; ++seed) {
    Random random(seed);
    const OwnedProblem problem(scene_named("pnl-0", 32, 0), seed);
    const Pose& truth = problem.target_from_source;
    Vector3 middle = Vector3::Zero();
    for (const LineMatch& match : problem.matches) middle += match.world[0] / 32;
    const Matrix3 turn = rotation_from_vector(Real(0.3) * random.direction());
    const Pose decoy = truth * Pose{turn, middle - turn * middle};
    for (std::size_t i = 0; i < 22; ++i) retarget(problem, i, truth, decoy);
    Solver solver(problem);
    solver.options.prior = Prior{truth, Real(0.22), 100};
    const Result result = solver.solve();
    if (result.status == Status::kOk) ++(is_near(result.target_from_source, truth) ? right : wrong);
  }
  CHECK(wrong == 0);
  CHECK(right >= 8 * count / 10);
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

TEST_CASE("No call is ok outside the prior or gravity") {
  std::array<std::uint32_t, 2> verdicts{};
  for (const char* name : {"lines-0", "pnl-0", "planar-lines-50"}) {
    for (std::uint32_t seed = 0; seed < 6 * trials(2); ++seed) {
      Random random(seed);
      const OwnedProblem problem(scene_named(name, 30, 0), seed);
      const Pose sensor = sensor_pose(problem, problem.target_from_source);
      // The truth is on a limit, which noise puts its estimate either side of, or else well beyond it.
      const Real limit = Real(0.1);
      const Real off = seed % 2 == 0 ? limit : 8 * limit;
      const Vector6 away = off * Vector6::Unit(seed % 6 < 2 ? 0 : 5);
      const Prior prior{sensor_pose(problem, retract(sensor, away)), limit, limit};
      const Gravity gravity{rotation_from_vector({0, 0, off}).col(0), problem.target_from_source.rotation.row(0),
                            limit};
      Solver solver(problem);
      if (seed % 6 < 4) solver.options.prior = prior;
      if (seed % 6 >= 4) solver.options.gravity = gravity;
      for (int call = 0; call < 6; ++call) {
        CAPTURE(name, seed, call);
        solver.options.method = call == 0 ? Method::kTwoStage : Method::kWholePose;
        solver.options.loss = static_cast<Loss>(call % 4);
        const Result result = call < 2 ? solver.solve() : solver.refine(problem.target_from_source);
        ++verdicts[result.status == Status::kOk ? 1 : 0];
        if (call > 0) CHECK((result.status == Status::kOk) == (seed % 2 == 0));
        const Vector6 step = step_between(sensor_pose(problem, prior.target_from_source),
                                          sensor_pose(problem, result.target_from_source));
        const Real tilt =
            std::acos(gravity.down_in_target.dot(result.target_from_source.rotation * gravity.down_in_source));
        const Real beyond = seed % 6 < 4 ? std::max(step.head<3>().norm(), step.tail<3>().norm()) : tilt;
        CHECK((result.status != Status::kOk || beyond <= limit + 20 * kRoundoff<> + Real(1e-5)));
      }
    }
  }
  CHECK(std::min(verdicts[0], verdicts[1]) >= 45);
}

}  // namespace
}  // namespace graff::test

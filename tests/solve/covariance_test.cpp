#include "support/solver.hpp"

namespace graff::test {
namespace {

TEST_CASE("The covariance matches the scatter of the pose over noisy trials") {
  const Scene scene =
      GENERATE(scene_named("lines-50", 24, 0.25), scene_named("planes-0"), scene_named("mixed-0", 30, 0),
               scene_named("lines-on-planes-50", 60, 0), scene_named("object-50", 260, 0.2),
               scene_named("pnl-50", 30, 0.2), scene_named("pnl-chessboard"), scene_named("planar-mixed-50", 20, 0));
  const std::uint32_t count = std::max(trials(400), 50U);
  Matrix6 scatter = Matrix6::Zero();  // Of the errors, each whitened by its own covariance
  for (std::uint32_t seed = 0; seed < count; ++seed) {
    const OwnedProblem problem(scene, seed);
    Solver solver(problem);
    solver.options.proof = Proof::kNone;
    const Vector6 error = whitened_step(solver.solve(), problem.target_from_source, problem.planar);
    scatter += error * error.transpose() / static_cast<Real>(count);
  }
  Matrix6 expected = Matrix6::Identity();
  if (scene.layout == simulate::Layout::kFloor) expected.diagonal().segment<3>(2).setZero();
  // Four standard errors: of one entry, and of the trace.
  CAPTURE(scene.name, scatter);
  CHECK((scatter - expected).cwiseAbs().maxCoeff() < 4 * std::sqrt(2.0 / count));
  CHECK(std::abs((scatter - expected).trace()) < 4 * std::sqrt(2.0 * expected.trace() / count));
}

TEST_CASE("A feature's noise scale weighs it") {
  Random random(1);
  const OwnedProblem problem("lines-0", 1);
  const Result even = Solver(problem).solve();
  for (std::size_t i = 0; i < 75; ++i) {
    Feature& source = problem.pairs[i].source;
    source = simulate::with_noise(source, 40 * problem.noise, random);
    source.noise_scale = 40;
  }
  const Result uneven = Solver(problem).solve();
  CHECK(uneven.inliers.size() >= 99);
  CHECK(whitened_step(uneven, problem.target_from_source).norm() < 5);
  CHECK(uneven.covariance.trace() / even.covariance.trace() == Approx(4).epsilon(0.3));
}

}  // namespace
}  // namespace graff::test

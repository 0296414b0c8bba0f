#include "graff/optimize/levenberg_marquardt.hpp"

#include <Eigen/Geometry>
#include <string>
#include <vector>

#include "support/common.hpp"

namespace graff::test {
namespace {

/// The squared distances between matched points.
struct PointCost final : PoseCost {  // NOLINT(cppcoreguidelines-virtual-class-destructor): it is final
  Pose truth;
  std::vector<std::pair<Vector3, Vector3>> matches;
  int calls_left = 1000;
  Real highest_x = kInfinity;  // The cost is NaN beyond it.

  PointCost(std::uint32_t seed, int count, Real noise) {
    Random random(seed);
    truth = random.pose(3);
    for (int k = 0; k < count; ++k) {
      const Vector3 source = random.in_cube(2);
      matches.emplace_back(truth * source + random.normal_vector(noise), source);
    }
  }

  NormalEquations at(const Pose& pose) const {
    NormalEquations equations;
    for (const auto& [target, source] : matches) {
      const Vector3 residual = pose * source - target;
      for (int k = 0; k < 3; ++k) {
        Vector6 row;
        row << Vector3::Unit(k), (pose.rotation * source).cross(Vector3::Unit(k));
        equations.information += row * row.transpose();
        equations.gradient += residual[k] * row;
      }
      equations.cost += residual.squaredNorm();
    }
    if (pose.translation.x() > highest_x) equations.cost = kNaN;
    return equations;
  }

  bool linearize(const Pose& pose, NormalEquations& equations) override {
    equations = at(pose);
    return calls_left-- > 0;
  }
};

TEST_CASE("From any start LM reaches an exact pose to within rounding") {
  for (std::uint32_t seed = 0; seed < trials(30); ++seed) {
    PointCost cost(seed, 10, 0);
    const LmResult result = levenberg_marquardt(cost, {});
    CAPTURE(seed, result.iterations);
    CHECK((result.stop == LmStop::kStepConverged || result.stop == LmStop::kCostConverged));
    CHECK(step_between(result.pose, cost.truth).norm() < kRoundoff<>);
  }
}

TEST_CASE("With noise LM stops when the cost has converged and reports the equations there") {
  for (std::uint32_t seed = 0; seed < trials(30); ++seed) {
    PointCost cost(seed, 20, Real(0.05));
    const LmResult result = levenberg_marquardt(cost, {});
    CAPTURE(seed, result.iterations);
    CHECK(result.stop == LmStop::kCostConverged);
    CHECK(result.equations.cost == Approx(cost.at(result.pose).cost));
    CHECK(result.equations.cost < cost.at(cost.truth).cost);
    Vector3 mean_residual = Vector3::Zero();  // Which is zero at the minimum
    for (const auto& [target, source] : cost.matches) mean_residual += (result.pose * source - target) / 20;
    CHECK(mean_residual.norm() < 2e-4);
  }
}

TEST_CASE("LM names its reason for stopping early and never returns a worse pose") {
  PointCost cost(1, 10, 0);
  const Real start_cost = cost.at({}).cost;
  SECTION("the step is within rounding") {
    const LmResult result = levenberg_marquardt(cost, retract(cost.truth, Vector6::Constant(kRoundoff<> / 32)));
    CHECK(to_string(result.stop) == std::string("step_converged"));
  }
  SECTION("the iterations run out") {
    const LmResult result = levenberg_marquardt(cost, {}, {2});
    CHECK(to_string(result.stop) == std::string("iteration_limit"));
    CHECK(result.iterations == 2);
    CHECK(cost.at(result.pose).cost < start_cost);
  }
  SECTION("the cost interrupts") {
    cost.calls_left = GENERATE(0, 1, 2, 3);
    const LmResult result = levenberg_marquardt(cost, {});
    CHECK(to_string(result.stop) == std::string("interrupted"));
    CHECK(cost.calls_left == -1);
    CHECK(cost.at(result.pose).cost <= start_cost);
  }
  SECTION("the start is not finite") {
    cost.highest_x = -1;
    const LmResult result = levenberg_marquardt(cost, {});
    CHECK(to_string(result.stop) == std::string("not_finite"));
    CHECK(step_between(result.pose, {}).isZero());
  }
  SECTION("steps into NaN are refused") {
    cost.highest_x = cost.truth.translation.x() - 1;
    const Pose start = retract(cost.truth, -3 * Vector6::Unit(0));
    const LmResult result = levenberg_marquardt(cost, start);
    CHECK(cost.at(result.pose).cost < cost.at(start).cost);
  }
}

TEST_CASE("LM minimises a cost that leaves some motions free") {
  for (const int points : {0, 1, 2}) {
    for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
      PointCost cost(seed, points, 0);
      const LmResult result = levenberg_marquardt(cost, {});
      CAPTURE(points, seed, result.iterations, result.equations.cost);
      CHECK(result.stop != LmStop::kIterationLimit);
      CHECK(std::sqrt(cost.at(result.pose).cost) < kRoundoff<>);
    }
  }
}

}  // namespace
}  // namespace graff::test

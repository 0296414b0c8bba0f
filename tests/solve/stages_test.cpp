#include "graff/solve/stages.hpp"

#include "support/reference.hpp"
#include "support/solver.hpp"

namespace graff::test {
namespace {

/// The pairs' directions, counted by their angles.
class DirectionCount {
 public:
  explicit DirectionCount(Span<const Pair> pairs) {
    const auto axis = [](const Feature& f) -> Vector3 {
      const Vector3 edge = f.points[1] - f.points[0];
      return (f.kind == Kind::kLine ? edge : Vector3(edge.cross(f.points[2] - f.points[0]))).normalized();
    };
    for (const Pair& pair : pairs) {
      if (pair.target.kind == Kind::kPoint || pair.source.kind == Kind::kPoint) continue;
      axes_.push_back({axis(pair.target), axis(pair.source), pair.target.kind == pair.source.kind});
    }
  }

  std::uint32_t operator()(const Matrix3& rotation, double tolerance) const {
    std::uint32_t count = 0;
    for (const auto& [target, source, parallel] : axes_) {
      const Vector3 turned = rotation * source;
      count += std::asin(parallel ? target.cross(turned).norm() : std::abs(target.dot(turned))) <= tolerance ? 1 : 0;
    }
    return count;
  }

 private:
  struct Axes {
    Vector3 target;
    Vector3 source;
    bool parallel;
  };
  std::vector<Axes> axes_;
};

TEST_CASE("Random restarts and hill climbing never beat the rotation search") {
  for (const char* name : {"lines-80", "planes-80", "lines-on-planes-50", "planes-on-lines-50", "mixed-50"}) {
    for (std::uint32_t seed = 0; seed < trials(2); ++seed) {
      Random random(seed);
      const OwnedProblem problem(scene_named(name, 24, seed % 2 == 0 ? 1 : 0.6), seed);
      const DirectionCount count(problem.pairs);
      const double tolerance = 0.1;
      std::uint32_t most = count(problem.target_from_source.rotation, 0.8 * tolerance);
      for (int restart = 0; restart < 60; ++restart) {
        Matrix3 rotation = random.rotation();
        std::uint32_t here = 0;
        for (int step = 0; step < 60; ++step) {
          const Matrix3 trial = rotation_from_vector(random.normal_vector(Real(0.1))) * rotation;
          if (const auto there = count(trial, 0.8 * tolerance); there >= here) {
            std::tie(here, rotation) = std::pair(there, trial);
          }
        }
        most = std::max(most, here);
      }
      for (const std::uint64_t budget :
           {std::uint64_t{0}, std::uint64_t{5000}, std::uint64_t{50'000}, Limits{}.budget}) {
        CAPTURE(name, seed, budget);
        const Solver solver(problem, seed % 4 < 2 ? 0 : 256);
        const RotationResult result = search_rotation(problem.pairs, Real(tolerance), {budget}, solver.workspace);
        REQUIRE(result.status == Status::kOk);
        CHECK(result.work <= budget);
        CHECK(result.upper_bound >= most);
        if (budget < Limits{}.budget) continue;
        CHECK(result.stop == Stop::kFinished);
        CHECK(result.upper_bound <= result.inlier_count);
        CHECK(result.inlier_count >= count(result.target_from_source, tolerance - 1e-4));
        CHECK(result.inlier_count <= count(result.target_from_source, tolerance + 1e-4));
      }
    }
  }
}

TEST_CASE("No translation in the cube costs less than the translation search's bound") {
  for (const char* name : {"lines-50", "planes-0", "lines-on-planes-50", "mixed-50"}) {
    for (std::uint32_t seed = 0; seed < trials(2); ++seed) {
      Random random(seed);
      const OwnedProblem problem(scene_named(name, 8, seed % 2 == 0 ? 0 : 0.5), seed);
      const Matrix3& rotation = problem.target_from_source.rotation;
      const auto cost = [&](const Vector3& translation) {
        double sum = 0;
        for (const Pair& pair : problem.pairs) {
          sum += reference::projector_cost(pair, reference::widened({rotation, translation}))[1];
        }
        return sum;
      };
      const Cube cube{random.in_cube(2), 6};
      double least = cost(problem.target_from_source.translation);
      for (int sample = 0; sample < 500; ++sample) least = std::min(least, cost(cube.centre + random.in_cube(6)));

      const Real gap = Real(0.03);
      for (const std::uint64_t budget : {std::uint64_t{0}, std::uint64_t{20'000}, Limits{}.budget}) {
        CAPTURE(name, seed, budget);
        const Solver solver(problem);
        const TranslationResult result =
            search_translation(problem.pairs, rotation, cube, gap, {budget}, solver.workspace);
        REQUIRE(result.status == Status::kOk);
        CHECK(result.work <= budget);
        CHECK(result.lower_bound <= least);
        if (budget < Limits{}.budget) continue;
        CHECK(result.stop == Stop::kFinished);
        CHECK(result.cost == Approx(cost(result.translation)).margin(kRoundoff<>));
        CHECK(result.cost <= result.lower_bound + gap + 1e-6);
      }
    }
  }
}

TEST_CASE("Chained, the stages give the rotation that fits the inliers, not the first that counts them") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem("lines-50", seed);
    Solver solver(problem);
    solver.options.method = Method::kTwoStage;
    // Directions good to 0.007 rad, averaged over 50 lines.
    CHECK(step_between(solver.solve().target_from_source, problem.target_from_source).tail<3>().norm() < 0.005);
  }
}

TEST_CASE("The stages refuse bad input") {
  const OwnedProblem problem("lines-0", 1);
  const Solver solver(problem);
  const auto shift = [&](const Matrix3& rotation, Real half_side) {
    return search_translation(problem.pairs, rotation, {Vector3::Zero(), half_side}, 1, {}, solver.workspace);
  };
  CHECK(search_rotation({}, 1, {}, solver.workspace).status == Status::kTooFewPairs);
  CHECK(search_rotation(problem.pairs, kNaN, {}, solver.workspace).status == Status::kBadNoise);
  CHECK(search_rotation(problem.pairs, 1, {}, {}).status == Status::kBadWorkspace);
  CHECK(shift(Matrix3::Zero(), 1).status == Status::kBadPose);
  CHECK(shift(Matrix3::Identity(), -1).status == Status::kBadPose);
  problem.pairs[5].source.points[0].x() = kNaN;
  CHECK(search_rotation(problem.pairs, 1, {}, solver.workspace).bad_index == 5);
  CHECK(shift(Matrix3::Identity(), 1).status == Status::kNotFinite);
}

}  // namespace
}  // namespace graff::test

#pragma once

#include "input/scene.hpp"
#include "support/solver.hpp"

namespace graff::test {

/// A problem as the solvers see it, with its true pose in their frames.
struct PreparedScene {
  Solver solver;
  detail::Arena arena;
  detail::Scene scene;
  Pose truth;

  explicit PreparedScene(const simulate::Problem& problem) : solver(problem), arena(solver.workspace.memory) {
    detail::Meter meter({});
    const Camera* camera = problem.matches.empty() ? nullptr : &problem.camera;
    REQUIRE(detail::prepare({problem.pairs, problem.matches, camera}, solver.options, solver.workspace.capacity, arena,
                            meter, scene));
    truth = scene.frames.normalised(problem.target_from_source);
  }
};

}  // namespace graff::test

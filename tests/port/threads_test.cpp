#include <thread>

#include "support/solver.hpp"

namespace graff::test {
namespace {

TEST_CASE("Separate workspaces are safe from separate threads") {
  const OwnedProblem lines("lines-80", 1);
  const OwnedProblem image("pnl-50", 1);
  const std::array<Solver, 4> solvers{Solver(lines), Solver(lines), Solver(image), Solver(image, 256, 2)};
  for (std::uint32_t round = 0; round < trials(10); ++round) {
    std::array<Result, 4> results;
    std::array<std::thread, 4> threads;
    for (std::size_t k = 0; k < threads.size(); ++k) {
      threads[k] = std::thread([&, k] {
        for (int repeat = 0; repeat < 4; ++repeat) results[k] = solvers[k].solve();
      });
    }
    for (std::thread& thread : threads) thread.join();
    for (std::size_t k = 0; k < threads.size(); ++k) {
      const Solver alone(solvers[k].problem);
      check_identical(results[k], alone.solve());
    }
  }
}

}  // namespace
}  // namespace graff::test

#include <memory>

#include "graff/solve/stages.hpp"
#include "search/table.hpp"
#include "support/allocations.hpp"
#include "support/solver.hpp"

namespace graff::test {
namespace {

/// Every entry point and method that takes this problem. Returns whether all accepted it.
bool call_everything(Solver& solver) {
  const simulate::Problem& problem = solver.problem;
  bool accepted = true;
  for (const Method method : {Method::kTwoStage, Method::kWholePose}) {
    solver.options.method = method;
    accepted &= !is_error(solver.solve().status);
  }
  for (const Weighting weighting : {Weighting::kEqual, Weighting::kNoise}) {
    solver.options.weighting = weighting;
    accepted &= !is_error(solver.refine(problem.target_from_source).status);
  }
  if (problem.pairs.empty()) return accepted;
  const Limits& limits = solver.options.limits;
  accepted &= search_rotation(problem.pairs, Real(0.05), limits, solver.workspace).status == Status::kOk;
  const Cube cube{Vector3::Zero(), 4};
  return accepted && search_translation(problem.pairs, Matrix3::Identity(), cube, 1, limits, solver.workspace).status ==
                         Status::kOk;
}

TEST_CASE("The allocation counter trips on each way to the heap") {
  void* volatile memory = nullptr;  // So that the compiler cannot drop the calls
  CHECK(allocations_in([&] { memory = std::malloc(8); }) == 1);
  std::free(memory);
  CHECK(allocations_in([&] { memory = std::calloc(8, 1); }) == 1);
  std::free(memory);
  const auto escape = [&](const auto& owner) { memory = owner.get(); };
  CHECK(allocations_in([&] { escape(std::make_unique<int>()); }) == 1);
  CHECK(allocations_in([&] { escape(std::make_unique<detail::DirectionBlock>()); }) == 1);
  CHECK(allocations_in([&] { memory = Eigen::VectorXd(100).data(); }) == 1);
  CHECK(allocations_in([&] { memory = Vector3().data(); }) == 0);
}

TEST_CASE("No entry point allocates") {
  for (const int threads : {1, 2}) {
    for (const char* name : {"lines-80", "mixed-50", "object-50", "planar-mixed-50", "planes-corner", "lines-corridor",
                             "lines-unrelated", "pnl-80"}) {
      CAPTURE(name, threads);
      const OwnedProblem problem(name, 1);
      Solver solver(problem, 64, threads);
      solver.options.limits = {trials(5'000'000), 3'600'000'000, threads};
      if (threads > 1) call_everything(solver);  // OpenMP makes its team once.
      bool accepted = false;
      CHECK(allocations_in([&] { accepted = call_everything(solver); }) == 0);
      CHECK(accepted);
    }
  }
}

// Where the bytes do not suffice, the arena traps.
TEST_CASE("workspace_bytes suffices at any capacity and alignment and no more is touched") {
  Random random(1);
  for (const std::size_t pairs : {6, 15, 16, 17, 32, 52, 64, 80, 100, 128, 400, 2048}) {
    for (const char* name : {"mixed-0", "object-50", "lines-manhattan-0", "pnl-0"}) {
      const OwnedProblem problem(scene_named(name, pairs, 0.2), 1);
      const std::size_t queue_nodes = std::array<std::size_t, 4>{0, 1, 64, 5000}[random.below(4)];
      const int threads = std::array<int, 4>{1, 1, 3, kMaxThreads}[random.below(4)];
      const std::size_t offset = 1 + random.below(64);
      CAPTURE(name, pairs, queue_nodes, threads, offset);
      Solver solver(problem, queue_nodes, threads);
      solver.options.limits.budget = trials(100) * (3000 + 40 * pairs);
      if (name == std::string("object-50")) solver.options.proof = Proof::kFull;  // Only that bounds shared hosts.
      const std::size_t size = workspace_bytes(solver.workspace.capacity);
      solver.memory.assign(offset + size + 64, std::byte{0xFF});
      solver.workspace.memory = {&solver.memory[offset], size};
      CHECK(call_everything(solver));
      const auto untouched = [](std::byte byte) { return byte == std::byte{0xFF}; };
      CHECK(std::all_of(solver.memory.data(), solver.workspace.memory.begin(), untouched));
      CHECK(std::all_of(solver.workspace.memory.end(), solver.workspace.memory.end() + 64, untouched));
    }
  }
}

TEST_CASE("What the workspace held before and how large it is change nothing") {
  static Workspace<256> workspace;
  STATIC_REQUIRE(sizeof workspace == workspace_bytes({256}));
  for (const char* name : {"lines-80", "mixed-50", "lines-corridor", "planes-corner", "pnl-80"}) {
    const OwnedProblem problem(name, 2);
    const Solver clean(problem);
    const Result expected = clean.solve();
    Solver robust(problem);
    Solver dirty(problem);
    robust.options.loss = dirty.options.loss = Loss::kCauchy;
    const Result refined = robust.refine(problem.target_from_source);
    dirty.workspace = workspace;
    for (const int fill : {0xFF, 0x7F, 0x01}) {
      CAPTURE(name, fill);
      const Span<std::byte> memory = dirty.workspace.memory;
      std::fill(memory.begin(), memory.end(), static_cast<std::byte>(fill));
      check_identical(dirty.solve(), expected);
      std::fill(memory.begin(), memory.end(), static_cast<std::byte>(fill));
      check_identical(dirty.refine(problem.target_from_source), refined);
    }
  }
}

}  // namespace
}  // namespace graff::test

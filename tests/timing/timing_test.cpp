#include <numeric>

#include "support/solver.hpp"
#include "timing/replay.hpp"

namespace graff::test {
namespace {

/// A solver whose pose changes by one bit at a given call.
struct DriftingJob {
  int calls_before_change;
  bool right = true;

  Result run() {
    Result result;
    if (calls_before_change-- == 0) result.target_from_source.rotation(2, 2) = std::nextafter(Real(1), Real(0));
    return result;
  }
  bool is_right(const Result& /*result*/) const { return right; }
};

std::string failure_of(DriftingJob job) {
  std::array<std::uint64_t, 5> times{};
  timing::Tally tally{times};
  tally.add(job, times.size());
  const char* failure = tally.failure({});
  return failure != nullptr ? failure : "pass";
}

TEST_CASE("The harness fails a repeat that differs by one bit and a wrong answer") {
  CHECK(failure_of({6}) == "pass");
  for (int call = 0; call < 6; ++call) CHECK(failure_of({call}) == "repeat_differs");
  CHECK(failure_of({6, false}) == "wrong_answer");
}

TEST_CASE("The harness tells a wrong pose from a right one") {
  static timing::Job job;
  job.load({"", "lines-50", 32, 50}, 1);
  const Result right = job.run();
  CHECK(job.is_right(right));
  for (int axis = 0; axis < 6; ++axis) {
    Result wrong = right;
    wrong.target_from_source = retract(right.target_from_source, Vector6::Unit(axis) / 2);
    CHECK_FALSE(job.is_right(wrong));
  }
  CHECK_FALSE(job.is_right(Result{}));
}

TEST_CASE("Percentiles are by nearest rank") {
  std::vector<std::uint64_t> times(200);
  std::iota(times.rbegin(), times.rend(), 1);
  const timing::Spread spread = timing::spread_of(times);
  CHECK(std::array{spread.min, spread.median, spread.p99, spread.max} ==
        std::array<std::uint64_t, 4>{1, 100, 198, 200});
  CHECK(timing::spread_of({times.data(), 1}).p99 == 1);
}

}  // namespace
}  // namespace graff::test

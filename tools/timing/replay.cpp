#include "timing/replay.hpp"

namespace graff::timing {
namespace {

/// Named by the kind, the number of pairs, and the percentage that is wrong.
constexpr std::array<Workload, 12> kWorkloads{{
    {"lines-32-50", "lines-50", 32, 50},
    {"lines-64-80", "lines-80", 64, 80},
    {"lines-100-80", "lines-80", 100, 80},
    {"manhattan-64-50", "lines-manhattan-70", 64, 50},
    {"planes-64-50", "planes-80", 64, 50},
    {"mixed-64-50", "mixed-50", 64, 50},
    {"corridor-32-0", "lines-corridor", 32, 0},
    {"pnl-64-50", "pnl-50", 64, 50},
    {"pnl-100-80", "pnl-80", 100, 80},
    {"localize-40-25", "localize-300", 40, 25},  // In a map of 300 lines
    {"refine-lines-64-50", "lines-50", 64, 50, true},
    {"refine-pnl-64-50", "pnl-50", 64, 50, true},
}};

}  // namespace

const char* Tally::failure(const Arguments& arguments) const {
  if (!right) return "wrong_answer";
  if (!repeatable) return "repeat_differs";
  const std::uint64_t longest_ns = *std::max_element(times_ns.begin(), times_ns.begin() + calls);
  if (arguments.deadline_us && longest_ns > 1000 * *arguments.deadline_us) return "deadline_missed";
  // Where no paint is left, the true peak is unknown.
  const bool too_deep = stack_bytes >= port::kPaintedStackBytes || stack_bytes > arguments.stack_limit.value_or(-1);
  return too_deep ? "stack_exceeded" : nullptr;
}

bool has_workloads(const Arguments& arguments) {
  return std::any_of(kWorkloads.begin(), kWorkloads.end(),
                     [&](const Workload& workload) { return is_chosen(workload.name, arguments); });
}

bool replay(const Arguments& arguments, Job& job, Report& report) {
  static std::array<std::uint64_t, port::kMostRepeats> times_ns;
  bool passed = true;
  for (const Workload& workload : kWorkloads) {
    if (!is_chosen(workload.name, arguments)) continue;
    Tally tally{times_ns};
    for (std::uint32_t seed = 1; seed <= arguments.seeds; ++seed) {
      job.load(workload, seed);
      job.options.limits = {arguments.budget.value_or(Limits{}.budget), 0, static_cast<int>(arguments.threads)};
      tally.add(job, arguments.repeats);
    }
    const char* failure = tally.failure(arguments);
    passed &= failure == nullptr;
    const Spread spread = spread_of(tally.times_ns.first(tally.calls));
    report.row({{"name", workload.name, 18},
                {"min", spread.min},
                {"median", spread.median},
                {"p99", spread.p99},
                {"max", spread.max},
                {"work", tally.work},
                {"hash", Text().hexadecimal(tally.hash).view(), 8},
                {"stack_bytes", tally.stack_bytes},
                {"workspace_bytes", workspace_bytes(job.capacity())},
                {"result", failure != nullptr ? failure : "pass"}});
  }
  return passed;
}

}  // namespace graff::timing

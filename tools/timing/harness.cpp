#include "timing/harness.hpp"

#include "timing/hostile.hpp"

namespace graff::timing {
namespace {

/// Asks the platform for something if it is wanted, and reports what came of it.
template <class Request>
void arrange(const char* name, bool wanted, Request request, const Report& report) {
  const char* refusal = wanted ? request() : nullptr;
  Text outcome;
  if (refusal != nullptr) {
    outcome << "refused: " << refusal;
  } else {
    outcome << (wanted ? "yes" : "no");
  }
  report.setting({name, outcome.view()});
}

}  // namespace

int run_harness(int count, const char* const* words) {
  const std::optional<Arguments> parsed = parse_arguments(count, words);
  if (!parsed) return 2;
  const Arguments& arguments = *parsed;
  if (arguments.help) {
    print_usage();
    return 0;
  }
  if (!(arguments.hostile ? has_hostile_inputs(arguments) : has_workloads(arguments))) {
    (Text() << "graff-timing: no workload's name starts with " << arguments.only).print();
    return 2;
  }

  Report report(arguments.json);
  report.setting({"graff", GRAFF_VERSION});
  report.setting({"real", std::is_same_v<Real, float> ? "float" : "double"});
  report.setting({"clock", port::clock_name()});
  report.setting({"unit", arguments.instructions ? "instructions" : "ns"});
  report.setting({"seeds", arguments.seeds});
  report.setting({"repeats", arguments.repeats});
  report.setting({"threads", arguments.threads});
  if (arguments.deadline_us) report.setting({"deadline_us", *arguments.deadline_us});
  const auto pin = [&] { return port::pin_to_processors(*arguments.pin, arguments.threads); };
  const auto prioritise = [&] { return port::use_realtime_priority(*arguments.priority); };
  arrange("pinned", arguments.pin.has_value(), pin, report);
  arrange("memory_locked", arguments.lock, port::lock_memory, report);
  arrange("realtime_priority", arguments.priority.has_value(), prioritise, report);

  static Job job;
  const bool passed = arguments.hostile ? provoke(arguments, job, report) : replay(arguments, job, report);
  report.finish(passed);
  return passed ? 0 : 1;
}

}  // namespace graff::timing

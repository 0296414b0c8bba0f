#pragma once

#include <algorithm>

#include "timing/arguments.hpp"
#include "timing/job.hpp"
#include "timing/measure.hpp"
#include "timing/report.hpp"

namespace graff::timing {

/// What the calls of one workload showed.
struct Tally {
  Span<std::uint64_t> times_ns;  ///< Room for them all; the first `calls` are filled.
  std::size_t calls = 0;
  std::uint64_t work = 0;
  std::uint32_t hash = 0;
  std::size_t stack_bytes = 0;
  bool right = true;
  bool repeatable = true;

  /// Calls `job` once to paint the stack and warm up, and then `repeats` times against the clock.
  template <class AnyJob>
  void add(AnyJob& job, std::uint64_t repeats) {
    Result first;
    stack_bytes = std::max(stack_bytes, peak_stack([&] { first = job.run(); }));
    const std::uint32_t expected = hash_of(first);
    hash = hash_of(first, hash);
    work = std::max(work, first.work);
    right &= job.is_right(first);
    for (std::uint64_t repeat = 0; repeat < repeats; ++repeat) {
      const TimedResult call = timed([&] { return job.run(); });
      times_ns[calls++] = call.time_ns;
      repeatable &= hash_of(call.result) == expected;
    }
  }

  /// Null if it passes.
  const char* failure(const Arguments& arguments) const;
};

inline bool is_chosen(std::string_view name, const Arguments& arguments) { return name.rfind(arguments.only, 0) == 0; }

/// Whether --only names any workload.
bool has_workloads(const Arguments& arguments);

/// Adds a row for each workload, and returns whether all passed.
bool replay(const Arguments& arguments, Job& job, Report& report);

}  // namespace graff::timing

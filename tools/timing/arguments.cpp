#include "timing/arguments.hpp"

#include <array>
#include <charconv>
#include <cstdio>

#include "graff/port/board.hpp"
#include "timing/report.hpp"

namespace graff::timing {
namespace {

constexpr const char* kUsage = R"(Usage: graff-timing [OPTION...]

Replays fixed workloads, checks their answers, and reports how long a call takes.

  --only TEXT          Only the workloads whose names start with this
  --seeds N            Problems for each workload (1)
  --repeats N          Timed calls for each problem (100 on Linux, 3 in firmware or with --hostile)
  --threads N          Threads for the solver (1)
  --budget N           Work units for each call
  --deadline-us N      Fail if a call takes longer
  --stack-limit N      Fail if a call uses more bytes of stack
  --hostile            Instead, find the most time that a unit of budget takes, at budgets up to --budget (1048576)
  --pin N              Stay on this processor, and on the next ones for further threads
  --lock               Lock the program's memory
  --priority N         Run at this real-time priority, from 1 to 99
  --instructions       Label times as instructions: under QEMU's -icount shift=0, each takes a nanosecond
  --json               Print JSON instead of a table

The exit status is 0 if all workloads pass, 1 if any fails, and 2 for a wrong command line.)";

struct Switch {
  std::string_view name;
  bool Arguments::*member;
};

constexpr std::array<Switch, 6> kSwitches{{{"--help", &Arguments::help},
                                           {"-h", &Arguments::help},
                                           {"--json", &Arguments::json},
                                           {"--instructions", &Arguments::instructions},
                                           {"--hostile", &Arguments::hostile},
                                           {"--lock", &Arguments::lock}}};

struct NumberFlag {
  std::string_view name;
  std::uint64_t least;
  std::uint64_t most;
  void (*store)(Arguments&, std::uint64_t);
};

template <auto Member>
void store_in(Arguments& arguments, std::uint64_t value) {
  arguments.*Member = value;
}

constexpr std::uint64_t kHuge = 1'000'000'000'000;

constexpr std::array<NumberFlag, 8> kNumberFlags{{{"--repeats", 1, port::kMostRepeats, store_in<&Arguments::repeats>},
                                                  {"--seeds", 1, port::kMostRepeats, store_in<&Arguments::seeds>},
                                                  {"--threads", 1, port::kBoardThreads, store_in<&Arguments::threads>},
                                                  {"--budget", 0, kHuge, store_in<&Arguments::budget>},
                                                  {"--deadline-us", 1, kHuge, store_in<&Arguments::deadline_us>},
                                                  {"--stack-limit", 1, kHuge, store_in<&Arguments::stack_limit>},
                                                  {"--pin", 0, 1023, store_in<&Arguments::pin>},
                                                  {"--priority", 1, 99, store_in<&Arguments::priority>}}};

template <class Flags>
const typename Flags::value_type* find_flag(const Flags& flags, std::string_view name) {
  for (const auto& flag : flags) {
    if (flag.name == name) return &flag;
  }
  return nullptr;
}

bool read_number(const NumberFlag& flag, std::string_view text, Arguments& arguments) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || value < flag.least || value > flag.most) {
    (Text() << "graff-timing: " << flag.name << " needs a whole number from " << flag.least << " to " << flag.most)
        .print();
    return false;
  }
  flag.store(arguments, value);
  return true;
}

/// Null if the arguments go together.
const char* conflict_in(const Arguments& arguments) {
  if (arguments.hostile && (arguments.deadline_us || arguments.stack_limit)) {
    return "--deadline-us and --stack-limit do not apply to --hostile";
  }
  if (arguments.repeats * arguments.seeds > port::kMostRepeats) return "--repeats times --seeds is too many calls";
  return nullptr;
}

}  // namespace

void print_usage() { std::puts(kUsage); }

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
  Arguments arguments;
  for (int i = 1; i < count; ++i) {
    const std::string_view word = words[i];
    if (const Switch* on = find_flag(kSwitches, word)) {
      arguments.*on->member = true;
    } else if (const NumberFlag* flag = find_flag(kNumberFlags, word)) {
      if (!read_number(*flag, ++i < count ? words[i] : "", arguments)) return std::nullopt;
    } else if (word == "--only" && i + 1 < count) {
      arguments.only = words[++i];
    } else {
      (Text() << "graff-timing: " << word << (word == "--only" ? " needs a name" : " is not an option: see --help"))
          .print();
      return std::nullopt;
    }
  }
  if (arguments.repeats == 0) arguments.repeats = arguments.hostile ? 3 : port::kUsualRepeats;
  if (const char* conflict = conflict_in(arguments)) {
    (Text() << "graff-timing: " << conflict).print();
    return std::nullopt;
  }
  return arguments;
}

}  // namespace graff::timing

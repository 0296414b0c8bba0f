#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace graff::timing {

/// The command line, which kUsage in arguments.cpp explains.
struct Arguments {
  using Number = std::optional<std::uint64_t>;

  bool help = false;
  bool json = false;
  bool instructions = false;
  bool hostile = false;
  bool lock = false;
  std::string_view only;
  std::uint64_t repeats = 0;
  std::uint64_t seeds = 1;
  std::uint64_t threads = 1;
  Number budget;
  Number deadline_us;
  Number stack_limit;
  Number pin;
  Number priority;
};

/// Empty, after printing why, if the command line is wrong. CLI11 needs a heap and exceptions, which firmware lacks.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

void print_usage();

}  // namespace graff::timing

#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace CLI {  // NOLINT(readability-identifier-naming): CLI11's name
class App;
class Option;
}  // namespace CLI

// A narrow front for CLI11, so that only command.cpp pays for compiling it.
namespace graff::cli {

enum ExitStatus { kExitOk = 0, kExitNoPose = 1, kExitBadInput = 2 };

class Flag {
 public:
  explicit Flag(CLI::Option* option) : option_(option) {}
  void required() const;
  /// What --help shows as the default.
  void shows_default(const std::string& text) const;
  /// Giving one of these without all the others is an error.
  static void together(const std::vector<Flag>& flags);

 private:
  CLI::Option* option_;
};

/// Declares the arguments of a sub-command. A name without dashes is positional. The variables must outlive the
/// parse: keep them in a shared_ptr that the function given to run() holds.
class Command {
 public:
  explicit Command(CLI::App* app) : app_(app) {}

  Command subcommand(const std::string& name, const std::string& summary, const std::string& footer) const;
  /// The same command, with the flags that follow listed under a heading of their own.
  Command group(const std::string& heading) const;

  Flag flag(const std::string& name, bool& value, const std::string& help) const;
  Flag text(const std::string& name, const std::string& placeholder, std::string& value, const std::string& help) const;
  /// A number from `low` to `high`.
  Flag number(const std::string& name, const std::string& placeholder, double& value, double low, double high,
              const std::string& help) const;

  /// A whole number from `low` to `high`. Its present value, if in that range, is shown as the default.
  template <class Integer>
  Flag integer(const std::string& name, Integer& value, std::int64_t low, std::int64_t high,
               const std::string& help) const {
    const Flag added = parsed(name, "N", help, [=, &value](const std::string& typed) {
      value = static_cast<Integer>(parse_integer(name, typed, low, high));
    });
    if (static_cast<std::int64_t>(value) >= low) added.shows_default(std::to_string(value));
    return added;
  }

  template <class Value>
  Flag choice(const std::string& name, Value& value, const std::vector<std::pair<std::string, Value>>& choices,
              const std::string& help) const {
    std::vector<std::string> words;
    std::string present;
    for (const auto& [word, meaning] : choices) {
      words.push_back(word);
      if (meaning == value) present = word;
    }
    const Flag added = one_of(name, words, help, [choices, &value](std::size_t i) { value = choices[i].second; });
    added.shows_default(present);
    return added;
  }

  /// `parse` throws an io::Error to refuse the text.
  Flag parsed(const std::string& name, const std::string& placeholder, const std::string& help,
              const std::function<void(const std::string&)>& parse) const;

  /// What the sub-command does. An exception becomes a message and kExitBadInput.
  void run(const std::function<ExitStatus()>& action) const;

 private:
  static std::int64_t parse_integer(const std::string& name, const std::string& typed, std::int64_t low,
                                    std::int64_t high);
  Flag one_of(const std::string& name, const std::vector<std::string>& words, const std::string& help,
              const std::function<void(std::size_t)>& choose) const;

  CLI::App* app_;
  std::string heading_ = "Options";
};

/// Parses the command line of a program whose sub-commands `declare` adds, and runs the one that was named.
ExitStatus run_program(int argc, const char* const* argv, const std::function<void(const Command&)>& declare);

}  // namespace graff::cli

#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

namespace graff::io {

/// A fault in what the user gave. what() reads "file:line: cause".
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& cause) : std::runtime_error(cause) {}
  Error(const std::string& file, const std::string& cause) : Error(file + ": " + cause) {}
  Error(const std::string& file, std::size_t line, const std::string& cause)
      : Error(file + ':' + std::to_string(line), cause) {}
};

/// As "1 row" or "2 rows".
inline std::string counted(std::size_t count, const std::string& noun) {
  return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

/// A piece of a file, in quotes, made short and safe for a terminal.
inline std::string excerpt(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  std::string shown;
  for (const char c : text.substr(0, kLongest)) shown += c >= ' ' && c <= '~' ? c : '?';
  return '"' + shown + (text.size() > kLongest ? "...\"" : "\"");
}

}  // namespace graff::io

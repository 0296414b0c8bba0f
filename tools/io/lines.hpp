#pragma once

#include <cstddef>
#include <fstream>
#include <string>

#include "io/error.hpp"

namespace graff::io {

inline constexpr std::size_t kMaxLineBytes = std::size_t{1} << 20;
inline constexpr std::size_t kMaxFileBytes = std::size_t{1} << 30;

/// Throws an Error that says why, if the file cannot be read.
std::ifstream open_input(const std::string& path);

/// Reads UTF-8, UTF-16 or a legacy code page, with any line ending, one line at a time.
class LineReader {
 public:
  /// `name` is what messages call the input.
  LineReader(std::istream& input, std::string name);

  /// Moves to the next line. Returns false at the end.
  bool next();

  /// The line without its ending. Typographic minus signs and spaces have become ASCII.
  const std::string& text() const { return text_; }
  /// From 1.
  std::size_t number() const { return number_; }
  /// Whether a line break ended this line, as it does unless the file was cut off or typed without one.
  bool terminated() const { return terminated_; }
  const std::string& name() const { return name_; }
  Error error(const std::string& cause) const { return {name_, number_, cause}; }

 private:
  enum class Encoding { kBytes, kUtf16Little, kUtf16Big };
  static constexpr int kEnd = -1;

  int next_byte();
  int next_unit();

  std::istream& input_;
  std::string name_;
  Encoding encoding_ = Encoding::kBytes;
  std::string buffer_;
  std::size_t position_ = 0;
  std::size_t bytes_read_ = 0;
  std::string text_;
  std::size_t number_ = 0;
  bool terminated_ = false;
  bool after_return_ = false;
};

}  // namespace graff::io

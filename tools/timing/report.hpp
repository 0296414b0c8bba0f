#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <string_view>

namespace graff::timing {

/// A line of output. printf() would link an allocator.
class Text {
 public:
  Text& operator<<(std::string_view text);
  Text& operator<<(std::uint64_t number);
  Text& hexadecimal(std::uint32_t number);

  std::string_view view() const { return {characters_.data(), size_}; }
  void print() const;

 private:
  std::array<char, 320> characters_{};
  std::size_t size_ = 0;
};

/// A named word or number. Its words hold nothing that JSON would escape.
struct Field {
  Field(const char* key, std::string_view text, std::size_t columns = 0) : name(key), word(text), width(columns) {}
  Field(const char* key, std::uint64_t value) : name(key), number(value), is_number(true), width(11) {}

  std::string_view name;
  std::string_view word;
  std::uint64_t number = 0;
  bool is_number = false;
  std::size_t width;  ///< In a table
};

/// Prints settings, then rows, as a table or as JSON.
class Report {
 public:
  explicit Report(bool json);

  void setting(const Field& field) const;
  void row(std::initializer_list<Field> fields);
  void finish(bool passed);

 private:
  bool json_;
  bool has_rows_ = false;
  Text held_;  ///< The last row of JSON, until it is known whether a comma follows.
};

}  // namespace graff::timing

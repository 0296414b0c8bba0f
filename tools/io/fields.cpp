#include "io/fields.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "io/error.hpp"

namespace graff::io {
namespace {

#ifdef __cpp_lib_to_chars
std::optional<double> read_double(std::string_view text) {
  double value = 0;
  const auto [stop, code] = std::from_chars(text.data(), text.data() + text.size(), value);
  return code == std::errc() && stop == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

std::string shortest_text(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}
#else  // Before GCC 11. Our programs keep the C locale.
std::optional<double> read_double(std::string_view text) {
  if (text.empty() || text[0] == '+' || text.find_first_of(" \t\n\v\f\rxX") != std::string_view::npos) {
    return std::nullopt;
  }
  const std::string whole(text);
  char* stop = nullptr;
  errno = 0;
  const double value = std::strtod(whole.c_str(), &stop);
  const bool out_of_range = errno == ERANGE && (value == 0 || std::isinf(value));
  return stop == whole.c_str() + whole.size() && !out_of_range ? std::optional(value) : std::nullopt;
}

std::string shortest_text(double value) {
  std::array<char, 32> text{};
  for (int digits = 15; digits <= 17; ++digits) {
    std::snprintf(text.data(), text.size(), "%.*g", digits, value);
    if (std::strtod(text.data(), nullptr) == value) break;
  }
  return text.data();
}
#endif

/// Brackets count as space, so that arrays printed by NumPy, MATLAB or OpenCV can be pasted.
bool is_space(char c) { return c == ' ' || c == '\t' || c == '[' || c == ']'; }

std::string_view unquote(std::string_view field) {
  const bool quoted = field.size() >= 2 && field.front() == '"' && field.back() == '"';
  return quoted ? trim(field.substr(1, field.size() - 2)) : field;
}

std::vector<std::string_view> split_at(std::string_view line, char separator) {
  std::vector<std::string_view> fields;
  std::size_t start = 0;
  bool quoted = false;
  for (std::size_t i = 0; i <= line.size(); ++i) {
    if (i == line.size() || (line[i] == separator && !quoted)) {
      fields.push_back(trim(line.substr(start, i - start)));
      start = i + 1;
    } else if (line[i] == '"') {
      quoted = !quoted;
    }
  }
  return fields;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// In "1,5 2,5 3" they are decimal; in "1, 5, 2", "1,5,2" and "x (m),y (m)" they part the fields.
bool commas_separate(const std::vector<std::string_view>& words) {
  return std::any_of(words.begin(), words.end(), [&](std::string_view word) {
    const std::size_t comma = word.find(',');
    if (comma == std::string_view::npos) return false;
    const bool within_number =
        comma > 0 && comma + 1 < word.size() && is_digit(word[comma - 1]) && is_digit(word[comma + 1]);
    return !within_number || words.size() == 1 || word.rfind(',') != comma;
  });
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string plain_name(std::string_view text) {
  std::string name = lower_case(text);
  name.erase(std::remove_if(name.begin(), name.end(), [](char c) { return (c < 'a' || c > 'z') && !is_digit(c); }),
             name.end());
  return name;
}

bool is_listed(const std::string& word, std::string_view list) {
  return !word.empty() && (' ' + std::string(list) + ' ').find(' ' + word + ' ') != std::string::npos;
}

std::vector<std::string_view> split_words(std::string_view line) {
  std::vector<std::string_view> words;
  for (line = trim(line); !line.empty(); line = trim(line.substr(words.back().size()))) {
    words.push_back(line.substr(0, std::find_if(line.begin(), line.end(), is_space) - line.begin()));
  }
  return words;
}

std::vector<std::string_view> split_fields(std::string_view line) {
  // A semicolon that only ends the row, as in MATLAB, says nothing about the separator.
  line = trim(line);
  while (!line.empty() && line.back() == ';') line = trim(line.substr(0, line.size() - 1));

  std::vector<std::string_view> fields = split_at(line, ';');
  if (fields.size() == 1) {
    fields = split_words(line);
    if (commas_separate(fields)) fields = split_at(line, ',');
  }
  for (std::string_view& field : fields) field = unquote(field);
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  std::array<char, 128> plain{};
  if (text.size() > plain.size()) return std::nullopt;
  const char* const end = std::transform(text.begin(), text.end(), plain.data(), [](char c) {
    if (c == 'D' || c == 'd') return 'e';  // Fortran's exponent
    return c == ',' ? '.' : c;
  });
  return read_double({plain.data(), static_cast<std::size_t>(end - plain.data())});
}

std::string describe_bad_number(std::string_view field, std::size_t column) {
  const std::string place = "value " + std::to_string(column + 1);
  if (field.empty()) return place + " is empty";
  return place + ", " + excerpt(field) + ", is not a " + (parse_number(field) ? "finite number" : "number");
}

std::optional<std::int64_t> whole_number(double value) {
  if (std::abs(value) < 0x1p53 && value == std::floor(value)) return static_cast<std::int64_t>(value);
  return std::nullopt;
}

std::string format_number(double value) {
  if (const auto whole = whole_number(value)) return std::to_string(*whole);
  return shortest_text(value);
}

std::string format_row(const std::vector<double>& values) {
  std::string row;
  for (const double value : values) row += (row.empty() ? "" : " ") + format_number(value);
  return row;
}

}  // namespace graff::io

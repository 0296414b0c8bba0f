#include "io/prose.hpp"

#include <algorithm>

#include "io/fields.hpp"

namespace graff::io {
namespace {

bool starts_like_number(std::string_view text) { return text.find_first_of("0123456789+-.") == 0; }

bool is_missing(std::string_view word) {
  return word == "NA" || word == "N/A" || word == "None" || word == "null" || word[0] == '#';
}

}  // namespace

std::size_t comment_start(std::string_view line) {
  for (std::size_t i = 0; i < line.size(); ++i) {
    const bool mark = line[i] == '#' || line[i] == '%' || (line[i] == '/' && line.substr(i, 2) == "//");
    if (!mark) continue;
    const std::string_view word = line.substr(i, line.find_first_of(" \t,;", i) - i);
    const bool failed_cell = word == "#N/A" || (word.size() > 4 && word[0] == '#' && word.back() == '!');
    const bool starts_word = i == 0 || line[i - 1] == ' ' || line[i - 1] == '\t' || (i == 1 && line[0] == '"');
    const bool names_column =
        i > 1 && word == "#" && line.substr(i + 1, 1).find_first_of(",;") == 0;  // As "Point #,X,Y,Z"
    if (failed_cell || names_column || !starts_word) break;
    return i == 1 ? 0 : i;
  }
  return line.size();
}

bool is_title(const std::vector<std::string_view>& fields) {
  int numbers = 0;
  int words = 0;
  for (const std::string_view field : fields) {
    for (const std::string_view word : split_words(field)) {
      ++(is_missing(word) || parse_number(word) || (fields.size() > 2 && starts_like_number(word)) ? numbers : words);
    }
  }
  // "Survey of 3 4 2024" is a title, and "P1 3 4 2024" a row with a label.
  if (!starts_like_number(fields[0])) return words >= 2 ? 2 * words >= numbers : words >= numbers;
  return words > numbers;
}

bool is_text(std::string_view field) {
  return !field.empty() && !starts_like_number(field) && !parse_number(field) && !is_missing(field);
}

bool is_named_row(const std::vector<std::string_view>& fields) {
  const auto is_decimal = [](std::string_view field) {
    return parse_number(field) && field.find_first_of(".,") != std::string_view::npos;
  };
  const auto first = fields.begin() + (is_text(fields[0]) ? 1 : 0);
  const auto end = std::find_if(first, fields.end(), [](std::string_view field) { return !parse_number(field); });
  return end - first >= 3 && std::any_of(first, end, is_decimal);
}

}  // namespace graff::io

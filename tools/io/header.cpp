#include "io/header.hpp"

#include <algorithm>

#include "io/fields.hpp"

namespace graff::io {
namespace {

/// "X_1 (m)" gives "x1".
std::string column_key(std::string_view name) {
  std::string key = lower_case(name.substr(0, name.find_first_of(" ([")));
  key.erase(std::remove(key.begin(), key.end(), '_'), key.end());
  return key;
}

}  // namespace

Header header_of(const std::string& text, bool in_comment) {
  Header header{{}, in_comment, text};
  for (const std::string_view field : split_fields(text)) {
    if (field.substr(0, 1) == "(") continue;  // A unit on its own
    header.names.push_back(plain_name(field.substr(0, field.find_first_of("([/", 1))));
  }
  // The "#" of "#,X,Y,Z" was taken for a comment's.
  if (in_comment && !header.names.empty() && header.names[0].empty()) header.names[0] = "number";
  return header;
}

std::optional<ColumnOrder> column_order(const std::string& text, bool in_comment, const std::string& expected,
                                        const std::function<Error(const std::string&)>& error) {
  std::vector<std::string> keys;
  for (const std::string_view field : split_fields(text)) {
    if (field.substr(0, 1) != "(") keys.push_back('|' + column_key(field) + '|');  // not a unit on its own
  }
  std::vector<std::size_t> named;
  bool names_last = false;
  const std::vector<std::string_view> columns = split_words(expected);
  for (const std::string_view names : columns) {
    const std::string aliases = '|' + std::string(names) + '|';
    const auto match = [&](const std::string& key) { return aliases.find(key) != std::string::npos; };
    const auto found = std::find_if(keys.begin(), keys.end(), match);
    names_last = found != keys.end();
    if (names_last) named.push_back(found - keys.begin());
  }
  if (keys.size() < 2) return std::nullopt;
  // A point with its normal or direction has as many numbers as a segment.
  const auto is_vector = [](const std::string& key) { return key == "|nx|" || key == "|normalx|" || key == "|dx|"; };
  if (named.size() >= 3 && named.size() < columns.size() && std::any_of(keys.begin(), keys.end(), is_vector)) {
    throw error(
        "the header names a normal or a direction that does not fit the rows; give a line by two points on it, and a "
        "plane by three");
  }

  // pandas and R put row numbers in a first column with no name.
  const std::size_t first = keys[0] == "||" ? 1 : 0;
  const bool in_order = std::is_sorted(named.begin(), named.end());
  const bool all_named = named.size() == keys.size() - first;
  if (all_named ? first == 0 && in_order : in_comment) return std::nullopt;

  // Then no other column can be one of ours under another name, so it is a note or a score.
  const bool complete = named.size() == columns.size() ||
                        (names_last && in_order && named.size() > 2 && named.back() + 1 == first + named.size());
  if (!all_named && !complete) {
    const bool id_first = keys.size() > 2 && keys[0] == "|id|" && !named.empty() && named.back() == 0 &&
                          std::is_sorted(named.begin(), named.end() - 1);
    if (!id_first && in_order) return std::nullopt;
    if (!id_first) {
      throw error("the header has columns in an unusual order, and names that are not among \"" + expected + '"');
    }
    named.clear();
    for (std::size_t i = 1; i <= keys.size(); ++i) named.push_back(i % keys.size());
  }
  return ColumnOrder{named, keys.size()};
}

}  // namespace graff::io

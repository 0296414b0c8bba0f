#pragma once

// Tells the comments, titles and notes of a table from its numbers.

#include <cstddef>
#include <string_view>
#include <vector>

namespace graff::io {

/// Where the comment starts. A spreadsheet's "#N/A" or "#DIV/0!" is a bad value, not a comment.
std::size_t comment_start(std::string_view line);

/// A title or header is mostly words. A row with a mistyped or missing number must not be skipped as one.
bool is_title(const std::vector<std::string_view>& fields);

/// Words, and no number that was mistyped or is missing.
bool is_text(std::string_view field);

/// As "CP1 1.5 2.5 0.5 kerb", which has as many words as a title.
bool is_named_row(const std::vector<std::string_view>& fields);

}  // namespace graff::io

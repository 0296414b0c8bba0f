#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace graff::io {

/// Without the spaces, tabs and square brackets around it.
std::string_view trim(std::string_view text);

std::string lower_case(std::string_view text);

/// In lower case, with only its letters and digits.
std::string plain_name(std::string_view text);

/// Whether a word is one of a list, whose words are parted by spaces.
bool is_listed(const std::string& word, std::string_view list);

/// Splits at runs of spaces and tabs.
std::vector<std::string_view> split_words(std::string_view line);

/// Splits a row at its semicolons, commas or white space, whichever it uses, and takes quotes off the fields.
/// Empty fields at the end are dropped.
std::vector<std::string_view> split_fields(std::string_view line);

/// Takes a decimal point or comma, whatever the locale. "nan" and "inf" are numbers here.
std::optional<double> parse_number(std::string_view text);

/// Why a field is not a finite number. Columns count from 0.
std::string describe_bad_number(std::string_view field, std::size_t column);

/// The value, if it is an integer that a double holds exactly.
std::optional<std::int64_t> whole_number(double value);

/// The shortest text that parse_number turns back into `value`.
std::string format_number(double value);

/// One line of numbers, with single spaces between them and no line break.
std::string format_row(const std::vector<double>& values);

}  // namespace graff::io

#include "io/argument.hpp"

#include <cmath>
#include <filesystem>

#include "io/error.hpp"
#include "io/fields.hpp"

namespace graff::io {

std::vector<double> parse_list(std::string_view text, const std::string& name) {
  std::vector<double> values;
  for (const std::string_view field : split_fields(text)) {
    const std::optional<double> value = parse_number(field);
    if (!value || !std::isfinite(*value)) throw Error(name, describe_bad_number(field, values.size()));
    values.push_back(*value);
  }
  return values;
}

bool is_list(const std::string& argument) {
  std::error_code code;
  const std::vector<std::string_view> fields = split_fields(argument);
  return !fields.empty() && parse_number(fields[0]) && !std::filesystem::exists(argument, code);
}

}  // namespace graff::io

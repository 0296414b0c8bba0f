#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace graff::io {

/// Numbers typed on the command line, as "1,2,3". `name` is what messages call them.
std::vector<double> parse_list(std::string_view text, const std::string& name);

/// Whether an argument that takes numbers or a file was given numbers.
bool is_list(const std::string& argument);

}  // namespace graff::io

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace graff::io {

/// Writes all of `content` or, throwing an Error, leaves what was at `path` as it was.
void write_file(const std::string& path, std::string_view content);

/// With its parents, unless it exists.
void make_folder(const std::string& path);

/// Throws an Error if `path` is one of the `inputs`.
void check_output(const std::string& path, const std::vector<std::string>& inputs);

/// In lower case, with its dot.
std::string extension(const std::string& path);

}  // namespace graff::io

#pragma once

#include <string>
#include <string_view>

namespace graff::io {

/// Writes all of `content` or, throwing an Error, leaves what was at `path` as it was.
void write_file(const std::string& path, std::string_view content);

}  // namespace graff::io

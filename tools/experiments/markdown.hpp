#pragma once

#include <string>
#include <vector>

namespace graff::experiments {

using Cells = std::vector<std::string>;

/// The first row is the header. Columns are padded, so that the text reads as a table too.
std::string markdown_table(const std::vector<Cells>& rows);

/// Three significant digits, and no exponent: 0.0123, 12.3, 12300.
std::string figure(double value);

}  // namespace graff::experiments

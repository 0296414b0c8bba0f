#include "experiments/markdown.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>

namespace graff::experiments {

std::string markdown_table(const std::vector<Cells>& rows) {
  std::vector<std::size_t> widths;
  for (const Cells& row : rows) {
    widths.resize(std::max(widths.size(), row.size()), 3);
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  const auto add = [&](Cells row, char padding) {
    row.resize(widths.size());
    for (std::size_t i = 0; i < row.size(); ++i) text += "| " + row[i].append(widths[i] - row[i].size(), padding) + ' ';
    text += "|\n";
  };
  for (const Cells& row : rows) {
    add(row, ' ');
    if (&row == &rows.front()) add({}, '-');
  }
  return text;
}

std::string figure(double value) {
  const bool whole = !std::isfinite(value) || value == std::floor(value);
  // The factor allows for rounding up, as of 0.09999 to 0.100.
  const int decimals = whole ? 0 : std::max(0, 2 - static_cast<int>(std::floor(std::log10(1.0005 * std::abs(value)))));
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals) << value;
  return text.str();
}

}  // namespace graff::experiments

#pragma once

// The row of a table that names its columns.

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/error.hpp"

namespace graff::io {

struct Header {
  /// In lower case, without units and punctuation: "Normal_X (m)" gives "normalx".
  std::vector<std::string> names;
  bool in_comment = false;  ///< Then it may be prose.
  std::string text;         ///< As it was written.
  bool given = false;       ///< By the user, as TableFormat::header.
};

Header header_of(const std::string& text, bool in_comment);

struct ColumnOrder {
  std::vector<std::size_t> field_of_value;
  std::size_t width;  ///< Of the header.
};

/// Where a header puts the `expected` columns, which are as TableFormat::columns. Empty if it leaves them in their
/// order, or is no header. Throws error(cause) where that would be a guess.
std::optional<ColumnOrder> column_order(const std::string& text, bool in_comment, const std::string& expected,
                                        const std::function<Error(const std::string&)>& error);

}  // namespace graff::io

#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/header.hpp"
#include "io/lines.hpp"

namespace graff::io {

inline constexpr std::size_t kMaxRows = 1'000'000;

/// The fields of a row that a header picks out.
struct Layout {
  std::vector<std::size_t> values;   ///< Numbers, in the format's order.
  std::optional<std::size_t> label;  ///< Text.
};

struct TableFormat {
  /// As "features". The comment "# graff features 1" marks a file that we wrote.
  std::string name;
  /// The columns in their order, as "x1|x y1|y": a header row with these names may give them in another.
  std::string columns;
  std::size_t max_rows = kMaxRows;
  /// Is offered each header, the last first, with the width of the first row. Where it takes none, `columns` counts.
  std::function<std::optional<Layout>(const Header&, std::size_t width)> layout_of{};
  /// A header that the user gave, in place of the file's own.
  std::string header{};
  /// With no header, a row may have a name before its numbers and a note after them.
  bool takes_text = false;
  bool takes_nan = false;
};

/// The first line of a file that we write in this format, with its line break.
std::string version_comment(const std::string& format_name);

/// Reads rows of finite numbers as people save them: with any separator, decimal commas, comments, a title, a header
/// row and a count line. Throws an Error with file, line and cause wherever it would have to guess.
class TableReader {
 public:
  TableReader(std::istream& input, std::string name, TableFormat format);

  /// Moves to the next row. Returns false at the end.
  bool next();

  const std::vector<double>& row() const { return row_; }
  /// The row's name or id, where a header or the row itself sets one apart from the numbers.
  std::optional<std::string_view> label() const { return label_; }
  /// Whether TableFormat::layout_of took a header.
  bool laid_out() const { return laid_out_; }
  /// For a message about a row: that a header was not understood, or "".
  std::string header_hint() const;
  /// Whether the row has a comma.
  bool has_commas() const { return has_commas_; }
  std::size_t line() const { return lines_.number(); }
  /// Whether a comment so far has marked the rows as patches.
  bool marks_patches() const { return patches_; }
  Error error(const std::string& cause) const { return lines_.error(cause); }

 private:
  using Fields = std::vector<std::string_view>;

  struct Title {
    std::string text;
    bool in_comment;
    std::size_t line;
  };

  void check_version(std::string_view comment);
  bool choose_layout(const Fields& first_row);
  void read_header(const Title& title);
  Fields without_text(Fields fields);
  void read_count(std::string_view field);
  void check_two_commas(std::string_view text, const Fields& fields) const;
  void read_row(const Fields& fields);
  double read_number(std::string_view field, std::size_t column);
  void check_row();

  LineReader lines_;
  TableFormat format_;
  std::vector<double> row_;
  std::size_t rows_ = 0;
  /// For each value of a row, the field that holds it. Empty when the fields are in order.
  std::vector<std::size_t> field_of_value_;
  std::vector<Title> titles_;
  std::optional<std::size_t> label_field_;
  std::optional<std::string_view> label_;
  bool ends_in_note_ = false;  ///< The header's last column is not ours, and its text may hold separators.
  /// With no header: whether the first row had a name, how many numbers, and whether any row has had text.
  bool named_ = false;
  std::size_t first_numbers_ = 0;
  bool has_text_ = false;
  bool has_commas_ = false;
  bool laid_out_ = false;
  std::size_t header_width_ = 0;
  std::size_t header_line_ = 0;
  std::optional<std::size_t> count_;
  std::size_t count_line_ = 0;
  std::size_t indent_ = 0;
  std::size_t first_row_line_ = 0;
  std::size_t narrowest_ = 0;
  bool patches_ = false;
  char decimal_mark_ = 0;
  std::size_t decimal_mark_line_ = 0;
};

/// The numbers of a file that holds either one row, or a matrix with `width` columns and at least `min_rows` rows.
std::vector<double> read_matrix(std::istream& input, const std::string& name, const TableFormat& format,
                                std::size_t min_rows, std::size_t width);

}  // namespace graff::io

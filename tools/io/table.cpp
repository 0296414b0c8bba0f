#include "io/table.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/fields.hpp"
#include "io/prose.hpp"

namespace graff::io {
namespace {

/// Of every format that we write.
constexpr int kVersion = 1;

/// Of the lines before the first row, so many of the last may be its header.
constexpr std::size_t kMostTitles = 64;

}  // namespace

std::string version_comment(const std::string& format_name) {
  return "# graff " + format_name + ' ' + std::to_string(kVersion) + '\n';
}

TableReader::TableReader(std::istream& input, std::string name, TableFormat format)
    : lines_(input, std::move(name)), format_(std::move(format)) {}

bool TableReader::next() {
  while (lines_.next()) {
    const std::string_view text = lines_.text();
    const std::size_t comment = comment_start(text);
    check_version(text.substr(comment));
    const Fields fields = split_fields(text.substr(0, comment));
    if (rows_ == 0 && comment == 0 && !text.empty()) titles_.push_back({std::string(text.substr(1)), true, line()});
    if (titles_.size() > kMostTitles) titles_.erase(titles_.begin());
    if (fields.empty()) continue;

    if (rows_ == 0) laid_out_ = choose_layout(fields);
    if (rows_ == 0 && !laid_out_ && is_title(fields) && !(format_.takes_text && is_named_row(fields))) {
      titles_.push_back({std::string(text.substr(0, comment)), false, line()});
    } else if (rows_ == 0 && !count_ && fields.size() == 1) {
      read_count(fields[0]);
    } else {
      if (rows_ == 0 && !laid_out_ && !format_.header.empty()) {
        throw error("the row does not fit the columns " + excerpt(format_.header) +
                    ", or they name no kind of feature");
      }
      for (std::size_t k = 0; rows_ == 0 && !laid_out_ && k < titles_.size(); ++k) read_header(titles_[k]);
      check_two_commas(text.substr(0, comment), fields);
      has_commas_ = text.substr(0, comment).find(',') != std::string_view::npos;
      read_row(format_.takes_text && field_of_value_.empty() ? without_text(fields) : fields);
      check_row();
      return true;
    }
  }
  if (count_ && *count_ != rows_) {
    throw Error(lines_.name(), count_line_,
                "the count line says " + counted(*count_, "row") + ", but the file has " + std::to_string(rows_));
  }
  if (rows_ == 0) throw Error(lines_.name(), "the file has no rows of numbers");
  return false;
}

std::string TableReader::header_hint() const {
  const auto is_header = [](const Title& title) { return !title.in_comment; };
  const auto last = std::find_if(titles_.rbegin(), titles_.rend(), is_header);
  if (laid_out_ || last == titles_.rend()) return "";
  return "; if line " + std::to_string(last->line) +
         " is a header, graff does not know its names or they do not fit: see --columns";
}

void TableReader::check_version(std::string_view comment) {
  // A spreadsheet pads the comment with separators.
  const Fields words = split_words(comment.substr(0, comment.find_first_of(",;")));
  if (words.size() != 4 || words[0] != "#" || words[1] != "graff" || !parse_number(words[3])) return;
  const bool patches = words[2] == "patches" && format_.name == "features";
  patches_ = patches_ || patches;
  if (!patches && words[2] != "features" && words[2] != "matches" && words[2] != "pose" && words[2] != "camera") return;
  if (!patches && words[2] != format_.name) {
    throw error("this is a " + std::string(words[2]) + " file, where a " + format_.name + " file is expected");
  }
  if (parse_number(words[3]) != kVersion) {
    throw error("the file has format version " + std::string(words[3]) + ", and this graff reads only version " +
                std::to_string(kVersion) + "; use a newer graff");
  }
}

/// Whether the format takes a header under which these fields are a row.
bool TableReader::choose_layout(const Fields& first_row) {
  const auto takes = [&](const Title& title) {
    Header header = header_of(title.text, title.in_comment);
    header.given = title.line == 0;
    const std::optional<Layout> layout = format_.layout_of(header, first_row.size());
    const auto holds_number = [&](std::size_t i) { return i < first_row.size() && parse_number(first_row[i]); };
    // A title may hold a number too, but not among words where the coordinates are.
    if (!layout || std::count_if(layout->values.begin(), layout->values.end(), holds_number) < 2) return false;
    field_of_value_ = layout->values;
    label_field_ = layout->label;
    header_width_ = header.names.size();
    header_line_ = title.line;
    ends_in_note_ = header_width_ - 1 >
                    std::max(*std::max_element(layout->values.begin(), layout->values.end()), label_field_.value_or(0));
    return true;
  };
  if (!format_.layout_of) return false;
  if (!format_.header.empty()) return takes({format_.header, false, 0});
  return std::any_of(titles_.rbegin(), titles_.rend(), takes);
}

void TableReader::read_header(const Title& title) {
  const auto error = [&](const std::string& cause) { return Error(lines_.name(), title.line, cause); };
  if (std::optional<ColumnOrder> order = column_order(title.text, title.in_comment, format_.columns, error)) {
    field_of_value_ = std::move(order->field_of_value);
    header_width_ = order->width;
    header_line_ = title.line;
  }
}

/// Takes off a name and a note. Text could also be a number that is mistyped, so all rows must then have one shape.
TableReader::Fields TableReader::without_text(Fields fields) {
  constexpr std::size_t kLeastNumbers = 2;
  const auto is_number = [](std::string_view field) { return parse_number(field).has_value(); };
  const bool named = is_text(fields[0]);
  const auto first = fields.begin() + (named ? 1 : 0);
  const auto end = std::find_if_not(first, fields.end(), is_number);
  const auto numbers = static_cast<std::size_t>(end - first);
  if (rows_ == 0) std::tie(named_, first_numbers_) = std::pair(named, numbers);
  const bool noted = end != fields.end();
  const bool plain_note = !noted || (is_text(*end) && std::none_of(end, fields.end(), is_number));
  const bool alike = named == named_ && numbers == first_numbers_ && numbers >= kLeastNumbers && plain_note;
  label_.reset();
  if (!alike && has_text_) {
    throw error(
        "the row's names, numbers and notes are not laid out as the first row's; a header row would say which is "
        "which");
  }
  if (!alike || (!named && !noted)) return fields;
  has_text_ = true;
  if (named) label_ = fields[0];
  // A point's number may stand before it, as in a surveyor's file, or after it, as ours does.
  if (numbers == 4 || (named && numbers > 4 && numbers % 3 == 1)) {
    throw error("the row has text and " + counted(numbers, "number") + ", which need a header, such as id,x,y,z,code" +
                header_hint());
  }
  return {first, end};
}

void TableReader::read_count(std::string_view field) {
  const auto count = whole_number(parse_number(field).value_or(-1));
  if (!count || *count < 0) throw error(excerpt(field) + " is neither a row nor a count of rows");
  count_ = static_cast<std::size_t>(*count);
  count_line_ = line();
  if (*count_ > format_.max_rows) {
    throw error(counted(*count_, "row") + " are more than the limit of " + std::to_string(format_.max_rows));
  }
}

void TableReader::check_two_commas(std::string_view text, const Fields& fields) const {
  const auto has_comma = [](std::string_view field) { return field.find(',') != std::string_view::npos; };
  if (fields.size() == 2 && has_comma(fields[0]) && has_comma(fields[1]) &&
      text.find_first_of(";\t\"") == std::string_view::npos) {
    throw error(excerpt(text) + " could be 2 numbers or 4; part the values in one way only");
  }
}

void TableReader::read_row(const Fields& fields) {
  row_.clear();
  if (field_of_value_.empty()) {
    // A table may start in any column of a spreadsheet, if all its rows do.
    if (rows_ == 0) first_row_line_ = line();
    while (rows_ == 0 && fields[indent_].empty()) ++indent_;
    for (std::size_t i = 0; i < fields.size(); ++i) {
      if (i >= indent_) row_.push_back(read_number(fields[i], i));
      if (i < indent_ && !fields[i].empty()) throw Error(lines_.name(), first_row_line_, describe_bad_number("", i));
    }
    return;
  }
  if (fields.size() > header_width_ && !(ends_in_note_ && is_text(fields[header_width_ - 1]))) {
    throw error("the row has " + counted(fields.size(), "value") + ", but the header" +
                (header_line_ > 0 ? " on line " + std::to_string(header_line_) : "") + " names " +
                std::to_string(header_width_));
  }
  label_.reset();
  if (label_field_ && *label_field_ < fields.size()) label_ = fields[*label_field_];
  // Only the last columns of the file may be missing, as they are for a point among segments.
  for (const std::size_t i : field_of_value_) {
    if (i < fields.size()) row_.push_back(read_number(fields[i], i));
  }
}

double TableReader::read_number(std::string_view field, std::size_t column) {
  const std::optional<double> value = parse_number(field);
  if (!value || !(std::isfinite(*value) || (format_.takes_nan && std::isnan(*value)))) {
    throw error(describe_bad_number(field, column));
  }

  // With both marks in a file, one of them groups thousands or parts two values.
  const auto* const mark = std::find_if(field.begin(), field.end(), [](char c) { return c == '.' || c == ','; });
  if (mark != field.end() && decimal_mark_ == 0) {
    decimal_mark_ = *mark;
    decimal_mark_line_ = line();
  } else if (mark != field.end() && *mark != decimal_mark_) {
    throw error(excerpt(field) + " has another decimal mark than line " + std::to_string(decimal_mark_line_) +
                "; use one mark, and no thousands separators");
  }
  return *value;
}

void TableReader::check_row() {
  if (++rows_ > format_.max_rows) throw error("more rows than the limit of " + std::to_string(format_.max_rows));
  // What is left of a segment can pass for a point.
  if (rows_ > 1 && !lines_.terminated() && row_.size() < narrowest_) {
    throw error("the last row seems cut off: it has only " + counted(row_.size(), "number") + " and no line break");
  }
  narrowest_ = rows_ == 1 ? row_.size() : std::min(narrowest_, row_.size());
}

std::vector<double> read_matrix(std::istream& input, const std::string& name, const TableFormat& format,
                                std::size_t min_rows, std::size_t width) {
  const std::string rule = ", but a " + format.name + " matrix has ";
  std::vector<double> values;
  std::size_t rows = 0;
  std::optional<Error> distance;
  for (TableReader table(input, name, format); table.next();) {
    if (!distance && table.row().size() != width) {
      distance = table.error("the row has " + counted(table.row().size(), "number") + rule + std::to_string(width));
    }
    if (++rows > 1 && distance) throw Error(*distance);
    values.insert(values.end(), table.row().begin(), table.row().end());
  }
  if (!distance && rows < min_rows) {
    throw Error(name, "the file has " + counted(rows, "row") + rule + std::to_string(min_rows));
  }
  return values;
}

}  // namespace graff::io

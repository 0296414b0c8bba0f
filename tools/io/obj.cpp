#include <cmath>

#include "io/features.hpp"
#include "io/fields.hpp"

namespace graff::io {
namespace {

using Words = std::vector<std::string_view>;

Point3 parse_vertex(const Words& words, const LineReader& lines) {
  if (words.size() < 4) {
    throw lines.error("a vertex needs 3 coordinates, and this has " + std::to_string(words.size() - 1));
  }
  Point3 vertex;
  for (int i = 0; i < 3; ++i) {
    const std::optional<double> value = parse_number(words[i + 1]);
    if (!value || !std::isfinite(*value)) throw lines.error(excerpt(words[i + 1]) + " is not a finite number");
    vertex[i] = *value;
  }
  return vertex;
}

/// Vertices count from 1 or, if negative, back from the latest. A texture index may follow a slash.
const Point3& find_vertex(std::string_view word, const std::vector<Point3>& vertices, const LineReader& lines) {
  const std::int64_t number = whole_number(parse_number(word.substr(0, word.find('/'))).value_or(0)).value_or(0);
  const auto count = static_cast<std::int64_t>(vertices.size());
  if (number == 0 || std::abs(number) > count) {
    throw lines.error(excerpt(word) + " is not the number of a vertex; there are " + std::to_string(count) + " so far");
  }
  return vertices[static_cast<std::size_t>(number > 0 ? number - 1 : count + number)];
}

}  // namespace

FeatureFile parse_obj(std::istream& input, const std::string& name, std::size_t max_rows) {
  FeatureFile file{name, {}, false};
  std::vector<Point3> vertices;
  for (LineReader lines(input, name); lines.next();) {
    const Words words = split_words(std::string_view(lines.text()).substr(0, lines.text().find('#')));
    if (words.empty()) continue;
    if (words[0] == "v") {
      if (vertices.size() == 2 * kMaxRows) {
        throw lines.error("more vertices than the limit of " + std::to_string(2 * kMaxRows));
      }
      vertices.push_back(parse_vertex(words, lines));
    } else if (words[0] == "l") {
      if (words.size() < 3) throw lines.error("a line needs at least 2 vertices");
      for (std::size_t i = 2; i < words.size(); ++i) {
        if (file.rows.size() == max_rows) {
          throw lines.error("more segments than the limit of " + std::to_string(max_rows));
        }
        const Point3& start = find_vertex(words[i - 1], vertices, lines);
        const Point3& end = find_vertex(words[i], vertices, lines);
        file.rows.push_back({Kind::kLine, {start, end, Point3::Zero()}, 0, lines.number()});
      }
    }
  }
  if (file.rows.empty()) throw Error(name, "the OBJ file has no lines (\"l\" records)");
  return file;
}

}  // namespace graff::io

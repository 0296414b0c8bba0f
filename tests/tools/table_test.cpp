#include "io/table.hpp"

#include "io/argument.hpp"
#include "io/fields.hpp"
#include "tools/scratch.hpp"

namespace graff::test {
namespace {

using Rows = std::vector<std::vector<double>>;

Rows rows_of(const std::string& text, std::size_t max_rows = 100) {
  std::istringstream input(text);
  Rows rows;
  for (io::TableReader table(input, "f", {"features", "x y z id", max_rows}); table.next();) {
    rows.push_back(table.row());
  }
  return rows;
}

std::string as_utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

/// Never ends.
class Repeating : public std::streambuf {
 public:
  explicit Repeating(std::string piece) : piece_(std::move(piece)) {}
  std::size_t bytes_given = 0;

 private:
  int_type underflow() override {
    setg(piece_.data(), piece_.data(), piece_.data() + piece_.size());
    bytes_given += piece_.size();
    return piece_[0];
  }
  std::string piece_;
};

TEST_CASE("a table reads the same however it was saved") {
  const std::string text = GENERATE(
      as<std::string>(),  //
      "1.5 -2 3 7\n4 5.25 6 8\n", "1.5 -2 3 7\n4 5.25 6 8", "2\n1.5 -2 3 7\n4 5.25 6 8\n",
      "2.000e+00\n1.5e0 -2 +3 7.000e+00\n4 0.525D+01 6 8.0\n", "1.5,-2,3,7\r\n4,5.25,6,8\r\n",
      "1.5, -2, 3, 7\r4 , 5.25 , 6 , 8\r", "1.5\t-2\t3\t7\n4\t5.25\t6\t8\t\t\n", "1,5\t-2\t3\t7\n4\t5,25\t6\t8\n",
      "1,5 -2 3 7\n4 5,25 6 8\n", "sep=;\n2;;;\n1,5;-2;3;7\n;;;\n4;5,25;6;8;\n", "1.5;-2;3;7\n4;5.25;6;8\n",
      "\"x\",\"y\",\"z\",\"id\"\n\"1,5\",-2,3,7\n\"4\",\"5,25\",\"6\",\"8\"\n",
      "\xEF\xBB\xBF"
      "1.5 -2 3 7\n4 5.25 6 8\n\x1A",
      "1.5\xC2\xA0\xE2\x88\x92"
      "2 3 7\n4 5.25 6 8\n",
      "# a comment\n\n  1.5 -2 3 7  # first\n% another\n// and 1 2 3\n   \n4 5.25 6 8\n\n",
      "Scan 12\nH\xF6he, 2024 survey\n2\nx y z id\n1.5 -2 3 7\n4 5.25 6 8\n",
      "Survey of 3 4 2024\nx y z id\n1.5 -2 3 7\n4 5.25 6 8\n", "id,x,y,z\n7,1.5,-2,3\n8,4,5.25,6\n",
      "# id x y z\n7 1.5 -2 3\n8 4 5.25 6\n", "# id comes after z y x\n1.5 -2 3 7\n4 5.25 6 8\n",
      "y (m)\tx (m)\tz (m)\tid\n-2\t1.5\t3\t7\n5.25\t4\t6\t8\n", "ID;Ost;Nord;Hoehe\n7;1,5;-2;3\n8;4;5,25;6\n",
      "Z (m),Y (m),X (m),id\n3,-2,1.5,7\n6,5.25,4,8\n", ",x,y,z,id\n0,1.5,-2,3,7\n1,4,5.25,6,8\n",
      ",1.5,-2,3,7\n,4,5.25,6,8\n", "[[1.5, -2, 3, 7],\n [4, 5.25, 6, 8]]\n", "[1.5 -2 3 7;\n 4 5.25 6 8];\n",
      "x,y,z,id,note\n1.5,-2,3,7,seen twice\n4,5.25,6,8,\n", "score id x y z\n0.9 7 1.5 -2 3\n0.1 8 4 5.25 6\n",
      "# graff features 1,,,\n1.5,-2,3,7\n4,5.25,6,8\n",
      as_utf16(u"\uFEFFH\u00F6he \U0001F600\r\n1.5\t\u22122\t3\t7\r\n4\t5.25\t6\t8\r\n", false),
      as_utf16(u"\uFEFF1.5 -2 3 7\n4 5.25 6 8\n", true), as_utf16(u"1.5 -2 3 7\n4 5.25 6 8\n", false),
      as_utf16(u"1.5 -2 3 7\n4 5.25 6 8\n", true));
  CAPTURE(text);
  CHECK(rows_of(text) == Rows{{1.5, -2, 3, 7}, {4, 5.25, 6, 8}});
}

TEST_CASE("a bad table is refused with its line and cause") {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "f: the file has no rows"},
      {"x y z\n# none\n", "f: the file has no rows"},
      {"# c\n3\n1 2 3\n4 5 6\n", "f:2: the count line says 3 rows, but the file has 2"},
      {"1\n1 2 3\n4 5 6\n", "f:1: the count line says 1 row, but the file has 2"},
      {"2.5\n1 2 3\n", "f:1: \"2.5\" is neither"},
      {"1 2 3\r\n\r\n4 five 6\r\n", "f:3: value 2, \"five\", is not a number"},
      {"1 2.O 3\n4 5 6\n", "f:1: value 2, \"2.O\", is not a number"},
      {"1.O 2\n4 5\n", "f:1: value 1, \"1.O\", is not a number"},
      {"1m 2m 3m\n4 5 6\n", "f:1: value 1, \"1m\", is not a number"},
      {"1 2 3\nx y z\n", "f:2: value 1, \"x\", is not a number"},
      {"nan nan nan\n1 2 3\n", "f:1: value 1, \"nan\", is not a finite number"},
      {"NA NA NA\n1 2 3\n", "f:1: value 1, \"NA\", is not a number"},
      {"1 2 -inf\n", "f:1: value 3, \"-inf\", is not a finite number"},
      {"1 2 1e999\n", "f:1: value 3, \"1e999\", is not"},
      {"1 2 3 4 5 6\n1 2 3 #N/A 5 6\n", "f:2: value 4, \"#N/A\", is not a number"},
      {"1,2,3\n#DIV/0!,2,3\n", "f:2: value 1, \"#DIV/0!\", is not a number"},
      {"1,,3,4\n", "f:1: value 2 is empty"},
      {"1,2,3,4\n,2,3,4\n", "f:2: value 1 is empty"},
      {",2,3,4\n1,2,3,4\n", "f:1: value 1 is empty"},
      {"1,5;2;3\n1.234;5;6\n", "f:2: \"1.234\" has another decimal mark than line 1"},
      {"1,234.5;2;3\n", "f:1: value 1, \"1,234.5\", is not a number"},
      {"1,2 3,4\n", "f:1: \"1,2 3,4\" could be 2 numbers or 4"},
      {"1 2 3 4 5 6\n1 2 3", "f:2: the last row seems cut off"},
      {"id,x,y,z\n1,2,3,4,5\n", "f:2: the row has 5 values, but the header on line 1 names 4"},
      {"x y z nx ny nz\n1 2 3 0 0 1\n", "f:1: the header names a normal"},
      {"y,x,z,weight\n1,2,3,4\n", "f:1: the header has columns in an unusual order"},
      {"# graff features 2\n1 2 3\n", "f:1: the file has format version 2"},
      {"# graff pose 1\n1 2 3\n", "f:1: this is a pose file"},
      {std::string("PK\3\4\24\0\0", 7), "f:1: this is not text"},
      {as_utf16(u"\uFEFF1 2 3\n4", false) + '5', "f:2: the file is cut off"},
      {"101\n", "f:1: 101 rows are more than the limit of 100"},
  };
  for (const auto& bad : cases) {
    CAPTURE(bad.first);
    CHECK(refusal([&] { rows_of(bad.first); }).substr(0, bad.second.size()) == bad.second);
  }
}

TEST_CASE("input past a limit is refused without reading on") {
  const auto refusal_of = [](Repeating& endless) {
    std::istream input(&endless);
    io::TableReader table(input, "f", {"features", "", 1000});
    return refusal([&] {
      while (table.next()) CHECK(table.line() <= 1000);
    });
  };
  Repeating rows("1 2 3\n");
  CHECK(refusal_of(rows) == "f:1001: more rows than the limit of 1000");
  CHECK(rows.bytes_given < 100'000);
  Repeating one_line("1 2 3 ");
  CHECK(refusal_of(one_line) == "f:1: the line is longer than the limit of 1 MiB");
  CHECK(one_line.bytes_given < 2 * io::kMaxLineBytes);
}

TEST_CASE("numbers typed as an argument") {
  CHECK(io::parse_list("800,-1.5,3e2", "--x") == std::vector<double>{800, -1.5, 300});
  CHECK(refusal([] { io::parse_list("1,x", "--x"); }) == "--x: value 2, \"x\", is not a number");
  CHECK(io::is_list("800,x"));
  CHECK_FALSE(io::is_list("001.K.txt"));
}

}  // namespace
}  // namespace graff::test

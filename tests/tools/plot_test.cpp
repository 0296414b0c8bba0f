#include "plot/chart.hpp"
#include "plot/panel.hpp"
#include "plot/plots.hpp"
#include "tools/scratch.hpp"

namespace graff::test {
namespace {

/// The "points" of each polyline in this colour, apart from the legend's.
std::vector<std::string> lines_in(const std::string& svg, const std::string& colour) {
  std::vector<std::string> found;
  std::istringstream input(svg);
  const std::string start = "<polyline points=\"";
  for (std::string line; std::getline(input, line);) {
    if (!contains(line, start) || !contains(line, colour) || contains(line, ",66\" ")) continue;
    found.push_back(line.substr(start.size(), line.find('"', start.size()) - start.size()));
  }
  return found;
}

TEST_CASE("any name stays text") {
  CHECK(plot::escape_xml("<script>a&b</script>") == "&lt;script&gt;a&amp;b&lt;/script&gt;");
  CHECK(plot::escape_xml("H\u00F6he \u5730\U0001F600") == "H\u00F6he \u5730\U0001F600");
  CHECK(plot::escape_xml("H\xF6he\x01") == "H\uFFFDhe\uFFFD");
  CHECK(plot::escape_xml("\xED\xA0\x80\xC0\xBC\xE5") == "\uFFFD\uFFFD\uFFFD\uFFFD\uFFFD\uFFFD");
}

TEST_CASE("a panel clips what leaves it") {
  plot::Svg svg(200, 200, {}, {});
  plot::Panel panel(svg, {{0, 0}, {108, 108}}, {{-50, -50}, {50, 50}}, plot::Axes::kMap);
  panel.shape({{0, 10}, {1e9, 10}}, {plot::kBlue});
  panel.shape({{60, 0}, {70, 90}}, {plot::kBlue});
  panel.path({{0, 0}, {0, 90}, {10, 90}, {10, 0}}, {plot::kBlue});
  CHECK(lines_in(svg.finish(), plot::kBlue) == std::vector<std::string>{"54,44 108,44", "54,54 54,0", "64,0 64,54"});
}

TEST_CASE("on a logarithmic axis a power law is straight, and each decade is named") {
  const plot::Curve curve{{plot::kBlue}, {{0, 0.01}, {1, 1}, {2, 100}, {3, 0}}};
  const std::string svg = plot::draw_charts({}, {}, {{"", "", {false, true}, {curve}}});
  std::istringstream points(lines_in(svg, plot::kBlue).at(0));
  std::vector<double> heights;
  char comma = 0;
  for (double x = 0, y = 0; points >> x >> comma >> y;) heights.push_back(y);
  REQUIRE(heights.size() == 3);
  CHECK(heights[0] > heights[2] + 200);
  CHECK(std::abs(heights[0] + heights[2] - 2 * heights[1]) < 0.1);
  for (const char* label : {">0.01<", ">0.1<", ">10<", ">100<"}) CHECK(contains(svg, label));
}

TEST_CASE("after registration the inliers lie on the target, and before it they do not") {
  const io::Motion pose{rotation_from_vector({1, 2, 3}).cast<double>(), {4e5, 5e6, 30}};
  io::FeatureFile source;
  io::FeatureFile target;
  for (int i = 0; i < 3; ++i) {
    const io::Point3 a = io::Point3::Unit(i);
    const io::Point3 b(i, -2, 1);
    source.rows.push_back({Kind::kLine, {a, b, b}});
    target.rows.push_back({Kind::kLine, {pose * a, pose * b, b}});
  }
  const std::string svg = plot::draw_registration({}, target, source, pose, {0, 2});
  const std::vector<std::string> inliers = lines_in(svg, plot::kBlue);
  const std::vector<std::string> grey = lines_in(svg, plot::kGrey);
  REQUIRE(inliers.size() == 4);
  CHECK(lines_in(svg, plot::kOrange).size() == 2);
  for (std::size_t i = 0; i < 4; ++i) CHECK(std::count(grey.begin(), grey.end(), inliers[i]) == (i < 2 ? 0 : 1));
}

TEST_CASE("a projected line lies on its segment, and none is drawn from behind the camera") {
  const io::MatchRow seen{{io::Point2(320, 240), io::Point2(424, 440)}, {io::Point3(0, 0, 3), io::Point3(1, 2, 3)}};
  io::MatchRow behind = seen;
  behind.world = {io::Point3(0, 0, -5), io::Point3(-1, -2, -5)};
  io::Motion pose;
  pose.translation.z() = 1;
  const std::string svg = plot::draw_projection({}, {"f", {seen, behind}}, {400, 400, 320, 240, 8}, pose, {0, 1});
  REQUIRE(lines_in(svg, plot::kBlue).size() == 2);
  CHECK(lines_in(svg, plot::kInk) == std::vector<std::string>{lines_in(svg, plot::kBlue)[0]});
}

TEST_CASE("a perfect trajectory covers the truth in every panel") {
  io::Trajectory truth(30);
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const auto t = static_cast<double>(i);
    truth[i].time_s = 1e9 + t;
    truth[i].world_from_camera.translation = {std::sin(t), 0, t};
  }
  const std::string svg = plot::draw_trajectory({}, {truth.begin() + 5, truth.end() - 5}, truth);
  const std::vector<std::string> grey = lines_in(svg, plot::kGrey);
  REQUIRE(lines_in(svg, plot::kBlue).size() == 4);
  for (const std::string& line : lines_in(svg, plot::kBlue)) CHECK(std::count(grey.begin(), grey.end(), line) == 1);
  CHECK_FALSE(contains(plot::draw_trajectory({}, truth, {}), "ground truth"));
}

}  // namespace
}  // namespace graff::test

#include <nlohmann/json.hpp>

#include "io/features.hpp"
#include "io/fields.hpp"
#include "io/pose.hpp"
#include "simulate/owned_problem.hpp"
#include "tools/scratch.hpp"

namespace graff::test {
namespace {

TEST_CASE("a view is found in an OBJ map in UTM coordinates, with its matches") {
  const simulate::OwnedProblem problem("localize-300", 2);
  const io::Point3 far(5e5, 5e6, 40);
  std::string obj;
  for (const Feature& line : problem.map) {
    for (int end = 0; end < 2; ++end) {
      const io::Point3 point = line.points[end].cast<double>() + far;
      obj += "v " + io::format_row({point.x(), point.y(), point.z()}) + '\n';
    }
    obj += "l -2 -1\n";
  }
  const Scratch scratch;
  scratch.write("map.obj", obj);
  REQUIRE(scratch.graff("simulate localize-300 . --seed 2").status == 0);

  const std::string command = "localize map.obj query.txt --noise 0.005";
  const Run run = scratch.graff(command + " --json --repeat 2 --output pose --plot p.svg");
  REQUIRE(run.status == 0);
  const io::Motion pose = io::read_pose(scratch.path("pose"), "");
  CHECK((pose.rotation - problem.target_from_source.rotation.cast<double>()).norm() < 0.01);
  CHECK((pose.translation - far - problem.target_from_source.translation.cast<double>()).norm() < 0.02);
  CHECK(contains(scratch.read("p.svg"), "query.txt in map.obj"));

  const nlohmann::json answer = nlohmann::json::parse(run.out);
  CHECK(answer["query_us"] > 0);
  CHECK(answer["query_us"] < answer["solve_us"]);
  CHECK(answer["matches"].size() >= 28);
  REQUIRE(answer["matches"].size() == answer["inliers"].size());
  for (const std::array<std::size_t, 2> match : answer["matches"]) {
    CHECK(problem.claims[match[0]].right);
    CHECK(problem.claims[match[0]].target == match[1]);
  }

  const Vector3 down = problem.target_from_source.rotation.col(2);
  const std::string gravity = command + " --down-degrees 1 --down-in-map '" +
                              io::format_row({down.x(), down.y(), down.z()}) + "' --down-in-query ";
  CHECK(contains(scratch.graff(gravity + "0,0,1").out, "map = [R t] * query"));
  CHECK(scratch.graff(gravity + "0,1,0").status == 1);
}

TEST_CASE("a bad feature of a map or a query is named by file and line") {
  const Scratch scratch;
  const std::string lines = "0 0 0 1 0 0\n0 1 0 0 1 1\n2 0 1 2 1 1\n";
  scratch.write("good", lines);
  scratch.write("short", lines + "\n1 1 1 1 1 1\n");
  scratch.write("point", lines + "1 1 1\n");
  for (const char* arguments : {"good short", "short good"}) {
    const Run run = scratch.graff(std::string("localize ") + arguments);
    CHECK(run.status == 2);
    CHECK(contains(run.err, std::string("short:5: ") + describe(Status::kZeroLength)));
  }
  CHECK(contains(scratch.graff("localize point good").err, "point:4: localize takes segments and planes"));
}

}  // namespace
}  // namespace graff::test

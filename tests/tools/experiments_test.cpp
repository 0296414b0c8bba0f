#include "experiments/markdown.hpp"
#include "experiments/tally.hpp"
#include "io/pose.hpp"
#include "tools/scratch.hpp"

namespace graff::test {
namespace {

TEST_CASE("a simulated problem is solved by the command that comes with it") {
  const std::string scene =
      GENERATE("lines-mm-50", "lines-on-planes-50", "planar-mixed-50", "pnl-50 --count 60 --wrong 20 --noise 0.5");
  CAPTURE(scene);
  const Scratch scratch;
  const Run made = scratch.graff("simulate " + scene + " a/b --seed 3");
  REQUIRE(made.status == 0);
  const std::size_t start = made.out.find("\ngraff ") + 7;
  const Run solved = scratch.graff(made.out.substr(start, made.out.size() - 1 - start) + " --output found");
  REQUIRE(solved.status == 0);
  const io::Motion truth = io::read_pose(scratch.path("a/b/truth.txt"), "");
  const io::Motion found = io::read_pose(scratch.path("found"), "");
  CHECK((found.rotation - truth.rotation).norm() < 0.02);
  CHECK((found.translation - truth.translation).norm() < 0.05 * truth.translation.norm());
  if (contains(scene, "pnl")) CHECK(contains(solved.out, "48 of 60 pairs"));
}

TEST_CASE("a seed fixes a simulated problem, and its files replace none unasked") {
  const Scratch scratch;
  REQUIRE(scratch.graff("simulate lines-0 . --seed 5").status == 0);
  const std::string source = scratch.read("source.txt");
  CHECK(contains(scratch.graff("simulate lines-0 . --seed 6").err, "target.txt: the file exists"));
  CHECK(scratch.read("source.txt") == source);
  REQUIRE(scratch.graff("simulate lines-0 . --seed 6 --overwrite").status == 0);
  CHECK(scratch.read("source.txt") != source);
  REQUIRE(scratch.graff("simulate lines-0 again --seed 5").status == 0);
  CHECK(scratch.read("again/source.txt") == source);
}

TEST_CASE("a tally tells right from misled and from refused") {
  const experiments::Trial trial(experiments::vary("lines-0", 10, 0), 1);
  const Pose& truth = trial.problem.target_from_source;
  experiments::Tally tally;
  const auto add = [&](Status status, Real shift, Real turn_rad) {
    experiments::Outcome outcome;
    outcome.result.status = status;
    outcome.result.target_from_source = retract(truth, Vector6(shift, 0, 0, 0, 0, turn_rad));
    tally.add(trial, outcome);
  };
  add(Status::kOk, Real(0.1), Real(0.01));
  add(Status::kOk, Real(0.3), 0);
  add(Status::kOk, 0, Real(0.05));
  add(Status::kAmbiguous, 0, Real(0.03));
  CHECK(tally.percent(tally.right) == 25);
  CHECK(tally.percent(tally.misled) == 50);
  CHECK(std::abs(experiments::median(tally.rotation_degrees) - 0.02 / io::kRadiansPerDegree) < 1e-3);
  CHECK(std::abs(tally.translation_percent[1] - 30 / truth.translation.norm()) < 1e-3);
}

TEST_CASE("a Markdown table is padded, and its figures have three digits") {
  using experiments::figure;
  CHECK(experiments::markdown_table({{"a", "b"}, {figure(0.012345), figure(50)}, {figure(12345.6)}}) ==
        "| a      | b   |\n| ------ | --- |\n| 0.0123 | 50  |\n| 12346  |     |\n");
}

TEST_CASE("an experiment gives a table and plots") {
  const Scratch scratch;
  const Run run = scratch.graff("experiments out --only object --trials 1");
  REQUIRE(run.status == 0);
  CHECK(contains(run.out, "| 50        | default   | 100       | 0 "));
  CHECK(contains(run.out, "| 50        | two-stage |"));
  CHECK(contains(scratch.read("out/object.md"), run.out));
  CHECK(contains(scratch.read("out/object.svg"), "Rotation error (degrees)"));
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.path("out")), {}) == 2);
}

}  // namespace
}  // namespace graff::test

#include "hypothesis/ransac.hpp"

#include "hypothesis/image_lines.hpp"
#include "support/faults.hpp"
#include "support/prepared.hpp"

namespace graff::test {
namespace {

/// Segments of 30 to 60 pixels, as a detector finds them. The first `right` matches are right, and their 3D segments
/// run on by up to `overhang` of their length at each end.
struct ShortSegments : OwnedProblem {
  ShortSegments(std::size_t count, std::size_t right, Real overhang, std::uint32_t seed)
      : OwnedProblem(scene_named("pnl-0", count, 0), seed) {
    Random random(seed);
    const auto segment = [&] {
      const Vector2 start(random.uniform(60, 580), random.uniform(60, 420));
      const Vector2 end = start + random.uniform(30, 60) * random.direction().head<2>().normalized();
      const Real depth = random.uniform(3, 6);
      return LineMatch{{start, end}, {depth * camera.ray(start), (depth + random.normal(Real(0.1))) * camera.ray(end)}};
    };
    for (std::size_t k = 0; k < count; ++k) {
      const LineMatch seen = segment();
      const std::array<Vector3, 2> ends = k < right ? seen.world : segment().world;
      for (std::size_t side = 0; side < 2; ++side) {
        matches[k].image[side] = seen.image[side] + Vector2(random.normal(noise), random.normal(noise));
        matches[k].world[side] = target_from_source.inverse() *
                                 Vector3(ends[side] + random.uniform(0, overhang) * (ends[side] - ends[1 - side]));
      }
    }
  }
};

TEST_CASE(
    "One right line in 25 is found for less than the price of its triples, and a verdict takes a few times that") {
  if (detail::kSamples == 1) return;  // Midpoints are drawn in lanes only.
  constexpr std::uint64_t kTriples = 8 * 25 * 25 * 25;
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    CAPTURE(seed);
    const ShortSegments problem(500, 20, Real(0.1), seed);
    Solver solver(problem);
    const Result result = solver.solve();
    CHECK(result.status == Status::kOk);
    CHECK(is_near(result.target_from_source, problem.target_from_source));
    // To rule out a better pose does take triples.
    CHECK(result.work < 4 * kTriples * detail::work::kLineSample);
    solver.options.limits.budget = kTriples * detail::work::kLineSample;
    CHECK(is_near(solver.solve().target_from_source, problem.target_from_source));

    const ShortSegments unrelated(500, 0, Real(0.1), seed);
    const Result refusal = Solver(unrelated).solve();
    CHECK(refusal.status == Status::kNoConsensus);
    CHECK(refusal.work < 6 * kTriples * detail::work::kLineSample);
  }
}

TEST_CASE("Gravity does not cost an image of a building its samples in lanes") {
  if (detail::kSamples == 1) return;
  std::uint64_t with = 0;
  std::uint64_t without = 0;
  for (std::uint32_t seed = 0; seed < std::max(trials(6), 3U); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem(scene_named("pnl-manhattan-60", 300, 0.92), seed);
    Solver solver(problem);
    without += solver.solve().work;
    solver.options.gravity = Gravity{problem.target_from_source.rotation.col(2), Vector3::UnitZ(), Real(0.05)};
    const Result result = solver.solve();
    CHECK(offers(result, problem.target_from_source));
    with += result.work;
  }
  CHECK(with < 2 * without);  // One by one they take 30 times the work.
}

TEST_CASE("One right line in 16 is found, though the map's lines run on so far that no midpoints match") {
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    CAPTURE(seed);
    const ShortSegments problem(400, 25, 3, seed);
    const Result result = Solver(problem).solve();
    CHECK(result.status == Status::kOk);
    CHECK(is_near(result.target_from_source, problem.target_from_source));
  }
}

TEST_CASE("A pose that midpoints miss is not lost behind a weaker one that they find") {
  for (std::uint32_t seed = 0; seed < trials(40); ++seed) {
    CAPTURE(seed);
    const ShortSegments problem(240, 16, 3, seed);
    const ShortSegments look_alike(240, 12, 0, seed + 1000);
    std::copy_n(look_alike.matches.begin(), 12, problem.matches.begin() + 16);
    CHECK(offers(Solver(problem).solve(), problem.target_from_source));
  }
}

/// Whether samples find the true pose, once another has been found. Empty if that one is not beyond chance.
std::optional<bool> is_found_after(const Pose& other, const simulate::Problem& problem) {
  PreparedScene prepared(problem);
  const detail::Scene& scene = prepared.scene;
  detail::HypothesisSet hypotheses(scene, {}, prepared.arena.take<detail::Index>(scene.pairs.size()), prepared.arena);
  detail::Meter meter({});
  hypotheses.try_pose(scene.frames.normalised(other), meter);
  if (!hypotheses.best().evidence.significant()) return std::nullopt;
  REQUIRE(detail::ransac(scene, hypotheses, {}, prepared.arena, meter));
  return std::any_of(hypotheses.all().begin(), hypotheses.all().end(), [&](const detail::Hypothesis* found) {
    return is_near(scene.frames.restored(found->pose), problem.target_from_source);
  });
}

TEST_CASE("A pose at the stated noise is not lost behind a far sharper one with fewer pairs") {
  for (std::uint32_t seed = 0; seed < trials(60); ++seed) {
    CAPTURE(seed);
    Pairs lines(seed);
    const Real stated = std::exchange(lines.problem.noise, lines.problem.noise / 5);
    for (int k = 0; k < 32; ++k) lines.add(lines.any(Kind::kLine));
    lines.problem.noise = stated;
    const Pose sharper = std::exchange(lines.problem.target_from_source, lines.random.pose(3));
    for (int k = 0; k < 40; ++k) lines.add(lines.any(Kind::kLine));
    CHECK(is_found_after(sharper, lines.solver().problem).value_or(false));

    Scene building = scene_named("pnl-manhattan-60", 100, 0.7);
    const OwnedProblem image(building, seed);
    building.noise /= 10;
    building.outlier_share = 0;
    const OwnedProblem look_alike(building, seed + 1000);
    for (std::size_t k = 0, copied = 0; copied < 26; ++k) {
      if (!image.claims[k].right) image.matches[k] = look_alike.matches[copied++];
    }
    CHECK(is_found_after(look_alike.target_from_source, image).value_or(false));
  }
}

TEST_CASE(
    "Among thousands of wrong lines, 13 right ones are mostly still beyond chance if the noise is stated three times "
    "too large") {
  Reached kept;
  for (std::uint32_t seed = 0; seed < std::max(trials(40), 40U); ++seed) {
    ShortSegments problem(2000, 13, Real(0.1), seed);
    const auto is_significant = [&] {
      PreparedScene prepared(problem);
      const Span<detail::Index> scratch = prepared.arena.take<detail::Index>(problem.matches.size());
      detail::HypothesisSet hypotheses(prepared.scene, {}, scratch, prepared.arena);
      detail::Meter meter({});
      hypotheses.try_pose(prepared.truth, 1, meter);
      return hypotheses.best().evidence.significant();
    };
    if (!is_significant()) continue;
    problem.noise *= 3;
    kept(is_significant());
  }
  CHECK(kept.share() > 0.6);  // Without the smaller scales, 3 in 10 are.
}

TEST_CASE("A pose is seldom lost behind one whose segments lie apart, among stripes that outnumber both") {
  if (detail::kSamples == 1) return;  // The round that finds it is drawn in lanes only.
  Reached truth;
  for (std::uint32_t seed = 0; seed < trials(5); ++seed) {
    CAPTURE(seed);
    const ShortSegments problem(300, 24, Real(0.1), seed);
    const ShortSegments apart(300, 300, 0, seed + 1000);
    Random random(seed);
    for (std::size_t k = 24; k < 24 + 18; ++k) {
      problem.matches[k] = apart.matches[k];
      const Vector3 along = 2 * (apart.matches[k].world[1] - apart.matches[k].world[0]);
      for (Vector3& end : problem.matches[k].world) end += along;
    }
    for (std::size_t k = 100; k < 300; ++k) {
      const Vector2 pixel(random.uniform(200, 260), random.uniform(100, 350));
      const Vector3 point = apart.target_from_source.inverse() * Vector3(0, 0, -2) + random.in_cube(Real(0.5));
      problem.matches[k] = {{pixel, pixel + Vector2(random.normal(1), 40)}, {point, point + Vector3(0, 0, Real(0.3))}};
    }
    if (const std::optional<bool> found = is_found_after(apart.target_from_source, problem)) truth(*found);
  }
  CHECK(truth.share() > 0.9);
}

TEST_CASE("One right line in 12 is found, though the map has another stretch of each than the image shows") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem(scene_named("pnl-0", 180, 11.0 / 12), seed);
    for (LineMatch& match : problem.matches) {
      const Vector3 along = Real(1.2) * (match.world[1] - match.world[0]);
      for (Vector3& end : match.world) end += along;
    }
    CHECK(offers(Solver(problem).solve(), problem.target_from_source));
  }
}

TEST_CASE("No proof is started where more wrong lines tie in direction than there are right ones") {
  const auto work_with = [](std::size_t tied, std::uint32_t seed) {
    const ShortSegments problem(240, 20 + tied, 0, seed);
    Random random(seed);
    for (std::size_t k = 0; k < tied; ++k) {
      const Vector3 aside = random.direction();
      for (Vector3& end : problem.matches[k].world) end += aside;
    }
    return Solver(problem).solve().work;
  };
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) CHECK(work_with(20, seed) < 3 * work_with(100, seed));
}

}  // namespace
}  // namespace graff::test

#include "hypothesis/shares.hpp"

#include <vector>

#include "support/prepared.hpp"

namespace graff::test {
namespace {

/// Makes each of the members the first of them again, give or take the noise.
void make_bundle(const OwnedProblem& problem, Span<const std::size_t> members, Random& random) {
  const Pair original = problem.pairs[members[0]];
  const auto blurred = [&](const Feature& line) {
    const Vector3 shift = problem.noise * random.direction();
    return Feature::line(line.points[0] + shift, line.points[1] + shift);
  };
  for (const std::size_t member : members) problem.pairs[member] = {blurred(original.target), blurred(original.source)};
}

std::vector<std::size_t> wrong_pairs(const OwnedProblem& problem) {
  std::vector<std::size_t> wrong;
  for (std::size_t k = 0; k < problem.claims.size(); ++k) {
    if (!problem.claims[k].right) wrong.push_back(k);
  }
  return wrong;
}

TEST_CASE("The fragments of one match have one share among them, and other candidates of a line have their own") {
  for (std::uint32_t seed = 0; seed < trials(20); ++seed) {
    const OwnedProblem problem(scene_named("lines-80", 100, 0.9), seed);
    Random random(seed);
    const std::vector<std::size_t> wrong = wrong_pairs(problem);
    std::vector<Real> expected(problem.pairs.size(), 1);
    for (const std::size_t size : {2, 7, 20}) {
      const Span<const std::size_t> members(&wrong[2 * size], size);
      make_bundle(problem, members, random);
      for (const std::size_t member : members) expected[member] = 1 / static_cast<Real>(size);
    }
    problem.pairs[wrong[70]].target = problem.pairs[wrong[71]].target;
    problem.pairs[wrong[72]].source = problem.pairs[wrong[73]].source;

    PreparedScene prepared(problem);
    detail::Weights shares(prepared.arena, problem.pairs.size());
    detail::Meter meter({});
    detail::measure_shares(prepared.scene, shares, meter);
    for (detail::Index pair = 0; pair < expected.size(); ++pair) {
      CAPTURE(seed, pair);
      CHECK(std::abs(Real(shares.of(pair)) - expected[pair]) < Real(kRoundoff<float>));
    }
  }
}

TEST_CASE("A pose is found among bundles of lines that each outnumber its pairs") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem(scene_named("lines-80", 300, 0.96), seed);
    Random random(seed);
    const std::vector<std::size_t> wrong = wrong_pairs(problem);
    constexpr std::size_t kBundle = 30;
    for (std::size_t first = 0; first + kBundle <= wrong.size(); first += kBundle) {
      make_bundle(problem, {&wrong[first], kBundle}, random);
    }
    Solver solver(problem);
    solver.options.proof = Proof::kNone;
    CHECK(offers(solver.solve(), problem.target_from_source));
  }
}

}  // namespace
}  // namespace graff::test

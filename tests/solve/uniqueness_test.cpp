#include "support/near_miss.hpp"
#include "support/reference.hpp"
#include "support/solver.hpp"

namespace graff::test {
namespace {

/// How far a pose is from a result's, as a neighbourhood measures it.
Neighbourhood gap_to(const Result& result, const Pose& pose) {
  const Pose& own = result.target_from_source;
  return {step_between(own, pose).tail<3>().norm(), (own * result.source_centre - pose * result.source_centre).norm()};
}

bool is_outside(const Result& result, const Pose& pose) {
  const Neighbourhood gap = gap_to(result, pose);
  return gap.angle_rad > result.neighbourhood.angle_rad || gap.distance > result.neighbourhood.distance;
}

std::size_t count_at(const simulate::Problem& problem, const Result& result, const Pose& pose) {
  return reference::inliers(problem, pose, double{kBoundTolerance * result.inlier_noise / result.noise}).size();
}

TEST_CASE("The bound on rivals covers a pose just outside the neighbourhood, however the search ends") {
  Reached informative;
  Reached unique;
  for (const char* name : {"lines-0", "lines-manhattan-0", "planes-0", "points-50", "planar-mixed-50", "pnl-0"}) {
    for (std::uint32_t seed = 0; seed < std::max(trials(8), 4U); ++seed) {
      CAPTURE(name, seed);
      Random random(seed);
      Scene scene = scene_named(name, 14 + random.below(20), 0);
      scene.noise *= scene.layout == simulate::Layout::kImage ? 1 : 4;
      const OwnedProblem problem(scene, seed);
      const Pose witness = plant_witness(problem, 1 + seed % 2, seed % 2, random);
      Solver solver(problem);
      solver.options.proof = Proof::kFull;
      solver.options.limits.budget = seed % 4 == 3 ? 300'000 : 3'000'000;
      unique(solver.solve().unique);

      // It is outside by its turn alone, or by its shift alone.
      const Neighbourhood gap = gap_to(solver.solve(), witness);
      for (const Neighbourhood& near :
           {Neighbourhood{Real(0.98) * gap.angle_rad, kInfinity}, Neighbourhood{kPi, Real(0.98) * gap.distance}}) {
        solver.options.neighbourhood = near;
        const Result result = solver.solve();
        REQUIRE(is_outside(result, witness));
        const std::size_t count = count_at(problem, result, witness);
        CHECK(result.rival_bound >= count);
        CHECK(result.unique == (result.rival_bound < result.inliers.size()));
        informative(count >= result.inliers.size());
      }
    }
  }
  CHECK(informative.share() > 0.4);
  CHECK(unique.share() > 0.5);
}

/// The most inliers of any pose outside the neighbourhood that fits some subset of the pairs, from several starts.
std::size_t most_by_subsets(const simulate::Problem& problem, const Result& result, Span<const Pose> starts) {
  const std::vector<detail::FlatPair> flats = flats_of(problem);
  std::size_t most = 0;
  for (unsigned subset = 0; subset < 1U << flats.size(); ++subset) {
    const auto size = static_cast<std::size_t>(port::count_bits(subset));
    if (size < result.inliers.size() || size > result.inliers.size() + 1) continue;
    for (Pose pose : starts) {
      for (int step = 0; step < 4; ++step) {
        NormalEquations sum;
        for (std::size_t k = 0; k < flats.size(); ++k) {
          if ((subset >> k & 1U) != 0) detail::add_mahalanobis(only(flats[k]), pose, Loss::kSquared, 0, sum);
        }
        const detail::Cholesky<6> factor(sum.information);
        if (factor.ok()) pose = retract(pose, -factor.solve(sum.gradient));
      }
      if (is_outside(result, pose)) most = std::max(most, count_at(problem, result, pose));
    }
  }
  return most;
}

TEST_CASE("Brute force on small symmetric scenes never beats the bound on rivals, and a tie is never unique") {
  Reached tied;
  Reached proven;
  for (std::uint32_t seed = 0; seed < std::max(trials(24), 12U); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    constexpr std::size_t kSymmetric = 6;
    const Kind kind = seed % 2 == 0 ? Kind::kLine : Kind::kPlane;
    const std::size_t own = seed / 2 % 3;  // The pairs that only the truth fits; one more fits only its twin.
    const OwnedProblem problem(scene_named(kind == Kind::kLine ? "lines-0" : "planes-0", kSymmetric + own + 1, 0),
                               seed);
    const Pose& truth = problem.target_from_source;
    Pose half_turn;
    half_turn.rotation.diagonal() << -1, -1, 1;
    const std::array<Pose, 2> poses{truth, truth * half_turn};
    for (std::size_t k = 0; k < problem.pairs.size(); ++k) {
      simulate::Shape shape{kind, random.in_cube(4), random.direction()};
      if (k < kSymmetric) {  // A half turn about z takes it to itself.
        shape.centre.head<2>().setZero();
        shape.axis = k < 2 && kind == Kind::kPlane ? Vector3::UnitZ() : random.direction_across(Vector3::UnitZ());
      }
      const auto measured = [&] {
        return simulate::with_noise(simulate::measure(shape, random), problem.noise, random);
      };
      problem.pairs[k] = {simulate::moved(poses[k + 1 == problem.pairs.size() ? 1 : 0], measured()), measured()};
    }
    Solver solver(problem);
    solver.options.proof = Proof::kFull;
    solver.options.limits.budget = 3'000'000;
    const Result result = solver.solve();
    const std::size_t most = most_by_subsets(problem, result, poses);
    CHECK(result.rival_bound >= most);
    if (tied(most >= result.inliers.size())) {
      CHECK_FALSE(result.unique);
    } else {
      proven(result.unique);
    }
  }
  CHECK(tied.share() > 0.2);
  CHECK(proven.share() > 0.5);
}

TEST_CASE("Thousands of pairs, points and a camera are proven unique") {
  for (const Scene& scene : {scene_named("lines-80", 2000, 0.8), scene_named("points-50"), scene_named("pnl-50")}) {
    CAPTURE(scene.name);
    const OwnedProblem problem(scene, 1);
    Solver solver(problem);
    solver.options.proof = Proof::kFull;
    solver.options.limits.budget = 10'000'000;
    const Result result = solver.solve();
    CHECK(result.status == Status::kOk);
    CHECK(result.unique);
  }
}

TEST_CASE("Points on a model's planes are proven unique, given lanes") {
  const OwnedProblem problem(scene_named("object-50", 390, 0.2), 1);
  Solver solver(problem);
  solver.options.proof = Proof::kFull;
  solver.options.limits.budget = port::kWidestLanes > 1 ? 24'000'000 : 1'000'000;
  const Result result = solver.solve();
  CHECK(result.status == Status::kOk);
  CHECK(result.unique == (port::kWidestLanes > 1));
}

TEST_CASE("Pairs of points are certified and proven unique without a full proof") {
  Reached certified;
  for (std::uint32_t seed = 0; seed < 3 * trials(3); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem(scene_named("points-50", seed % 3 == 0 ? 1000 : 100, seed % 3 == 1 ? 0.2 : 0.8), seed);
    const Result result = Solver(problem).solve();
    CHECK(result.unique);
    certified(result.certified);
  }
  CHECK(certified.share() > 0.6);
}

TEST_CASE("Nothing is unique without a proof, or along a corridor; and a bad neighbourhood is refused") {
  const OwnedProblem room("lines-50", 1);
  Solver solver(room);
  solver.options.proof = Proof::kNone;
  CHECK_FALSE(solver.solve().unique);
  for (const Neighbourhood& bad : {Neighbourhood{-1, 0}, Neighbourhood{1, kNaN}}) {
    solver.options.neighbourhood = bad;
    CHECK(is_error(solver.solve().status));
  }

  const OwnedProblem corridor("lines-corridor", 1);
  Solver along(corridor);
  along.options.proof = Proof::kFull;
  along.options.limits.budget = 2'000'000;
  const Result result = along.solve();
  CHECK(result.rival_bound >= result.inliers.size());
}

}  // namespace
}  // namespace graff::test

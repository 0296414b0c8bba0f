#include "hypothesis/screw_vote.hpp"

#include "cost/residual.hpp"
#include "hypothesis/shares.hpp"
#include "support/faults.hpp"
#include "support/prepared.hpp"

namespace graff::test {
namespace {

/// Slides each source along its own line, to `lengths` of its own length from its target's middle, either way.
void slide_sources(OwnedProblem& problem, Real lengths, std::uint32_t seed) {
  Random random(seed);
  const Pose& truth = problem.target_from_source;
  for (std::size_t k = 0; k < problem.pairs.size(); ++k) {
    auto& [target, source] = problem.pairs[k];
    const Vector3 edge = source.points[1] - source.points[0];
    const Vector3 middle = truth.inverse() * Vector3((target.points[0] + target.points[1]) / 2);
    const Real centred =
        problem.claims[k].right ? edge.dot(middle - source.points[0]) / edge.squaredNorm() - Real(0.5) : 0;
    const Real own = (target.points[1] - target.points[0]).norm() / edge.norm();
    const Vector3 shift = (centred + lengths * (1 + own) / 2 * (random.normal(1) > 0 ? 1 : -1)) * edge;
    source = Feature::line(source.points[0] + shift, source.points[1] + shift);
  }
}

detail::Candidate best_peak(detail::ScrewVote& vote, const detail::Scene& scene, detail::Index leader,
                            bool overlapping) {
  detail::Meter meter({});
  detail::Candidate best;
  for (const bool reversed : {false, true}) {
    vote.collect(leader, scene.fitted, {1, overlapping, reversed});
    const detail::Candidate peak = vote.next(3, best.score, meter);
    if (peak.count > 0) best = peak;
  }
  return best;
}

TEST_CASE("The votes for a right leader peak at the true pose, and count its pairs and their overlaps") {
  for (const char* name : {"lines-80", "lines-manhattan-70"}) {
    Reached near;
    Reached counted;
    for (std::uint32_t seed = 0; seed < std::max(trials(10), 4U); ++seed) {
      OwnedProblem problem(name, seed);
      slide_sources(problem, Real(0.3), seed);
      PreparedScene prepared(problem);
      const detail::Scene& scene = prepared.scene;
      REQUIRE(detail::has_many_lines(scene));
      Real inliers = 0;
      Real overlaps = 0;
      for (const detail::FlatPair& pair : scene.pairs) {
        if (detail::squared_mahalanobis(pair, prepared.truth) > kTolerance * kTolerance) continue;
        inliers += 1;
        overlaps += detail::overlap(pair.target, pair.source, prepared.truth);
      }
      const detail::Weights shares(prepared.arena, scene.pairs.size());
      detail::ScrewVote vote;
      vote.allocate(prepared.arena, scene, shares);
      for (detail::Index leader = 0; leader < scene.pairs.size(); ++leader) {
        if (!problem.claims[leader].right) continue;
        const detail::Candidate peak = best_peak(vote, scene, leader, true);
        near(step_between(peak.pose, prepared.truth).norm() < Real(0.1));
        counted(std::abs(static_cast<Real>(peak.count) / inliers - 1) < Real(0.2) &&
                std::abs(peak.score / overlaps - 1) < Real(0.2));
      }
    }
    CAPTURE(name);
    CHECK(near.share() > 0.95);
    CHECK(counted.share() > 0.8);
  }
}

TEST_CASE("Segments that lie apart on their lines vote unless overlap is asked for") {
  Reached lenient;
  Reached strict;
  for (std::uint32_t seed = 0; seed < std::max(trials(10), 4U); ++seed) {
    OwnedProblem problem("lines-80", seed);
    slide_sources(problem, 2, seed);
    PreparedScene prepared(problem);
    const detail::Weights shares(prepared.arena, prepared.scene.pairs.size());
    detail::ScrewVote vote;
    vote.allocate(prepared.arena, prepared.scene, shares);
    for (detail::Index leader = 0; leader < problem.pairs.size(); ++leader) {
      if (!problem.claims[leader].right) continue;
      lenient(best_peak(vote, prepared.scene, leader, false).count >= 14);
      strict(best_peak(vote, prepared.scene, leader, true).count >= 7);
    }
  }
  CHECK(lenient.share() > 0.9);
  CHECK(strict.share() < 0.05);
}

TEST_CASE("Of two screws about one leader, the peak is the one that the prior allows") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem(scene_named("lines-0", 80, 0), seed);
    const Pose& truth = problem.target_from_source;
    const auto& ends = problem.pairs[0].source.points;
    const Matrix3 turn = rotation_from_vector((ends[1] - ends[0]).normalized());
    const Pose decoy = truth * Pose{turn, ends[0] - turn * ends[0]};
    for (std::size_t k = 20; k < 80; ++k) retarget(problem, k, truth, decoy);

    PreparedScene prepared(problem);
    detail::Scene& scene = prepared.scene;
    const detail::Weights shares(prepared.arena, scene.pairs.size());
    detail::ScrewVote vote;
    vote.allocate(prepared.arena, scene, shares);
    const auto peaks_at = [&](const Pose& pose) {
      return step_between(best_peak(vote, scene, 0, false).pose, scene.frames.normalised(pose)).norm() < Real(0.2);
    };
    CHECK(peaks_at(decoy));
    Options options;
    options.prior = Prior{truth, Real(0.2), kInfinity};
    scene.domain = scene.frames.domain(options, false);
    CHECK(peaks_at(truth));
  }
}

TEST_CASE("A few right lines are found among hundreds, whether or not their segments overlap") {
  for (const Real apart : {Real(0.3), Real(2)}) {
    for (const Scene& scene : {scene_named("lines-80", 400, 0.975), scene_named("lines-manhattan-70", 400, 0.9),
                               scene_named("lines-manhattan-70", 100, 0.8)}) {
      for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
        CAPTURE(apart, scene.name, seed);
        OwnedProblem problem(scene, seed);
        slide_sources(problem, apart, seed);
        Solver solver(problem);
        solver.options.neighbourhood = {kPi, kInfinity};  // Spares the proof that the pose is unique.
        if (seed % 4 == 3) solver.options.prior = Prior{problem.target_from_source, 1, kInfinity};
        const Result result = solver.solve();
        CHECK(result.status == Status::kOk);
        CHECK(is_near(result.target_from_source, problem.target_from_source));
      }
    }
  }
}

}  // namespace
}  // namespace graff::test

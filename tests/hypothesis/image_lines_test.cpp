#include "hypothesis/image_lines.hpp"

#include "cost/residual.hpp"
#include "hypothesis/image_score.hpp"
#include "hypothesis/thresholds.hpp"
#include "support/prepared.hpp"
#include "support/reference.hpp"

namespace graff::test {
namespace {

TEST_CASE("Samples of exact image lines give the true pose in their lanes, also when they are regrouped") {
  Scene exact = scene_named("pnl-0");
  exact.noise = Real(1e-3);
  Reached found;
  Reached fits;
  for (std::uint32_t seed = 0; seed < std::max<std::uint32_t>(trials(20), 320 / detail::kSamples); ++seed) {
    const OwnedProblem problem(exact, seed);
    const PreparedScene image(problem);
    const auto index_of = [](int line, int lane) {
      return static_cast<detail::Index>(20 * line + lane % detail::kSamples);
    };
    detail::LineSamples::Indices indices;
    for (int line = 0; line < 3; ++line) {
      for (int lane = 0; lane < detail::kSamples; ++lane) indices[line][lane] = index_of(line, lane);
    }
    detail::LineSamples samples(image.scene.table, indices, seed % 2 == 0);
    for (int moves = 0; moves < 3; ++moves, samples.regroup()) {
      for (int lane = 0; lane < detail::kSamples; ++lane) {
        samples.solve();
        bool near = false;
        for (Pose pose; samples.next(1U << lane, pose);) {
          near |= step_between(pose, image.truth).norm() < Real(0.02);
          for (const auto index :
               {index_of(0, lane), index_of(1, lane + moves), index_of(2, lane + moves * (detail::kSamples - 1))}) {
            const auto& [sight, line] = image.scene.pairs[index];
            fits(std::abs(sight.axis().dot(pose.rotation * line.axis())) < Real(1e-2) &&
                 std::abs(sight.axis().dot((pose * line.centre).normalized())) < Real(1e-3));
          }
        }
        found(near);
      }
    }
  }
  CHECK(found.share() > double{detail::kScanRecall});
  CHECK(fits.share() > 0.99);
}

TEST_CASE("The score of an image keeps the inliers and few others, and sums their overlaps") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem("pnl-50", seed);
    const PreparedScene image(problem);
    std::vector<detail::Mask> set(image.scene.blocks());
    std::vector<detail::Mask> duplicates(set.size());
    duplicates[1] = 0x0F0F;
    std::vector<detail::Mask> scratch(set.size());
    const detail::ImageScore score_of(image.scene, 1, seed % 2 == 0, duplicates, scratch);
    const detail::Candidate candidate = score_of(image.truth, 0, set);

    const std::vector<std::uint32_t> inliers = reference::inliers(problem, problem.target_from_source, kTolerance);
    const auto overlap_of = [&](detail::Index index) {
      return overlap(image.scene.pairs[index].target, image.scene.pairs[index].source, image.truth);
    };
    CHECK(std::all_of(inliers.begin(), inliers.end(),
                      [&](std::uint32_t index) { return detail::contains(set, index) || overlap_of(index) == 0; }));
    CHECK(candidate.count == detail::count(set));
    CHECK(candidate.count <= inliers.size() + 3);
    Real sum = 0;
    detail::for_each_member(
        set, [&](detail::Index index) { sum += detail::contains(duplicates, index) ? 0 : overlap_of(index); });
    const bool most = 2 * candidate.count > problem.matches.size();
    CHECK(std::abs(candidate.score - (most ? static_cast<Real>(candidate.count) : sum)) < Real(0.01));
    CHECK(score_of(image.truth, candidate.count + 1, set).count == 0);
  }
}

}  // namespace
}  // namespace graff::test

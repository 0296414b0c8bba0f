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

TEST_CASE("Samples of wrong image lines give only rigid motions") {
  const OwnedProblem problem("pnl-unrelated", 0);
  const PreparedScene image(problem);
  Random random(0);
  Reached rigid;
  for (std::uint32_t draw = 0; draw < trials(400'000) / detail::kSamples; ++draw) {
    detail::LineSamples::Indices indices;
    for (auto& row : indices) {
      for (detail::Index& index : row) index = static_cast<detail::Index>(random.uniform(0, Real(99.9)));
    }
    detail::LineSamples samples(image.scene.table, indices, false);
    samples.solve(draw % 2 == 0);
    for (Pose pose; samples.next(~0U, pose);) {
      rigid(pose.translation.allFinite() && std::abs(pose.rotation.determinant() - 1) < Real(0.01));
    }
  }
  CHECK(rigid.share() == 1);
}

/// Slides each 3D segment along its line, until its midpoint is seen at that of the image's, and gives it that length.
void centre_segments(OwnedProblem& problem) {
  const Pose world_from_camera = problem.target_from_source.inverse();
  for (LineMatch& match : problem.matches) {
    const Vector3 start = problem.target_from_source * match.world[0];
    const Vector3 along = problem.target_from_source * match.world[1] - start;
    const auto seen_on = [&](const Vector3& ray) {
      return Vector3(start - along * start.cross(ray).dot(along.cross(ray)) / along.cross(ray).squaredNorm());
    };
    const std::array<Vector3, 2> rays{problem.camera.ray(match.image[0]), problem.camera.ray(match.image[1])};
    const Vector3 middle = seen_on(detail::sight_plane(problem.camera, match.image, 1).axes.col(1));
    const Vector3 half = (seen_on(rays[1]) - seen_on(rays[0])) / 2;
    match.world = {world_from_camera * Vector3(middle - half), world_from_camera * Vector3(middle + half)};
  }
}

TEST_CASE("Two exact image lines give the true pose by their midpoints, and none if one is four times too long") {
  Scene exact = scene_named("pnl-uncentred-80", 32, 0);
  exact.noise = Real(1e-3);
  Reached found;
  Reached found_if_stretched;
  for (std::uint32_t seed = 0; seed < std::max<std::uint32_t>(trials(20), 320 / detail::kSamples); ++seed) {
    OwnedProblem problem(exact, seed);
    centre_segments(problem);
    detail::LineSamples::Indices indices{};  // The third lines are not used.
    for (int lane = 0; lane < detail::kSamples; ++lane) {
      indices[0][lane] = static_cast<detail::Index>(lane);
      indices[1][lane] = static_cast<detail::Index>(16 + lane);
    }
    for (Reached* reached : {&found, &found_if_stretched}) {
      const PreparedScene image(problem);
      detail::LineSamples samples(image.scene.table, indices, true);
      for (int lane = 0; lane < detail::kSamples; ++lane) {
        const bool regular = (samples.solve(true) >> lane & 1U) == 0;
        bool near = false;
        for (Pose pose; samples.next(1U << lane, pose);) near |= step_between(pose, image.truth).norm() < Real(0.02);
        if (regular) (*reached)(near);
        auto& [start, end] = problem.matches[lane].world;
        const Vector3 more = Real(1.5) * (end - start);
        start -= more;
        end += more;
      }
    }
  }
  CHECK(found.share() > double{detail::kScanRecall});
  CHECK(found_if_stretched.share() == 0);
}

TEST_CASE("Matches are counted as centred unless they are slid or stretched") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    Scene exact = scene_named("pnl-uncentred-80", 60, 0);
    exact.noise = Real(1e-3);
    OwnedProblem problem(exact, seed);
    centre_segments(problem);
    for (std::size_t k = 0; k < 25; ++k) {
      auto& [start, end] = problem.matches[k].world;
      const Vector3 along = end - start;
      start += k < 10 ? along : Vector3(-along);
      end += along;
    }
    const PreparedScene image(problem);
    CHECK(count_centred(image.scene.table, image.truth, image.scene.table.all, Real(0.01)) == 35);
  }
}

TEST_CASE("The score of an image keeps the inliers and few others, and counts them or sums their overlaps") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem("pnl-50", seed);
    const PreparedScene image(problem);
    std::vector<detail::Mask> set(image.scene.blocks());
    std::vector<detail::Mask> duplicates(set.size());
    duplicates[1] = 0x0F0F;
    std::vector<detail::Mask> scratch(set.size());
    const bool overlapping = seed % 2 == 0;
    const detail::ImageScore score_of(image.scene, 1, overlapping, duplicates, scratch);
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
    detail::for_each_member(set, [&](detail::Index index) {
      if (!detail::contains(duplicates, index)) sum += overlapping ? overlap_of(index) : 1;
    });
    CHECK(std::abs(candidate.score - sum) < Real(0.01));
    CHECK(score_of(image.truth, candidate.count + 1, set).count == 0);
  }
}

}  // namespace
}  // namespace graff::test

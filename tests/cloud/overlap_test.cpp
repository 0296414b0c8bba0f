#include "cloud/overlap.hpp"

#include "cloud/search.hpp"
#include "support/scans.hpp"

namespace graff::test {
namespace {

/// Square planes of `side` by `side` surfels, at one voxel each, stacked well apart.
struct Shelves {
  std::vector<std::byte> memory = std::vector<std::byte>(cloud_workspace_bytes());
  detail::cloud::Scan scan;

  Shelves(int count, int side) {
    detail::Arena arena(memory);
    scan.allocate(arena, kCloudPatches);
    scan.fine.voxel = 1;
    for (int k = 0; k < count * side * side; ++k) {
      const Eigen::Vector3i place(k % side, k / side % side, k / (side * side) * 8);
      scan.fine.surfels.push_back({place.cast<float>(), 0.01F, detail::cloud::Point::UnitZ()});
    }
    scan.summarise(0, arena);
  }
};

TEST_CASE("A plane that agrees is worth the fourth root of its surfels, so a few small ones outweigh a large one") {
  const auto evidence_of = [](int count, int side, bool coarse) {
    const Shelves shelves(count, side);
    detail::Meter meter({});
    const detail::cloud::Overlap overlap = overlap_of(shelves.scan, shelves.scan, {}, coarse, kMostCloudPatches, meter);
    CHECK(std::abs(overlap.share - 1) < 1e-3F);
    return overlap.evidence();
  };
  for (const bool coarse : {false, true}) {
    for (const int side : {2, 9, 36}) {
      const float of_both_scans = 2 * detail::cloud::kAgreeingNats * std::sqrt(static_cast<float>(side));
      CHECK(std::abs(evidence_of(3, side, coarse) / (3 * of_both_scans) - 1) < 1e-3F);
    }
    CHECK(evidence_of(4, 3, coarse) > evidence_of(1, 36, coarse));
  }
}

TEST_CASE("Chance seldom refutes one of two true poses, and four times the intruders do") {
  Random random(1);
  const auto overlap_with = [&](std::uint32_t mean_intruders) {
    detail::cloud::Overlap overlap;
    overlap.telling = 100;
    for (int unit = 0; unit < 100; ++unit) overlap.intruding += random.below(100) < mean_intruders ? 1.0F : 0.0F;
    return overlap;
  };
  const auto refuted_share = [&](std::uint32_t mean_intruders, std::uint32_t other_mean) {
    int refuted = 0;
    for (int trial = 0; trial < 1000; ++trial) {
      detail::cloud::Overlap best = overlap_with(mean_intruders);
      detail::cloud::Overlap other = overlap_with(other_mean);
      if (other.intruding < best.intruding) std::swap(best, other);
      other.telling = 75;  // It was seen from elsewhere.
      refuted += is_rival(other, best) ? 0 : 1;
    }
    return refuted / 1000.0;
  };
  for (const std::uint32_t mean_intruders : {1U, 2U, 4U}) CHECK(refuted_share(mean_intruders, mean_intruders) < 0.01);
  CHECK(refuted_share(8, 32) > 0.9);
}

}  // namespace
}  // namespace graff::test

#include "cloud/overlap.hpp"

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

}  // namespace
}  // namespace graff::test

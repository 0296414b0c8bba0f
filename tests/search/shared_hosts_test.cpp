#include "search/shared_hosts.hpp"

#include "cost/residual.hpp"
#include "support/cells.hpp"
#include "support/flats.hpp"

namespace graff::test {
namespace {

constexpr detail::Index kHosts = 3;
constexpr detail::Index kGuests = 40;
constexpr float kStabTolerance = 3;

/// The hosts take turns. Each guest is only just an inlier at the pose, and every tenth is far along its plane.
std::vector<detail::FlatPair> points_on_planes(const Pose& pose, bool source_hosts, Random& random) {
  std::vector<detail::FlatPair> pairs;
  const Real noise = random.uniform(Real(0.001), Real(0.02));
  for (detail::Index k = 0; k < kHosts * kGuests; ++k) {
    const Feature plane = Feature::plane(random.in_cube(1), random.in_cube(1), random.in_cube(1));
    const detail::Flat host = k < kHosts ? detail::flat_of(plane, {}, 0) : pairs[k % kHosts].host();
    Vector3 local = random.in_cube(k % 10 == 9 ? 5 : 1);
    local.z() = random.sign() * Real(0.99F * kStabTolerance) * noise;
    const Vector3 point = (source_hosts ? pose : pose.inverse()) * Vector3(host.centre + host.axes * local);
    const detail::Flat guest = detail::flat_of(Feature::point(point), {}, noise);
    pairs.push_back(source_hosts ? detail::FlatPair{guest, host} : detail::FlatPair{host, guest});
  }
  return pairs;
}

TEST_CASE("Shared hosts rule out no inlier of any pose of a cell, and most guests at another rotation") {
  Random random(1);
  std::vector<detail::Index> next(std::size_t{kHosts} * kGuests);
  for (detail::Index k = 0; k < next.size(); ++k) next[k] = (k + kHosts) % (kHosts * kGuests);
  const std::array<detail::Index, kHosts> anchors{0, 4, 8};
  const detail::SharedHosts hosts{next, anchors, kHosts * kGuests};
  Reached ruled_out;
  for (std::uint32_t trial = 0; trial < trials(300); ++trial) {
    CAPTURE(trial);
    const Cell cell = random_cell(random, static_cast<int>(1 + random.below(detail::kMaxDepth)));
    const Pose pose{rotation_in(cell, random), random.in_cube(1)};
    const std::vector<detail::FlatPair> pairs = points_on_planes(pose, trial % 2 == 0, random);
    REQUIRE(std::all_of(pairs.begin(), pairs.end(), [&](const detail::FlatPair& pair) {
      return detail::squared_mahalanobis(pair, pose) <= Real(kStabTolerance * kStabTolerance);
    }));
    const Tabled tabled(pairs);
    CHECK(hosts.least_outliers(pairs, tabled.table, rotations_of(cell), kStabTolerance) == 0);
    const Cell other = random_cell(random, 7);
    ruled_out(2 * hosts.least_outliers(pairs, tabled.table, rotations_of(other), kStabTolerance) > hosts.members);
  }
  CHECK(ruled_out.share() > 0.9);
}

}  // namespace
}  // namespace graff::test

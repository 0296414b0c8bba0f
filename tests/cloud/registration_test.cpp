#include "geometry/linear.hpp"
#include "support/allocations.hpp"
#include "support/scans.hpp"

namespace graff::test {
namespace {

CloudResult registered(const ScanPair& pair, const Options& options = {}) {
  CloudMemory memory;
  CloudResult result = register_clouds(pair.target.cloud(), pair.source.cloud(), options, memory);
  result.inliers = {};
  return result;
}

Lidar lidar_of_kind(std::uint32_t kind) {
  const std::array<Lidar, 3> kinds = {Lidar{}, Lidar{64, 300, Real(-0.5), Real(0.3), 0},
                                      Lidar{80, 300, Real(-0.8), Real(1.2), Real(0.03)}};
  return kinds[kind % kinds.size()];
}

TEST_CASE("Two scans are registered in any orientation, within their covariance, and with no heap") {
  Real chi_square = 0;
  const std::uint32_t count = trials(12);
  for (std::uint32_t seed = 0; seed < count; ++seed) {
    const ScanPair pair(seed % 2 == 0 ? Place::kStreet : Place::kRoom, seed, lidar_of_kind(seed));
    CloudMemory memory;
    CloudResult result;
    CHECK(allocations_in([&] { result = register_clouds(pair.target.cloud(), pair.source.cloud(), {}, memory); }) == 0);
    REQUIRE(result.status == Status::kOk);
    CHECK(is_near(result.target_from_source, pair.truth(), 0.02, 0.002));
    CHECK(result.inliers.size() > result.upper_bound / 5);
    CHECK(!result.certified);
    const Vector6 error = step_between(result.target_from_source, pair.truth());
    chi_square += error.dot(detail::Cholesky<6>(result.covariance).solve(error)) / static_cast<Real>(6 * count);
  }
  // Simulated scans lack the shared errors that the covariance allows for.
  CHECK(chi_square < 1);
  CHECK(chi_square > 0.01);
}

TEST_CASE("Rays that all point too high or too low hardly tilt the pose, whichever scan is the target") {
  Real squares = 0;
  const std::uint32_t count = trials(6);
  for (std::uint32_t seed = 0; seed < count; ++seed) {
    ScanPair pair(Place::kStreet, seed, lidar_of_kind(seed % 2));
    const Real error_rad = Real(seed % 4 < 2 ? 0.005 : -0.005);
    for (const auto& [scan, pose] :
         {std::pair(&pair.target, pair.world_from_target), std::pair(&pair.source, pair.world_from_source)}) {
      const Vector3 up = pose.rotation.row(2).transpose();
      for (std::size_t k = 0; k < scan->values.size(); k += 4) {
        Eigen::Map<Eigen::Vector3f> point(&scan->values[k]);
        const Vector3 ray = point.cast<Real>();
        point = (Eigen::AngleAxis<Real>(error_rad, ray.cross(up).normalized()) * ray).cast<float>();
      }
    }
    const CloudResult result = registered(pair);
    REQUIRE(result.status == Status::kOk);
    squares += step_between(result.target_from_source, pair.truth()).tail<3>().squaredNorm();

    std::swap(pair.target, pair.source);
    CHECK(is_near(registered(pair).target_from_source.inverse(), result.target_from_source, 0.003, 0.0003));
  }
  CHECK(std::sqrt(squares / static_cast<Real>(count)) < 0.0017);  // A rigid fit has 0.0037.
}

TEST_CASE("The unit of two clouds, and a frame that is not their sensor's, change no pose") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    ScanPair pair(Place::kRoom, seed);
    ScanPair::move(pair.source, pair.world_from_source, pair.random.pose(seed % 2 == 0 ? 200 : 8));
    ScanPair::move(pair.target, pair.world_from_target, pair.random.pose(seed < 2 ? 200 : 0));
    const Real scale = seed % 2 == 0 ? 1000 : Real(0.01);
    pair.source.move({}, scale);
    pair.target.move({}, scale);
    const CloudResult result = registered(pair);
    REQUIRE(result.status == Status::kOk);
    const Pose found{result.target_from_source.rotation, result.target_from_source.translation / scale};
    CHECK(is_near(pair.world_from_target * found * pair.world_from_source.inverse(), {}, 0.02, 0.003));
  }
}

TEST_CASE("Scans of two places are no_consensus") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    ScanPair pair(Place::kStreet, seed);
    pair.source = ScanPair(seed % 4 == 3 ? Place::kRoom : Place::kStreet, seed + 100).source;
    CHECK(registered(pair).status == Status::kNoConsensus);
  }
}

TEST_CASE("Scans that surround their sensors are refuted by their empty space, though most of them agrees") {
  for (std::uint32_t seed = 0; seed < trials(2); ++seed) {
    ScanPair pair(Place::kRoom, seed);
    std::vector<float>& values = pair.source.values;
    for (std::size_t k = 0; k < values.size(); k += 4) {
      Eigen::Map<Eigen::Vector3f> point(&values[k]);
      const Vector3 ray = pair.world_from_source.rotation * point.cast<Real>();
      // Many small things stand where the target saw none.
      const Vector3 place = (6 * ray.normalized()).array().floor() + 6;
      Random thing(static_cast<std::uint32_t>(place.allFinite() ? place.dot(Vector3(1, 13, 169)) : 0));
      if (thing.below(3) == 0) point *= static_cast<float>(thing.uniform(Real(0.4), Real(0.8)));
    }
    const CloudResult result = registered(pair);
    CHECK(result.status == Status::kNoConsensus);
    CHECK(result.target_seen_from_origin);
    CHECK(result.source_seen_from_origin);
    CloudMemory memory;
    CHECK(register_clouds(pair.target.cloud(Viewpoint::kUnknown), pair.source.cloud(Viewpoint::kUnknown), {}, memory)
              .status == Status::kOk);
  }
}

TEST_CASE("An empty room is ambiguous, with the true pose among its answers, until a prior settles it") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    ScanPair pair(Place::kEmptyRoom, seed, lidar_of_kind(seed));
    Options options;
    options.gravity = {pair.world_from_target.rotation.row(2).transpose(),
                       pair.world_from_source.rotation.row(2).transpose(), Real(0.02)};
    const CloudResult result = registered(pair, options);
    CHECK(registered(pair).status == Status::kAmbiguous);
    REQUIRE(result.status == Status::kAmbiguous);
    CHECK(is_near(result.target_from_source, pair.truth(), 0.05, 0.01) !=
          is_near(result.rivals[0].target_from_source, pair.truth(), 0.05, 0.01));

    options.prior = {retract(pair.truth(), random_step(pair.random, Real(0.1))), 1, 2};
    const CloudResult settled = registered(pair, options);
    CHECK(settled.status == Status::kOk);
    CHECK(is_near(settled.target_from_source, pair.truth(), 0.02, 0.003));
  }
}

TEST_CASE("A flight of stairs with no viewpoint is ambiguous, though one shift has the most overlap") {
  Random random(1);
  const auto flight = [&](int steps) {
    std::vector<float> values;
    for (int k = 0; k < 6000 * steps; ++k) {
      const auto step = static_cast<Real>(k % steps);
      Vector3 point{step + random.uniform(0, 1), random.uniform(0, 2), step};
      if (k / steps % 3 == 1) point = {step + 1, point.y(), step + random.uniform(0, 1)};
      if (k / steps % 3 == 2) point = {point.x(), 0, step + random.uniform(0, 1)};
      for (const Real value : point) values.push_back(static_cast<float>(value));
    }
    return values;
  };
  const std::vector<float> target = flight(3);
  const std::vector<float> source = flight(3);
  CloudMemory memory;
  CHECK(register_clouds({target, 3, 0, Viewpoint::kUnknown}, {source, 3, 0, Viewpoint::kUnknown}, {}, memory).status ==
        Status::kAmbiguous);
}

TEST_CASE("No pose between clouds is ok outside the prior or gravity") {
  const ScanPair pair(Place::kRoom, 5);
  Options options;
  options.prior = {retract(pair.truth(), 3 * Vector6::Unit(0)), Real(0.2), 1};
  CHECK(registered(pair, options).status == Status::kNoConsensus);

  options = {};
  const Vector3 down = pair.truth().rotation.col(2);
  options.gravity = {-down, Vector3::UnitZ(), Real(0.1)};
  CHECK(registered(pair, options).status != Status::kOk);
  options.gravity = {down, Vector3::UnitZ(), 0};
  const CloudResult exact = registered(pair, options);
  CHECK(exact.status == Status::kOk);
  CHECK((exact.target_from_source.rotation.col(2) - down).norm() < 1e-5);
}

TEST_CASE("A corridor leaves its length free, and a field its plane") {
  for (std::uint32_t seed = 0; seed < trials(6); ++seed) {
    const bool corridor = seed % 2 == 0;
    const ScanPair pair(corridor ? Place::kCorridor : Place::kField, seed, lidar_of_kind(seed));
    const CloudResult result = registered(pair);
    REQUIRE(result.status == Status::kDegenerate);
    REQUIRE(result.free_count == (corridor ? 1 : 3));
    for (int k = 0; k < result.free_count; ++k) {
      const Vector6& step = result.free_directions[k];
      const Vector3 shift = pair.world_from_target.rotation * step.head<3>();
      const Vector3 turn = pair.world_from_target.rotation * step.tail<3>();
      CHECK((corridor ? std::hypot(shift.tail<2>().norm(), turn.norm())
                      : std::hypot(shift.z(), turn.head<2>().norm())) < 0.05);
      CHECK(step.dot(result.covariance * step) > 100);
    }
  }
}

TEST_CASE("A budget bounds the work on clouds, and a search that it cuts short claims nothing") {
  const ScanPair pair(Place::kRoom, 1);
  const CloudResult whole = registered(pair);
  REQUIRE(whole.status == Status::kOk);
  for (const std::uint64_t part : {1000, 3, 2}) {
    Options options;
    options.limits.budget = whole.work / part;
    const CloudResult result = registered(pair, options);
    CHECK(result.status == Status::kAmbiguous);
    CHECK(result.stop == Stop::kBudget);
    CHECK(result.work <= options.limits.budget);
  }
}

TEST_CASE("Clouds with no surface, and too little memory, are refused") {
  const ScanPair pair(Place::kRoom, 1);
  CloudMemory memory;
  std::vector<float> line(3000);
  for (int k = 0; k < 3000; ++k) line[k] = static_cast<float>(k - k % 3);
  for (const std::vector<float>& values :
       {std::vector<float>(), std::vector<float>(3000, 1), std::vector<float>(3000, NAN), line}) {
    const CloudResult result = register_clouds(pair.target.cloud(), {values}, {}, memory);
    CHECK(result.status == Status::kTooFewPairs);
    CHECK(extract_features({values}, memory).observations.empty());
  }
  CHECK(register_clouds({}, pair.source.cloud(), {}, memory).bad_side == Side::kTarget);
  CHECK(register_clouds(pair.target.cloud(), {}, {}, memory).bad_side == Side::kSource);
  memory.bytes.resize(cloud_workspace_bytes() - 1);
  CHECK(register_clouds(pair.target.cloud(), pair.source.cloud(), {}, memory).status == Status::kBadWorkspace);
  CHECK(extract_features(pair.target.cloud(), memory).status == Status::kBadWorkspace);
}

TEST_CASE("The stated memory holds clouds that fill it, at any capacity and alignment") {
  Random random(3);
  std::vector<float> flakes;  // Small planes that face every way, at every scale
  for (int flake = 0; flake < 3000; ++flake) {
    const Real size = std::exp(random.uniform(-2, 2));
    const Pose pose = random.pose(10 * size);
    for (int k = 0; k < 12; ++k) {
      for (const Real value : pose* random.in_box({size, size, 0})) flakes.push_back(static_cast<float>(value));
    }
  }
  for (const std::size_t patches : {kLeastCloudPatches, std::size_t{777}, kCloudPatches}) {
    const auto exactly = [&](std::vector<std::byte>& bytes) {
      return CloudWorkspace{{bytes.data() + 1, bytes.size() - 1}, patches};
    };
    std::vector<std::byte> bytes(cloud_workspace_bytes(patches) + 1);
    std::vector<std::byte> map_bytes(cloud_map_bytes(patches) + 1);
    std::vector<std::byte> query_bytes(cloud_workspace_bytes(patches, patches) + 1);
    const Cloud cloud{flakes, 3, 0, Viewpoint::kUnknown};
    Options options;
    options.limits.budget = 4'000'000;
    CHECK(!is_error(register_clouds(cloud, cloud, options, exactly(bytes)).status));
    CHECK(extract_features(cloud, exactly(bytes)).patches.size() <= patches);
    const CloudMap map = prepare_cloud_map(cloud, Real(0.01), exactly(map_bytes));
    CHECK(map.status == Status::kOk);
    CHECK(!is_error(localize_cloud(map, cloud, options, exactly(query_bytes)).status));
  }
}

TEST_CASE("A scan is found in a map of merged scans and in one of patches, and a stranger is not") {
  constexpr std::size_t kMapPatches = 4 * kCloudPatches;
  for (std::uint32_t seed = 0; seed < trials(2); ++seed) {
    ScanPair pair(Place::kStreet, seed);
    CloudMemory memory(kCloudPatches, kMapPatches);
    const Real voxel = extract_features(pair.source.cloud(), memory).voxel;
    std::vector<float> merged;
    std::vector<CloudPatch> patches;
    for (const Real x : {Real(-24), Real(-10), Real(10), Real(24)}) {
      const Pose pose = station(x, pair.random);
      OwnedScan scan(pair.world, pose, pair.random);
      for (const CloudPatch& patch : extract_features(scan.cloud(), memory).patches) {
        patches.push_back({{pose * patch.centre, pose.rotation * patch.normal, patch.noise}, patch.size});
      }
      scan.move(pose);
      merged.insert(merged.end(), scan.values.begin(), scan.values.end());
    }
    std::vector<std::byte> bytes(cloud_map_bytes(kMapPatches));
    for (const bool of_patches : {false, true}) {
      const CloudMap map = of_patches
                               ? prepare_cloud_map(patches, {bytes, kMapPatches})
                               : prepare_cloud_map({merged, 4, 0, Viewpoint::kUnknown}, voxel, {bytes, kMapPatches});
      const CloudResult result = localize_cloud(map, pair.source.cloud(), {}, memory);
      CHECK(result.status == Status::kOk);
      CHECK(is_near(result.target_from_source, pair.world_from_source, 0.03, 0.003));
      CHECK(localize_cloud(map, ScanPair(Place::kStreet, seed + 100).source.cloud(), {}, memory).status ==
            Status::kNoConsensus);
    }
    patches[7].normal.setZero();
    const CloudMap refused = prepare_cloud_map(patches, {bytes, kMapPatches});
    CHECK(refused.bad_index == 7);
    CHECK(localize_cloud(refused, pair.source.cloud(), {}, memory).status == Status::kNotFinite);
  }
}

TEST_CASE("A scan of a place that a map holds twice is as a rule ambiguous between the two") {
  constexpr std::uint32_t kPlaces = 5;
  constexpr std::size_t kMapPatches = kPlaces * kCloudPatches;
  CloudMemory memory(kCloudPatches, kMapPatches);
  std::vector<std::byte> bytes(cloud_map_bytes(kMapPatches));
  const std::uint32_t count = trials(24);
  std::uint32_t missed = 0;
  for (std::uint32_t seed = 0; seed < count; ++seed) {
    Random random(seed);
    std::vector<CloudPatch> patches;
    std::array<Pose, kPlaces> map_from_world;
    for (std::uint32_t place = 0; place < kPlaces; ++place) {
      map_from_world[place] = {random.rotation(), {300 * static_cast<Real>(place), 0, 0}};
      const Pose world_from_sensor = station(-12, random);
      const Pose pose = map_from_world[place] * world_from_sensor;
      const OwnedScan scan({Place::kStreet, place < 2 ? seed : seed + 100 * place}, world_from_sensor, random);
      for (const CloudPatch& patch : extract_features(scan.cloud(), memory).patches) {
        patches.push_back({{pose * patch.centre, pose.rotation * patch.normal, patch.noise}, patch.size});
      }
    }
    const Pose truth = station(random.uniform(0, 12), random);
    const OwnedScan query({Place::kStreet, seed}, truth, random);
    const CloudResult result =
        localize_cloud(prepare_cloud_map(patches, {bytes, kMapPatches}), query.cloud(), {}, memory);
    const auto is_offered = [&](const Pose& twin) {
      return is_near(result.target_from_source, twin, 1, 0.1) ||
             is_near(result.rivals[0].target_from_source, twin, 1, 0.1);
    };
    const bool both = is_offered(map_from_world[0] * truth) && is_offered(map_from_world[1] * truth);
    missed += result.status == Status::kAmbiguous && both ? 0 : 1;
  }
  // From so far off, about one twin in 25 is fitted badly. A search that stops at the first misses one in five.
  CHECK(missed <= 1 + count / 10);
}

}  // namespace
}  // namespace graff::test

#include "odometry/owned_tracker.hpp"
#include "support/common.hpp"

namespace graff::test {
namespace {

TEST_CASE("A loss is reported, and recovery is counted and does not move odom") {
  const bool blank = GENERATE(true, false);
  World world(5);
  World elsewhere(6);
  world.scatter(30, 3).described = elsewhere.scatter(30, 3).described = true;
  OwnedTracker track;
  for (int k = 0; k < 5; ++k) track(world.see({}));
  Estimate last;
  for (std::uint32_t k = 0; k < 5; ++k) {
    World junk(100 + k);
    junk.time_us = world.see_nothing().time_us - 50'000;
    const Estimate estimate = track(blank ? junk.see_nothing() : junk.scatter(30, 3).see({}));
    CHECK(estimate.tracking == Tracking::kLost);
    CHECK(estimate.covariance(0, 0) > last.covariance(0, 0) + 0.001);
    CHECK(estimate.resets == 0);
    last = estimate;
  }
  const Pose truth{rotation_from_vector({0, Real(0.4), 0}), {Real(0.5), 0, 0}};
  Estimate estimate = track(world.see(truth));
  CHECK(estimate.tracking == Tracking::kTracked);
  CHECK(estimate.resets == 1);
  CHECK(gap(estimate.world_from_sensor, truth) < 0.01);
  CHECK(gap(estimate.odom_from_sensor, last.odom_from_sensor) < 0.01);
  CHECK(estimate.velocity.norm() < 0.2);

  // In a new place it starts again, and goes back to the old map when that returns.
  const auto see_elsewhere = [&](const Pose& pose) {
    elsewhere.time_us = world.see_nothing().time_us - 50'000;
    return elsewhere.see(pose);
  };
  const Estimate start = track(see_elsewhere({}));
  CHECK(start.tracking == Tracking::kLost);
  estimate = track(see_elsewhere(moved_by(0, 0, Real(0.1))));
  CHECK(estimate.tracking == Tracking::kTracked);
  CHECK(estimate.resets == 2);
  CHECK(gap(start.odom_from_sensor.inverse() * estimate.odom_from_sensor, moved_by(0, 0, Real(0.1))) < 0.01);
  for (int k = 0; k < 3; ++k) estimate = track(world.see(truth));
  CHECK(estimate.tracking == Tracking::kTracked);
  CHECK(gap(estimate.world_from_sensor, truth) < 0.01);
}

TEST_CASE("Gravity takes the tilt out of drift") {
  // Each frame is tilted a little more than the last, as by a fault of calibration that builds up.
  const auto tilt = [](bool with_gravity) {
    World world(7);
    world.scatter(12, 3);
    OwnedTracker track({World::kMost, 0, 2, 32});
    Real result = 0;
    for (int k = 0; k < 60; ++k) {
      const Pose truth{rotation_from_vector({0, Real(0.12) * static_cast<Real>(k), 0})};
      SensorFrame frame = world.see(Pose{rotation_from_vector({Real(0.002) * static_cast<Real>(k), 0, 0})} * truth);
      if (with_gravity) frame.down = Vector3(0, Real(9.8), 0);
      const Estimate estimate = track(frame);
      REQUIRE(estimate.down_in_world.has_value() == with_gravity);
      result = (estimate.world_from_sensor.rotation.col(1) - Vector3::UnitY()).norm();
    }
    return result;
  };
  CHECK(tilt(false) > 0.1);
  CHECK(tilt(true) < 0.03);
}

TEST_CASE("Gravity that comes after a loss tilts neither the old map nor, suddenly, odom") {
  World world(13);
  World junk(14);
  world.scatter(30, 3).described = junk.scatter(30, 3).described = true;
  const Pose tilted{rotation_from_vector({Real(0.2), 0, 0}), {Real(0.3), 0, 0}};
  OwnedTracker track;
  Estimate last;
  for (int k = 0; k < 120; ++k) {
    const Pose truth = k < 3 ? Pose() : tilted;
    SensorFrame frame = (k == 3 ? junk : world).see(truth);
    frame.time_us = k * 50'000;
    frame.down = truth.rotation.transpose() * Vector3::UnitY();
    const Estimate estimate = track(frame);
    CAPTURE(k);
    REQUIRE(estimate.tracking == (k == 3 ? Tracking::kLost : Tracking::kTracked));
    if (k != 3) REQUIRE(gap(estimate.world_from_sensor, truth) < 0.01);
    REQUIRE(gap(estimate.odom_from_sensor, last.odom_from_sensor) < 0.02);
    last = estimate;
  }
  CHECK(last.down_in_odom == Vector3(Vector3::UnitY()));
  CHECK((last.odom_from_sensor.rotation * tilted.rotation.row(1).transpose() - Vector3::UnitY()).norm() < 0.01);
}

TEST_CASE("Gravity that first comes late levels the world with a reset, and leaves odom alone") {
  World world(15);
  world.scatter(12, 3);
  OwnedTracker track;
  track(world.see({}));
  SensorFrame frame = world.see({});
  frame.down = Vector3(0, 1, 1);
  const Estimate estimate = track(frame);
  CHECK(estimate.resets == 1);
  CHECK(estimate.down_in_world.has_value());
  CHECK(!estimate.down_in_odom.has_value());
}

/// The first eight features, two walls and lines along them, leave x free. The last four fix it.
World gallery() {
  World world(16);
  world.add(Feature::plane({-2, -1, 3}, {2, -1, 3}, {0, 1, 3}));
  world.add(Feature::plane({-2, 1, 1}, {2, 1, 1}, {0, 1, 3}));
  for (const Real z : {1, 2, 3}) {
    for (const Real y : {-1, 1}) world.add(Feature::line({-2, y, z}, {2, y, z}));
  }
  for (const Real x : {-3, -1, 0, 3}) world.add(Feature::line({x, -1, 3}, {x, 0, 3}));
  return world;
}

TEST_CASE("A coast ends when new features come into sight") {
  World world = gallery();
  OwnedTracker track;
  for (int k = 0; k < 8; ++k) {
    SensorFrame frame = world.see({});
    if (k < 4) frame.observations = frame.observations.first(8);
    CAPTURE(k);
    CHECK(track(frame).tracking == (k > 0 && k < 5 ? Tracking::kCoasting : Tracking::kTracked));
  }
}

TEST_CASE("The correction at the end of a long coast is a reset, and no motion") {
  World world = gallery();
  OwnedTracker track;
  Estimate last;
  for (int k = 0; k < 30; ++k) {
    SensorFrame frame = world.see(moved_by(static_cast<Real>(std::max(k - 20, 0)) / 30, 0, 0));
    if (k >= 20) frame.observations = frame.observations.first(8);
    last = track(frame);
  }
  REQUIRE(last.tracking == Tracking::kCoasting);
  const Pose truth = moved_by(Real(0.3), 0, 0);
  const Estimate estimate = track(world.see(truth));
  CHECK(gap(estimate.world_from_sensor, truth) < 0.02);
  CHECK(estimate.resets == 1);
  CHECK(gap(estimate.odom_from_sensor, last.odom_from_sensor) < 0.02);
  CHECK(estimate.velocity.norm() < 0.3);
}

TEST_CASE("After a long gap in time, a plain place that looks the same from behind is not trusted") {
  const Pose half_turn{rotation_from_vector({0, kPi, 0})};
  World half(17);
  half.scatter(8, 0).noise = 0;
  World world(18);
  for (const Observation& seen : half.see({}).observations) {
    world.add(seen.feature);
    world.add(Feature::line(half_turn * seen.feature.points[0], half_turn * seen.feature.points[1]));
  }
  const auto after = [&](int frames) {
    OwnedTracker track;
    const auto turned = [](int k) { return Pose{rotation_from_vector({0, Real(0.05) * static_cast<Real>(k), 0})}; };
    for (int k = 0; k < 6; ++k) track(world.see(turned(k)));
    world.time_us += std::int64_t{50'000} * (frames - 1);
    const Estimate first = track(world.see(turned(5 + frames)));
    // Nor may the old keyframes be recalled from behind, which would move the world away from odom.
    for (int k = 1; k < 8; ++k) {
      const Estimate later = track(world.see(turned(5 + frames + k)));
      CHECK(gap(later.world_from_sensor, later.odom_from_sensor) < 0.01);
    }
    return first.tracking;
  };
  CHECK(after(6) == Tracking::kTracked);
  CHECK(after(66) == Tracking::kLost);
}

TEST_CASE("A few lines that fit far from the prediction do not end a loss") {
  World world(19);
  World elsewhere(20);
  world.scatter(12, 0);
  elsewhere.scatter(7, 0);
  OwnedTracker track;
  for (const Observation& seen : world.see({}).observations.first(5)) elsewhere.add(seen.feature);
  track(world.see({}));
  for (int k = 0; k < 20; ++k) track(world.see_nothing());
  elsewhere.time_us = world.time_us;
  const SensorFrame frame = elsewhere.see({rotation_from_vector({0, 2, 0})});
  CHECK(track(frame).tracking == Tracking::kLost);
}

}  // namespace
}  // namespace graff::test

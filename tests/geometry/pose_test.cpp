#include "graff/geometry/pose.hpp"

#include "support/reference.hpp"

namespace graff::test {
namespace {

TEST_CASE("A rotation vector survives the round trip from no turn to half a turn") {
  Random random(1);
  for (const double angle : {0.0, 1e-30, 1e-9, 1e-4, 0.5, 2.0, 3.1, 3.14159}) {
    for (int trial = 0; trial < 20; ++trial) {
      const Vector3 v = static_cast<Real>(angle) * random.direction();
      CHECK((rotation_vector(rotation_from_vector(v)) - v).norm() <= kRoundoff<> * v.norm());
    }
  }
}

TEST_CASE("A step is taken in the frame that the pose maps into and step_between finds it") {
  Random random(2);
  for (int trial = 0; trial < 100; ++trial) {
    const Pose pose = random.pose(3);
    const Vector6 step = random_step(random, Real(0.5));
    const Pose moved = retract(pose, step);
    const reference::Motion expected = reference::stepped(pose, step.cast<double>());
    CHECK((reference::widened(moved).rotation - expected.rotation).norm() < kRoundoff<>);
    CHECK((reference::widened(moved).translation - expected.translation).norm() < kRoundoff<>);
    CHECK((step_between(pose, moved) - step).norm() < kRoundoff<>);
  }
}

TEST_CASE("A rotation stays orthonormal over many steps") {
  Random random(3);
  Pose pose;
  for (std::uint32_t k = 0; k < trials(20000); ++k) pose = retract(pose, random_step(random, Real(0.1)));
  CHECK((pose.rotation.transpose() * pose.rotation - Matrix3::Identity()).norm() < kRoundoff<> / 8);
}

TEST_CASE("A skewed camera projects by its matrix and a ray undoes that") {
  const Camera camera{700, 650, 310, 250, 12};
  const Vector2 pixel = camera.project({1, -2, 4});
  CHECK(pixel == Vector2(479, -75));
  CHECK((4 * camera.ray(pixel) - Vector3(1, -2, 4)).norm() < kRoundoff<>);
}

}  // namespace
}  // namespace graff::test

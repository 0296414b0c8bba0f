#include "search/cell.hpp"

#include "search/domain.hpp"
#include "support/cells.hpp"

namespace graff::test {
namespace {

TEST_CASE("The eight children tile their parent") {
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const Cell cell = random_cell(random, trial % detail::kMaxDepth);
    const Matrix<double, 4> point = point_in(cell, random);
    int holders = 0;
    for (int k = 0; k < detail::kChildren; ++k) {
      const Cell child = cell.child(k);
      CHECK(child.half_side() == cell.half_side() / 2);
      holders += (point - centre_of(child)).cwiseAbs().maxCoeff() <= child.half_side() ? 1 : 0;
    }
    CHECK(holders >= 1);
  }
}

TEST_CASE("A cell's ball holds all its rotations and is not much larger") {
  Random random(2);
  for (std::uint32_t trial = 0; trial < trials(3000); ++trial) {
    const Cell parent = random_cell(random, static_cast<int>(trial % detail::kMaxDepth));
    const auto index = static_cast<int>(random.below(detail::kChildren));
    const Cell cell = parent.child(index);
    const Matrix3 rotation = rotation_in(cell, random);
    const auto check = [&](const Matrix3& centre, const detail::Turn& radius) {
      const double angle = rotation_vector(rotation * centre.transpose()).norm();
      CHECK(2 * std::sin(angle / 2) <= radius.chord + 1e-6);
      CHECK(std::sin(std::min(angle, kPi / 2.0)) <= radius.sine + 1e-6);
      CHECK(std::max(std::cos(angle), 0.0) >= radius.cosine - 1e-6);
      CHECK(radius.chord <= 3.5F * cell.half_side());
    };
    check(detail::rotations_of(cell).centre(0), detail::rotations_of(cell).radius);
    check(detail::child_rotations(parent).centre(index), detail::child_rotations(parent).radius);
  }
}

TEST_CASE("The domain touches every cell that holds an allowed pose and few others") {
  Random random(3);
  std::uint32_t refused = 0;
  const std::uint32_t count = trials(2000);
  for (std::uint32_t trial = 0; trial < count; ++trial) {
    const Cell turns = random_cell(random, 1 + static_cast<int>(random.below(detail::kMaxDepth)));
    const Cell shifts = random_cell(random, 1 + static_cast<int>(random.below(detail::kMaxDepth)));
    const Pose pose{rotation_in(turns, random), translation_in(shifts, random)};

    // The pose is just inside each limit.
    const Real angle = random.uniform(0, Real(0.5));
    const Real distance = random.uniform(0, 1);
    const Vector3 sensor = random.in_cube(2);
    const Vector3 down = random.direction();
    const Matrix3 near = rotation_from_vector(angle * random.direction()) * pose.rotation;
    const Vector3 tilted = pose.rotation * rotation_from_vector(angle * random.direction_across(down)) * down;
    const Real chord = detail::chord_of(Real(1.001) * angle);
    const Vector3 place = pose * sensor + Real(0.999) * distance * random.direction();
    const detail::Domain domain{
        {{{near, place - near * sensor}, chord, place, sensor, distance}}, {{tilted, down, chord}}, {}};

    const detail::RotationBall ball = detail::rotations_of(turns);
    CHECK(domain.touches(ball.centre(0), ball.radius.chord));
    CHECK(domain.touches(ball.centre(0), ball.radius.chord, detail::translations_of(shifts)));
    refused += domain.touches(random.rotation(), 0) ? 0 : 1;
    refused += domain.touches(pose.rotation, 0, detail::translations_of(random_cell(random, 8))) ? 0 : 1;
  }
  CHECK(refused > 1.9 * count);
}

}  // namespace
}  // namespace graff::test

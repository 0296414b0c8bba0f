#include "geometry/flat.hpp"

#include "support/reference.hpp"

namespace graff::test {
namespace {

bool is_orthonormal(const Matrix3& axes) {
  return (axes.transpose() * axes - Matrix3::Identity()).norm() < kRoundoff<>;
}

TEST_CASE("A flat passes through its points and is as uncertain there as they are") {
  Random random(1);
  const detail::Frame frame{{3, -2, 1}, 4};
  for (int trial = 0; trial < 300; ++trial) {
    const Feature feature{static_cast<Kind>(trial % 3), {random.in_cube(3), random.in_cube(3), random.in_cube(3)}};
    const detail::Flat flat = detail::flat_of(feature, frame, Real(0.4));
    REQUIRE(flat.dim == trial % 3);
    CHECK(is_orthonormal(flat.axes));
    CHECK(flat.extent == Approx(reference::Cloud(feature, {}, 0).extent() / 4).margin(kRoundoff<>));
    for (int k = 0; k < feature.point_count(); ++k) {
      CHECK(std::sqrt(detail::squared_distance(flat, frame(feature.points[k]))) < kRoundoff<>);
      const Vector3 z = flat.axes.transpose() * (frame(feature.points[k]) - flat.centre);
      CHECK(flat.centre_variance + flat.tilt_variance.dot(z.head<2>().cwiseAbs2()) == Approx(0.01).epsilon(1e-4));
    }
  }
}

TEST_CASE("Equilateral and needle triangles give orthonormal axes") {
  for (const Real height : {std::sqrt(Real(3)), Real(1e-3), Real(1e-7), Real(1e3)}) {
    CAPTURE(height);
    const detail::Flat flat = detail::flat_of(Feature::plane({-1, 0, 0}, {1, 0, 0}, {0, height, 0}), {}, 1);
    CHECK(is_orthonormal(flat.axes));
    CHECK(std::abs(flat.axis().z()) == Approx(1));
    CHECK(flat.tilt_variance.allFinite());
  }
}

TEST_CASE("A sight plane holds both rays and its second axis points out between them") {
  Random random(2);
  for (int trial = 0; trial < 300; ++trial) {
    const Real focal = trial % 2 == 0 ? 800 : 60;  // The short one sees rays more than a right angle apart.
    const Camera camera{focal, focal + 10, 320, 240, 3};
    const auto pixel = [&] { return Vector2{random.uniform(0, 640), random.uniform(0, 480)}; };
    const std::array<Vector2, 2> pixels{pixel(), pixel()};
    const detail::Flat flat = detail::sight_plane(camera, pixels, 1);
    CHECK(is_orthonormal(flat.axes));
    const Vector3 first = flat.axes.transpose() * camera.ray(pixels[0]).normalized();
    const Vector3 second = flat.axes.transpose() * camera.ray(pixels[1]).normalized();
    CHECK(std::abs(first.z()) + std::abs(second.z()) < kRoundoff<>);
    CHECK(first.x() * second.x() < 0);
    CHECK(std::abs(second.x()) * first.y() + std::abs(first.x()) * second.y() > 0);
  }
}

TEST_CASE("A fit finds the flat of noisy points and drops the dimensions that they do not span") {
  Random random(3);
  for (const Kind kind : {Kind::kPoint, Kind::kLine, Kind::kPlane}) {
    const simulate::Shape shape{kind, random.in_cube(100), random.direction()};
    detail::Scatter scatter;
    for (int k = 0; k < 400; ++k) {
      const Vector3 point = simulate::shape_within(shape, Kind::kPoint, random).centre;
      scatter.add(point + random.normal_vector(Real(0.01)));
    }
    const detail::Flat flat = scatter.fit(2, Real(1e-4));
    CHECK(flat.dim == static_cast<int>(kind));
    CHECK(std::sqrt(detail::squared_distance(flat, shape.centre)) < 0.003);
    if (kind != Kind::kPoint) CHECK(flat.axis().cross(shape.axis).norm() < 0.005);
  }
}

}  // namespace
}  // namespace graff::test

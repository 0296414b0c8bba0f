#include "geometry/linear.hpp"

#include "support/common.hpp"

namespace graff::test {
namespace {

Matrix6 random_gram(Random& random, int rank) {
  Matrix6 sum = Matrix6::Zero();
  for (int k = 0; k < rank; ++k) {
    const Vector6 row = random_step(random, 1);
    sum += row * row.transpose();
  }
  return sum;
}

TEST_CASE("Cholesky solves a positive definite system and refuses any other") {
  Random random(1);
  for (int trial = 0; trial < 50; ++trial) {
    Matrix6 a = random_gram(random, 20);
    const Vector6 x = random_step(random, 1);
    const detail::Cholesky<6> factor(a);
    REQUIRE(factor.ok());
    CHECK((factor.solve(a * x) - x).norm() < kRoundoff<>);
    CHECK((factor.inverse() * a - Matrix6::Identity()).norm() < kRoundoff<>);
    CHECK((detail::congruence(factor.whitener(), a) - Matrix6::Identity()).norm() < kRoundoff<>);
    for (const Real bad : {Real(0), Real(-1), kNaN, kInfinity}) {
      a(trial % 6, trial % 6) = bad;
      CHECK_FALSE(detail::Cholesky<6>(a).ok());
    }
  }
}

TEST_CASE("Eigenpairs rebuild a matrix of any rank and the cheap bound brackets the largest") {
  Random random(2);
  for (int trial = 0; trial < 80; ++trial) {
    const Matrix6 a = random_gram(random, trial % 8);
    const auto [values, vectors] = detail::symmetric_eigenpairs<6>(a);
    CHECK(std::is_sorted(values.begin(), values.end(), std::greater<>()));
    CHECK((vectors.transpose() * vectors - Matrix6::Identity()).norm() < kRoundoff<>);
    CHECK((detail::congruence(vectors, values.asDiagonal()) - a).norm() <= kRoundoff<> * a.norm());
    const Real bound = detail::largest_eigenvalue_bound<6>(a);
    CHECK(bound >= values[0] * (1 - kRoundoff<>));
    CHECK(bound <= values[0] * std::pow(6.0, 0.25));
  }
}

TEST_CASE("The frame around any direction is a rotation") {
  Random random(3);
  for (const Vector3& first : {random.direction(), Vector3(0, 0, 1), Vector3(0, 0, -1), Vector3(1, 0, Real(-0.0))}) {
    const Matrix3 frame = detail::frame_around(first);
    CHECK(frame.col(0) == first);
    CHECK((frame.transpose() * frame - Matrix3::Identity()).norm() < kRoundoff<>);
    CHECK(frame.determinant() > 0);
  }
}

TEST_CASE("Cosine and sine match the C library's") {
  Random random(7);
  for (int trial = 0; trial < 1000; ++trial) {
    const Real angle = random.sign() * std::pow(Real(10), random.uniform(-6, 2));
    CAPTURE(angle);
    const Vector2 found = detail::cosine_and_sine(angle);
    CHECK((found - Vector2(std::cos(angle), std::sin(angle))).norm() <
          kRoundoff<> * std::abs(angle) / 8 + detail::kEpsilon);
  }
}

}  // namespace
}  // namespace graff::test

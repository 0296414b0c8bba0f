#include "graff/geometry/affine_subspace.hpp"

#include "graff/cost/subspace_cost.hpp"
#include "graff/geometry/grassmann.hpp"
#include "support/common.hpp"

namespace graff::test {
namespace {

/// Subspaces of the dimensions K <= L in R^N.
template <class ScalarType, int K, int L, int N>
struct Spaces {
  using Scalar = ScalarType;
  using Point = Matrix<Scalar, N>;
  using Smaller = AffineSubspace<Scalar, K, N>;
  using Larger = AffineSubspace<Scalar, L, N>;
  using Motion = RigidMotion<Scalar, N>;
  static constexpr int kSmaller = K;
  static constexpr int kLarger = L;
  static constexpr int kAmbient = N;
  static constexpr Scalar kClose = 4 * kRoundoff<Scalar>;

  Random random{N + 10 * K + 100 * L};

  template <class M>
  M draw() {
    M m;
    for (Eigen::Index k = 0; k < m.size(); ++k) m.data()[k] = static_cast<Scalar>(random.normal(1));
    return m;
  }

  template <class Subspace>
  Subspace subspace() {
    const auto point = draw<Point>();
    return Subspace::spanning(point, draw<typename Subspace::Basis>()).value();
  }

  /// Two reflections make a rotation.
  Motion motion() {
    const auto reflection = [&]() -> Matrix<Scalar, N, N> {
      const Point v = draw<Point>().normalized();
      return Matrix<Scalar, N, N>::Identity() - 2 * v * v.transpose();
    };
    const Matrix<Scalar, N, N> first = reflection();
    return {first * reflection(), draw<Point>()};
  }

  template <class Subspace>
  static Matrix<Scalar, N + 1, N + 1> projector(const Subspace& subspace) {
    const auto basis = subspace.embedding();
    return basis.lazyProduct(basis.transpose());
  }
};

// Each costs seconds to compile, so the scalar alternates.
using SpaceTypes = std::tuple<Spaces<float, 0, 1, 2>, Spaces<double, 1, 1, 3>, Spaces<float, 1, 2, 3>,
                              Spaces<double, 0, 0, 3>, Spaces<double, 2, 3, 5>>;

TEMPLATE_LIST_TEST_CASE("An embedding is orthonormal and holds the points of its subspace", "", SpaceTypes) {
  using Scalar = typename TestType::Scalar;
  constexpr int kL = TestType::kLarger;
  TestType spaces;
  for (int trial = 0; trial < 20; ++trial) {
    auto point = spaces.template draw<typename TestType::Point>();
    const auto directions = spaces.template draw<typename TestType::Larger::Basis>();
    const auto embedding = TestType::Larger::spanning(point, directions).value().embedding();
    CHECK((embedding.transpose() * embedding - Matrix<Scalar, kL + 1, kL + 1>::Identity()).norm() < TestType::kClose);

    if constexpr (kL > 0) point += directions * spaces.template draw<Matrix<Scalar, kL>>();
    Matrix<Scalar, TestType::kAmbient + 1> lifted;
    lifted << point, 1;
    CHECK((embedding * (embedding.transpose() * lifted) - lifted).norm() < TestType::kClose * lifted.norm());
  }
}

TEMPLATE_LIST_TEST_CASE("Moving a subspace is moving its points and is a group action", "", SpaceTypes) {
  using Larger = typename TestType::Larger;
  TestType spaces;
  for (int trial = 0; trial < 20; ++trial) {
    const auto subspace = spaces.template subspace<Larger>();
    const auto first = spaces.motion();
    const auto second = spaces.motion();
    const auto same = [](const Larger& a, const Larger& b) {
      return (TestType::projector(a) - TestType::projector(b)).norm() < TestType::kClose;
    };
    typename Larger::Basis turned;
    if constexpr (TestType::kLarger > 0) turned = first.rotation * subspace.basis();
    CHECK(same(first * subspace, Larger::spanning(first * subspace.offset(), turned).value()));
    CHECK(same(second * (first * subspace), (second * first) * subspace));
    CHECK(same(first.inverse() * (first * subspace), subspace));
    CHECK_FALSE(same(first * subspace, subspace));
  }
}

TEMPLATE_LIST_TEST_CASE("The cost and the principal angles agree with the projector form", "", SpaceTypes) {
  using Scalar = typename TestType::Scalar;
  constexpr int kK = TestType::kSmaller;
  constexpr int kN = TestType::kAmbient;
  TestType spaces;
  for (int trial = 0; trial < 20; ++trial) {
    const auto smaller = spaces.template subspace<typename TestType::Smaller>();
    const auto larger = spaces.template subspace<typename TestType::Larger>();
    const auto motion = spaces.motion();
    const auto moved = motion * larger;
    const Matrix<Scalar, kN + 1, kK + 1> outside =
        smaller.embedding() - TestType::projector(moved) * smaller.embedding();

    const auto cost = subspace_cost(smaller, larger, motion);
    CHECK(cost.displacement == Approx(outside.col(kK).squaredNorm()).epsilon(0).margin(TestType::kClose));
    Scalar direction = 0;
    if constexpr (kK > 0) {
      direction = (moved.basis() * (moved.basis().transpose() * smaller.basis()) - smaller.basis()).squaredNorm();
    }
    CHECK(cost.direction == Approx(direction).epsilon(0).margin(TestType::kClose));
    if constexpr (kK < TestType::kLarger) {
      CHECK(subspace_cost(larger, smaller, motion.inverse()).total() == Approx(cost.total()).margin(TestType::kClose));
    }

    // The squared sines are the eigenvalues of outside^T outside, which the traces of its powers determine.
    const auto angles = principal_angles(smaller, moved);
    CHECK(std::is_sorted(angles.begin(), angles.end()));
    const Matrix<Scalar, kK + 1, kK + 1> gram = outside.transpose() * outside;
    Matrix<Scalar, kK + 1, kK + 1> power = gram;
    for (int exponent = 2; exponent <= 2 * kK + 2; exponent += 2, power = (power * gram).eval()) {
      double sum = 0;
      for (const Scalar angle : angles) sum += std::pow(std::sin(angle), exponent);
      CHECK(sum == Approx(power.trace()).epsilon(0).margin(TestType::kClose));
    }
    CHECK(grassmann_distance(moved, smaller) == Approx(angles.norm()).margin(TestType::kClose));
  }
}

TEMPLATE_LIST_TEST_CASE("A subspace inside another is at no distance from it", "", SpaceTypes) {
  TestType spaces;
  const auto larger = spaces.template subspace<typename TestType::Larger>();
  auto point = spaces.template draw<typename TestType::Point>();
  point += larger.offset() - larger.across(point);
  typename TestType::Smaller::Basis directions;
  if constexpr (TestType::kSmaller > 0) directions = -larger.basis().template rightCols<TestType::kSmaller>();
  const auto smaller = TestType::Smaller::spanning(point, directions).value();
  CHECK(grassmann_distance(smaller, larger) < TestType::kClose);
  CHECK(subspace_cost(smaller, larger, {}).total() < TestType::kClose * TestType::kClose);
}

TEST_CASE("The lines of the paper's example are 0.387597 apart") {
  using Line = AffineSubspace<double, 1, 2>;
  const Line first = Line::spanning({5, 0}, {2, -1}).value();   // x + 2y - 5 = 0
  const Line second = Line::spanning({-5, 0}, {3, 1}).value();  // x - 3y + 5 = 0
  CHECK(grassmann_distance(first, second) == Approx(0.387597).epsilon(0).margin(5e-7));
}

TEST_CASE("A tiny principal angle keeps its digits") {
  using Line = AffineSubspace<double, 1, 3>;
  const Line first = Line::spanning({0, 0, 0}, {1, 0, 0}).value();
  CHECK(grassmann_distance(first, Line::spanning({0, 0, 0}, {1, 1e-11, 0}).value()) == Approx(1e-11));
}

TEMPLATE_TEST_CASE("Dependent or non-finite directions span nothing", "", float, double) {
  using Plane = AffineSubspace<TestType, 2, 3>;
  const typename Plane::Point origin = Plane::Point::Zero();
  constexpr TestType kNotNumber = std::numeric_limits<TestType>::quiet_NaN();
  typename Plane::Basis directions;
  directions << 1, 2, 3, 6, 5, 10;
  CHECK_FALSE(Plane::spanning(origin, directions));
  directions(0, 0) = 0;
  CHECK(Plane::spanning(origin, directions));
  CHECK_FALSE(Plane::spanning({0, kNotNumber, 0}, directions));
  for (const TestType bad : {kNotNumber, std::numeric_limits<TestType>::infinity()}) {
    directions(1, 1) = bad;
    CHECK_FALSE(Plane::spanning(origin, directions));
  }
  CHECK_FALSE(Plane::spanning(origin));
}

}  // namespace
}  // namespace graff::test

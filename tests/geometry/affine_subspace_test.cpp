#include "graff/geometry/affine_subspace.hpp"

#include "graff/cost/subspace_cost.hpp"
#include "graff/geometry/grassmann.hpp"
#include "support/common.hpp"

namespace graff::test {
namespace {

/// The references are computed in this one type, since each fixed size would take seconds to compile.
using Dense = Eigen::MatrixXd;

template <class M>
Dense dense(const M& m) {
  Dense result(m.rows(), m.cols());
  std::copy_n(m.data(), m.size(), result.data());
  return result;
}

template <class M>
M fixed(const Dense& m) {
  M result;
  for (Eigen::Index k = 0; k < m.size(); ++k) result.data()[k] = static_cast<typename M::Scalar>(m.data()[k]);
  return result;
}

Dense times(const Dense& a, const Dense& b) { return a.lazyProduct(b); }
Dense projector(const Dense& basis) { return times(basis, basis.transpose()); }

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
  static constexpr double kClose = 4 * kRoundoff<Scalar>;

  Random random{N + 10 * K + 100 * L};

  Dense draw(int rows, int columns) {
    Dense m(rows, columns);
    for (Eigen::Index k = 0; k < m.size(); ++k) m.data()[k] = static_cast<Scalar>(random.normal(1));
    return m;
  }

  template <class Subspace>
  static Subspace spanning(const Dense& point, const Dense& directions) {
    return Subspace::spanning(fixed<Point>(point), fixed<typename Subspace::Basis>(directions)).value();
  }

  template <class Subspace>
  Subspace subspace() {
    const Dense point = draw(N, 1);
    return spanning<Subspace>(point, draw(N, Subspace::Basis::ColsAtCompileTime));
  }

  /// Two reflections make a rotation.
  Motion motion() {
    const auto reflection = [&]() -> Dense { return Dense::Identity(N, N) - 2 * projector(draw(N, 1).normalized()); };
    const Dense first = reflection();
    return {fixed<Matrix<Scalar, N, N>>(times(first, reflection())), fixed<Point>(draw(N, 1))};
  }
};

// Each costs seconds to compile, so the scalar alternates.
using SpaceTypes = std::tuple<Spaces<float, 0, 1, 2>, Spaces<double, 1, 1, 3>, Spaces<float, 1, 2, 3>,
                              Spaces<double, 0, 0, 3>, Spaces<double, 2, 3, 5>>;

TEMPLATE_LIST_TEST_CASE("An embedding is orthonormal and holds the points of its subspace", "", SpaceTypes) {
  constexpr int kL = TestType::kLarger;
  constexpr int kN = TestType::kAmbient;
  TestType spaces;
  for (int trial = 0; trial < 20; ++trial) {
    const Dense point = spaces.draw(kN, 1);
    const Dense directions = spaces.draw(kN, kL);
    const Dense embedding =
        dense(TestType::template spanning<typename TestType::Larger>(point, directions).embedding());
    CHECK((times(embedding.transpose(), embedding) - Dense::Identity(kL + 1, kL + 1)).norm() < TestType::kClose);

    Dense lifted = Dense::Ones(kN + 1, 1);
    lifted.topRows(kN) = point + times(directions, spaces.draw(kL, 1));
    CHECK((times(projector(embedding), lifted) - lifted).norm() < TestType::kClose * lifted.norm());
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
      return (projector(dense(a.embedding())) - projector(dense(b.embedding()))).norm() < TestType::kClose;
    };
    const Dense turned = times(dense(first.rotation), dense(subspace.basis()));
    CHECK(same(first * subspace, TestType::template spanning<Larger>(dense(first * subspace.offset()), turned)));
    CHECK(same(second * (first * subspace), (second * first) * subspace));
    CHECK(same(first.inverse() * (first * subspace), subspace));
    CHECK_FALSE(same(first * subspace, subspace));
  }
}

TEMPLATE_LIST_TEST_CASE("The cost and the principal angles agree with the projector form", "", SpaceTypes) {
  constexpr int kK = TestType::kSmaller;
  TestType spaces;
  for (int trial = 0; trial < 20; ++trial) {
    const auto smaller = spaces.template subspace<typename TestType::Smaller>();
    const auto larger = spaces.template subspace<typename TestType::Larger>();
    const auto motion = spaces.motion();
    const auto moved = motion * larger;
    const auto part_outside = [](const Dense& basis, const Dense& m) -> Dense {
      return m - times(projector(basis), m);
    };
    const Dense outside = part_outside(dense(moved.embedding()), dense(smaller.embedding()));

    const auto cost = subspace_cost(smaller, larger, motion);
    CHECK(cost.displacement == Approx(outside.col(kK).squaredNorm()).epsilon(0).margin(TestType::kClose));
    const double direction = part_outside(dense(moved.basis()), dense(smaller.basis())).squaredNorm();
    CHECK(cost.direction == Approx(direction).epsilon(0).margin(TestType::kClose));
    if constexpr (kK < TestType::kLarger) {
      CHECK(subspace_cost(larger, smaller, motion.inverse()).total() == Approx(cost.total()).margin(TestType::kClose));
    }

    // The squared sines are the eigenvalues of outside^T outside, which the traces of its powers determine.
    const auto angles = principal_angles(smaller, moved);
    CHECK(std::is_sorted(angles.begin(), angles.end()));
    const Dense gram = times(outside.transpose(), outside);
    Dense power = gram;
    for (int exponent = 2; exponent <= 2 * kK + 2; exponent += 2, power = times(power, gram)) {
      double sum = 0;
      for (const auto angle : angles) sum += std::pow(std::sin(angle), exponent);
      CHECK(sum == Approx(power.trace()).epsilon(0).margin(TestType::kClose));
    }
    CHECK(grassmann_distance(moved, smaller) == Approx(angles.norm()).margin(TestType::kClose));
  }
}

TEMPLATE_LIST_TEST_CASE("A subspace inside another is at no distance from it", "", SpaceTypes) {
  TestType spaces;
  const auto larger = spaces.template subspace<typename TestType::Larger>();
  const Dense any = spaces.draw(TestType::kAmbient, 1);
  const Dense point = any + dense(larger.offset()) - dense(larger.across(fixed<typename TestType::Point>(any)));
  const Dense directions = -dense(larger.basis()).rightCols(TestType::kSmaller);
  const auto smaller = TestType::template spanning<typename TestType::Smaller>(point, directions);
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

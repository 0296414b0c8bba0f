#include "cost/geodesic.hpp"

#include "support/flats.hpp"
#include "support/reference.hpp"

namespace graff::test {
namespace {

using detail::Terms;

NormalEquations geodesic_equations(const detail::FlatPair& pair, const Pose& pose, Terms terms) {
  NormalEquations equations;
  detail::add_geodesic(only(pair), pose, terms, Loss::kSquared, 0, equations);
  return equations;
}

detail::DisplacementBounds bound_displacement(const detail::FlatPair& pair, const Pose& pose, Real radius) {
  return detail::bound_displacement(only(pair), pose, radius);
}

TEST_CASE("The geodesic cost and its derivatives match the projector form for every pairing") {
  Random random(1);
  const OwnedProblem problem(scene_named("mixed-0", 150, 0), 1);
  for (std::size_t i = 0; i < problem.pairs.size(); ++i) {
    const Pose pose = random.pose(3);
    for (const Terms terms : {Terms::kDirection, Terms::kDisplacement, Terms::kBoth}) {
      CAPTURE(i, terms);
      const Matrix<double, 2> weights(terms == Terms::kDisplacement ? 0 : 1, terms == Terms::kDirection ? 0 : 1);
      const auto cost = [&](const reference::Motion& at) {
        return weights.dot(reference::projector_cost(problem.pairs[i], at));
      };
      const NormalEquations equations = geodesic_equations(flats_of(problem, i), pose, terms);
      CHECK(equations.cost == Approx(cost(reference::widened(pose))).epsilon(0).margin(kRoundoff<>));
      reference::Step expected = reference::gradient(pose, cost);
      if (terms == Terms::kDisplacement) expected.tail<3>().setZero();
      CHECK((2 * equations.gradient.cast<double>() - expected).norm() < 1e-7 + 4 * kRoundoff<>);
    }
  }
}

TEST_CASE("The geodesic information is the curvature at an exact fit") {
  Random random(2);
  Scene scene = scene_named("mixed-0");
  scene.noise = 0;
  const OwnedProblem problem(scene, 2);
  const Pose& pose = problem.target_from_source;
  for (std::size_t i = 0; i < problem.pairs.size(); ++i) {
    const Vector6 step = random_step(random, 1);
    const double expected = reference::curvature(pose, step.cast<double>(), [&](const reference::Motion& at) {
      return reference::projector_cost(problem.pairs[i], at).sum();
    });
    const Matrix6 information = geodesic_equations(flats_of(problem, i), pose, Terms::kBoth).information;
    CHECK(2 * step.dot(information * step) == Approx(expected).epsilon(1e-3).margin(1e-5));
  }
}

TEST_CASE("The geodesic cost of mixed pairs is the sum of their losses") {
  const OwnedProblem problem(scene_named("mixed-0", 77, 0), 4);
  const Pose pose = Random(4).pose(3);
  std::vector<detail::FlatPair> pairs;
  std::vector<std::uint32_t> all;
  NormalEquations expected;
  double lowest = 0;
  for (std::uint32_t i = 0; i < problem.pairs.size(); ++i) {
    pairs.push_back(flats_of(problem, i));
    all.push_back(i);
    const NormalEquations own = geodesic_equations(pairs[i], pose, Terms::kBoth);
    const LossValue value = apply_loss(Loss::kCauchy, own.cost, Real(0.3));
    expected.cost += value.cost;
    expected.gradient += value.weight * own.gradient;
    lowest += bound_displacement(pairs[i], pose, Real(0.1)).lowest;
  }
  NormalEquations sum;
  detail::add_geodesic({pairs.data(), all}, pose, Terms::kBoth, Loss::kCauchy, Real(0.3), sum);
  CHECK(sum.cost == Approx(expected.cost));
  CHECK((sum.gradient - expected.gradient).norm() < 100 * kRoundoff<>);
  CHECK(detail::bound_displacement({pairs.data(), all}, pose, Real(0.1)).lowest == Approx(lowest));
}

TEST_CASE("No translation in a ball costs less than the displacement bound") {
  Random random(3);
  const OwnedProblem problem(scene_named("mixed-0", trials(400), 0), 3);
  for (std::size_t i = 0; i < problem.pairs.size(); ++i) {
    const Pose centre = random.pose(4);
    const Real radius = std::pow(Real(10), random.uniform(-2, Real(1.3)));
    const auto bounds = bound_displacement(flats_of(problem, i), centre, radius);
    const auto cost = [&](const Vector3& shift) {
      return reference::projector_cost(problem.pairs[i],
                                       reference::widened({centre.rotation, centre.translation + shift}))[1];
    };
    CHECK(bounds.at_centre == Approx(cost(Vector3::Zero())).epsilon(0).margin(kRoundoff<>));

    Vector3 best = Vector3::Zero();
    double least = cost(best);
    for (int sample = 1; sample <= 60; ++sample) {
      Vector3 shift = best + random.normal_vector(4 * radius / static_cast<Real>(sample));
      shift *= std::min(Real(1), radius / shift.norm());
      if (const double value = cost(shift); value < least) std::tie(least, best) = std::pair(value, shift);
    }
    CAPTURE(i, radius);
    CHECK(bounds.lowest <= least + kRoundoff<>);
    CHECK(bounds.lowest >= bounds.at_centre - 2 * radius);  // It closes on the cost as the ball shrinks.
  }
}

TEST_CASE("The displacement bound is zero where the paper's vertex rule would prune the optimum") {
  const auto level = [](Real z) { return detail::flat_of(Feature::plane({0, 0, z}, {1, 0, z}, {0, 1, z}), {}, 1); };
  const detail::FlatPair pair{level(-1), level(0)};
  const auto at = [&](Real z, Real radius) {
    return bound_displacement(pair, {Matrix3::Identity(), {0, 0, z}}, radius);
  };
  const auto root = [&](Real z) { return std::sqrt(at(z, 0).at_centre); };
  const Real vertex_rule = root(1) - std::max(std::abs(root(6) - root(1)), std::abs(root(-4) - root(1)));
  CHECK(vertex_rule > 0.14);
  CHECK(root(-1) < kRoundoff<>);
  CHECK(at(1, 5 * std::sqrt(Real(3))).lowest == 0);
}

}  // namespace
}  // namespace graff::test

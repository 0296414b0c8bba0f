#include "hypothesis/hypothesis_set.hpp"

#include "support/faults.hpp"
#include "support/prepared.hpp"

namespace graff::test {
namespace {

TEST_CASE("The samples of a rival are optimised several times before they are taken for known") {
  Pairs pairs(1);
  for (int k = 0; k < 7; ++k) pairs.add(pairs.any(Kind::kLine));
  const Pose first = std::exchange(pairs.problem.target_from_source, pairs.random.pose(3));
  for (int k = 0; k < 5; ++k) pairs.add(pairs.any(Kind::kLine));
  PreparedScene prepared(pairs.solver().problem);
  detail::HypothesisSet hypotheses(prepared.scene, {}, prepared.arena.take<detail::Index>(12), prepared.arena);
  detail::Meter meter({});
  const auto is_known = [&](std::size_t rank) {
    return hypotheses.knows(hypotheses.all()[rank]->pose, 1, hypotheses.all()[rank]->support);
  };

  hypotheses.try_pose(prepared.scene.frames.normalised(first), meter);
  for (int finds = 1; finds <= detail::kEnoughFinds; ++finds) {
    hypotheses.try_pose(prepared.truth, meter);
    REQUIRE(hypotheses.all().size() == 2);
    CHECK(is_known(0));
    CHECK(is_known(1) == (finds == detail::kEnoughFinds));
  }
}

TEST_CASE("A pose close to a better one is a second answer only if it has pairs of its own") {
  const Vector3 slide(0, 0, Real(0.15));
  for (const int own : {1, 5}) {
    CAPTURE(own);
    Pairs pairs(1);
    const auto line_along = [&](const Vector3& axis) {
      return simulate::Shape{Kind::kLine, pairs.random.in_cube(4), axis};
    };
    for (int k = 0; k < 16; ++k) pairs.add(line_along(Vector3::UnitZ()));
    for (int k = 0; k < 20 + own; ++k) {
      const simulate::Shape line = line_along(Vector3::Unit(k % 2));
      pairs.add({Kind::kLine, line.centre + (k < own ? slide : Vector3::Zero()), line.axis}, line);
    }
    PreparedScene prepared(pairs.solver().problem);
    detail::HypothesisSet hypotheses(prepared.scene, {}, prepared.arena.take<detail::Index>(41), prepared.arena);
    detail::Meter meter({});
    hypotheses.try_pose(prepared.scene.frames.normalised({pairs.truth().rotation, pairs.truth().translation + slide}),
                        meter);
    REQUIRE(hypotheses.best().support_count <= 16U + own);
    hypotheses.try_pose(prepared.truth, meter);
    CHECK(hypotheses.all().size() == (own == 1 ? 1U : 2U));
  }
}

}  // namespace
}  // namespace graff::test

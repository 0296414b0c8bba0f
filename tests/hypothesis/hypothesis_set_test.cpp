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

}  // namespace
}  // namespace graff::test

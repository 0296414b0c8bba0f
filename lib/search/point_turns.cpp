#include "search/point_turns.hpp"

#include "search/offsets.hpp"

namespace graff::detail {

RotationBall rotations_keeping(const Problem& problem, const Consensus& incumbent, std::size_t lost, Real tolerance,
                               Meter& meter) {
  constexpr Real kMargin = Real(1.05);  // For rounding, which in a sum of many floats is far more than in one
  Scatter scatter;
  Real squared_moves = 0;
  Real squared_arm = 0;
  if (problem.point_count > lost && meter.spend(work::kSolve + work::kMahalanobis * incumbent.count)) {
    for_each_member(incumbent.inliers, [&](Index index) {
      const auto& [target, source] = problem.pairs[index];
      if (target.dim + source.dim > 0) return;
      scatter.add(source.centre);
      squared_arm = std::max(squared_arm, source.centre.squaredNorm());
      squared_moves += square((incumbent.pose * source.centre - target.centre).norm() +
                              tolerance * std::sqrt(target.centre_variance + source.centre_variance));
    });
  }
  const auto count = static_cast<Real>(scatter.count());
  const Real kept = count - static_cast<Real>(lost);
  Real moment = 0;
  if (kept > 0) {
    const Matrix3 spread = scatter.covariance();
    const Real farthest = square(std::sqrt(squared_arm) + scatter.mean().norm());
    moment =
        count * (spread.trace() - kMargin * largest_eigenvalue_bound<3>(spread) - (count - kept) / kept * farthest);
  }
  return ball_around(incumbent.pose.rotation, moment > 0 ? kMargin * std::sqrt(squared_moves / moment) : 2);
}

}  // namespace graff::detail

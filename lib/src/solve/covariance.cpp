#include "solve/covariance.hpp"

#include "cost/linearization.hpp"

namespace graff::detail {
namespace {

/// Along a free motion: 100 radii or radians, as a standard deviation.
constexpr Real kFreeVariance = 10'000;

bool has_noisy_host(const Scene& scene, Index index) { return scene.pairs[index].host().centre_variance > 0; }

/// Pairs that share a host share its error. This is what that adds to the covariance of the cost's gradient.
Matrix6 shared_host_covariance(const Scene& scene, const Mode& mode) {
  Matrix6 total = Matrix6::Zero();
  scene.for_each_ring([&](Index first, Index last) {
    Matrix<Real, 6, 4> sum = Matrix<Real, 6, 4>::Zero();
    for (Index index = first;; index = scene.next_on_host[index]) {
      if (contains(mode.inliers, index) && has_noisy_host(scene, index)) {
        const Linearization linear(alone<Wide>(scene.pairs[index]), mode.pose);
        const Real shift = std::sqrt(scene.pairs[index].host().centre_variance);
        // A column for each independent error of the host: for each normal, a shift and the tilts.
        Matrix<Real, 6, 4> pulls = Matrix<Real, 6, 4>::Zero();
        for (int row = 0; row < linear.rows(); ++row) {
          const int base = row / linear.columns * (linear.tilts + 1);
          const int column = row % linear.columns;
          Vector6 jacobian;
          for (int k = 0; k < 6; ++k) jacobian[k] = lane(linear.jacobian[row].by[k], 0);
          pulls.col(base) += shift * lane(linear.shift_gains[column], 0) * jacobian;
          for (int k = 0; k < linear.tilts; ++k) {
            pulls.col(base + 1 + k) += lane(linear.lever[k * linear.columns + column], 0) * jacobian;
          }
        }
        total += sum.lazyProduct(pulls.transpose());
        sum += pulls;
      }
      if (index == last) break;
    }
  });
  return total + total.transpose();
}

}  // namespace

Real variance_factor(const Scene& scene, const Mode& mode) {
  const int rows = mode.survey.rows() / (scene.planar ? 2 : 1);
  const auto surplus = static_cast<Real>(rows - pose_freedoms(scene.planar).total());
  return surplus > 0 && mode.misfit > surplus + 3 * std::sqrt(2 * surplus) + 3 ? mode.misfit / surplus : 1;
}

Matrix6 covariance_of(const Scene& scene, const Mode& mode, const FreeMotions& free) {
  Matrix6 covariance = free.covariance;
  if (free.count == 0) covariance += congruence(free.covariance, shared_host_covariance(scene, mode));
  covariance *= variance_factor(scene, mode);
  if (!mode.most_likely) {  // It is off by the step to the most likely pose as well.
    const Vector6 step = free.covariance.lazyProduct(mode.survey.gradient());
    covariance += step.lazyProduct(step.transpose());
  }
  return covariance + kFreeVariance * free.steps.lazyProduct(free.steps.transpose());
}

Work covariance_price(const Scene& scene) {
  Work price = 0;
  for (Index index = 0; index < scene.next_on_host.size(); ++index) {
    if (scene.next_on_host[index] != index && has_noisy_host(scene, index)) price += 2 * work::kTerm;
  }
  return price;
}

}  // namespace graff::detail

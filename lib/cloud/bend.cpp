#include "cloud/bend.hpp"

#include "cloud/surfel_icp.hpp"

namespace graff::detail::cloud {
namespace {

/// The shift, the turn, and the bends of the target and the source.
constexpr int kBentUnknowns = 8;
using BentRow = std::array<float, kBentUnknowns>;

struct Bend {
  Point axis = Point::Zero();  ///< Zero without a sensor, so that nothing bends.
  float angle_rad = 0;

  explicit Bend(const Scan& scan) {
    if (!scan.seen) return;
    Moments rays;
    for (const Surfel& surfel : scan.fine.surfels) rays.add(surfel.centre.normalized());
    axis = rays.shape().normal;  // Rays spread least along it.
  }

  /// For each radian.
  Point motion_of(const Point& point) const { return point.normalized().cross(axis.cross(point)); }
};

/// Calls function(guest, host) for the guest's surfels that have a match.
template <class Function>
void for_each_match(const Scan& host, const Scan& guest, const Motion& host_from_guest, Function function) {
  for (const Surfel& surfel : guest.fine.surfels) {
    const Surfel* match = host.fine.match(host_from_guest * surfel.centre, host_from_guest.rotation * surfel.normal,
                                          host.sided && guest.sided);
    if (match != nullptr) function(surfel, *match);
  }
}

struct BentEquations {
  std::array<BentRow, kBentUnknowns> information{};
  BentRow gradient{};
  float count = 0;
};

[[gnu::flatten]] BentEquations linearise(const Scan& target, const Scan& source, const Motion& pose,
                                         const std::array<Bend, 2>& bends) {
  BentEquations sums;
  const Point pivot = pose * source.centre;
  const auto add = [&](const Surfel& moving, const Surfel& fixed) {
    const Point point = pose * moving.centre;
    const Point normal = (facing_as(fixed, pose.rotation * moving.normal) + fixed.normal) / 2;
    const Point moment = (point - pivot).cross(normal);
    const float by_target = -normal.dot(bends[0].motion_of(fixed.centre));
    const float by_source = normal.dot(pose.rotation * bends[1].motion_of(moving.centre));
    const BentRow row = {normal.x(), normal.y(), normal.z(), moment.x(), moment.y(), moment.z(), by_target, by_source};
    const float residual =
        normal.dot(point - fixed.centre) + by_target * bends[0].angle_rad + by_source * bends[1].angle_rad;
    const float weight = weight_of(residual, fixed, moving, kLastFit.last_slack * target.fine.voxel);
    for (int i = 0; i < kBentUnknowns; ++i) {
      for (int j = 0; j < kBentUnknowns; ++j) sums.information[i][j] += weight * row[i] * row[j];
      sums.gradient[i] += weight * row[i] * residual;
    }
    ++sums.count;
  };
  for_each_match(target, source, pose, add);
  for_each_match(source, target, pose.inverse(),
                 [&](const Surfel& fixed, const Surfel& moving) { add(moving, fixed); });
  return sums;
}

}  // namespace

Work bend_price(const Scan& target, const Scan& source) {
  return work::kMahalanobis * kBendPasses * (source.fine.surfels.size() + target.fine.surfels.size());
}

Motion fit_with_bends(const Scan& target, const Scan& source, Motion target_from_source) {
  std::array<Bend, 2> bends = {Bend(target), Bend(source)};
  for (int pass = 0; pass < kBendPasses; ++pass) {
    const BentEquations sums = linearise(target, source, target_from_source, bends);
    Matrix<Real, kBentUnknowns, kBentUnknowns> information;
    Matrix<Real, kBentUnknowns> gradient;
    for (int i = 0; i < kBentUnknowns; ++i) {
      for (int j = 0; j < kBentUnknowns; ++j) information(i, j) = sums.information[i][j];
      gradient[i] = sums.gradient[i];
    }
    hold_free_motions(information, source);
    const Real prior = sums.count / kIndependentMatches / square(kBendRad);
    for (int k = 0; k < 2; ++k) {
      information(6 + k, 6 + k) += prior;
      gradient[6 + k] += prior * bends[k].angle_rad;
    }
    const Cholesky<kBentUnknowns> factor(information);
    if (!factor.ok()) break;
    const Matrix<Real, kBentUnknowns> step = -factor.solve(gradient);
    if (!is_finite(step.head<6>().sum() + step[6] + step[7])) break;
    target_from_source = stepped(target_from_source, step.head<6>(), source);
    for (int k = 0; k < 2; ++k) bends[k].angle_rad += static_cast<float>(step[6 + k]);
  }
  return target_from_source;
}

}  // namespace graff::detail::cloud

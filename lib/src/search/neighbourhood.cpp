// For a step x = (v, w) from the incumbent, a pair with the linearization (r, J, K) can be an inlier only if
//   |r + J x| <= tolerance (1 + |K x|) + |w| (turn_bend |w| + shift_bend |v|),
// where K x bounds the growth of its covariance and the last term all that is of second order. Squared and summed with
// any positive weights, these bound |x| in the metric of H = sum weight J^T J.

#include "search/neighbourhood.hpp"

#include "cost/residual.hpp"
#include "geometry/linear.hpp"
#include "search/kernel.hpp"

namespace graff::detail {
namespace {

constexpr Real kLargestAngle = Real(0.5);
constexpr Real kSafety = Real(1.01);  // For rounding in the factorisations.

/// Steps with sqrt(x^T H x) <= radius; which implies the other two limits.
struct Region {
  Real radius;
  Real shift;
  Real turn;
};

struct Bend {
  Real turn = 0;
  Real shift = 0;

  Real within(const Region& region) const { return region.turn * (turn * region.turn + shift * region.shift); }
};

Bend bend_of(const FlatPair& pair, const Linearization& linear, Real tolerance) {
  const Real gain = 1 + tolerance * std::sqrt(pair.host().largest_tilt_variance());
  const Real shift_gain = linear.shift_gain.norm();
  // Seen from a moving host, the shift is itself turned.
  return {gain * (shift_gain * linear.arm + linear.turn_gain) / 2, pair.source_hosts() ? gain * shift_gain : 0};
}

Real trace_of_product(const Matrix6& a, const Matrix6& b) { return a.cwiseProduct(b).sum(); }

class Ellipsoids {
 public:
  Ellipsoids(const Problem& problem, const Consensus& incumbent, Real tolerance, Arena& arena)
      : problem_(problem),
        incumbent_(incumbent),
        tolerance_(tolerance),
        weights_(arena.take<Real>(incumbent.count)),
        leverages_(arena.take<Real>(incumbent.count)),
        trial_weights_(arena.take<Real>(incumbent.count)),
        set_(arena.take<Mask>(problem.table.blocks())) {}

  /// False if the inliers do not hold the pose in every direction.
  bool prepare() {
    const Cholesky<6> rough(incumbent_.information);
    if (!rough.ok()) return false;
    const Matrix6 covariance = rough.inverse();
    const Real usual_leverage = Real(6) / static_cast<Real>(incumbent_.count);

    Matrix6 information = Matrix6::Zero();
    Matrix6 growth = Matrix6::Zero();
    Vector6 gradient = Vector6::Zero();
    for_each_inlier([&](std::size_t k, const FlatPair& pair, const Linearization& linear) {
      // No pair should matter much more than the rest, least of all one whose covariance changes fast.
      const Matrix6 own = linear.information();
      const Matrix6 own_growth = linear.lever_information();
      const Real leverage = trace_of_product(covariance, own + square(8 * tolerance_) * own_growth);
      const Real weight = weights_[k] = usual_leverage / std::max(leverage, usual_leverage);
      information += weight * own;
      growth += weight * own_growth;
      gradient += weight * linear.jacobian.lazyProduct(linear.residual);
      squared_allowance_ += weight * square(tolerance_);
      squared_residual_ += weight * linear.residual.squaredNorm();
      largest_squared_residual_ = std::max(largest_squared_residual_, weight * linear.residual.squaredNorm());
      const Bend bend = bend_of(pair, linear, tolerance_);
      bend_ = {bend_.turn + weight * square(bend.turn), bend_.shift + weight * square(bend.shift)};
    });
    const Cholesky<6> factor(information);
    if (!factor.ok()) return false;
    whitener_ = factor.whitener();
    bend_ = {std::sqrt(bend_.turn), std::sqrt(bend_.shift)};
    gradient_ = factor.whiten(gradient).norm();
    growth_ = std::sqrt(largest_eigenvalue_bound<6>(congruence(whitener_, growth)));
    const Matrix6 inverse = factor.inverse();
    shift_reach_ = std::sqrt(largest_eigenvalue_bound<3>(inverse.topLeftCorner<3, 3>()));
    turn_reach_ = std::sqrt(largest_eigenvalue_bound<3>(inverse.bottomRightCorner<3, 3>()));

    for_each_inlier([&](std::size_t k, const FlatPair&, const Linearization& linear) {
      const Matrix<Real, 6, 4> rows = whitener_.lazyProduct(linear.jacobian);
      leverages_[k] = weights_[k] * largest_eigenvalue_bound<4>(rows.transpose().lazyProduct(rows));
    });
    std::make_heap(leverages_.begin(), leverages_.end());
    return true;
  }

  /// Holds every pose within `angle` that loses at most `lost` inliers. `lost` may not fall from call to call.
  std::optional<Region> region(std::uint32_t lost, Real& angle) {
    for (; lost_ < lost; ++lost_) {
      lost_leverage_ += leverages_[0];
      std::pop_heap(leverages_.begin(), leverages_.end() - lost_);
    }
    const Real kept = 1 - kSafety * lost_leverage_;
    if (!(kept > square(tolerance_ * growth_))) return std::nullopt;
    const Real lost_residual = std::min(squared_residual_, static_cast<Real>(lost) * largest_squared_residual_);
    const Real pull = gradient_ + std::sqrt(lost_residual * lost_leverage_);

    // Any angle is sound. This one is near the largest from which the iteration below contracts.
    const Real margin = std::sqrt(kept) - tolerance_ * growth_;
    angle = std::min(kLargestAngle, Real(0.7) * margin / (turn_reach_ * bend_.turn + shift_reach_ * bend_.shift));
    Region result{0, 0, angle};
    for (int pass = 0; pass < 8; ++pass) {
      // kept radius^2 - 2 pull radius + the kept residuals <= (offset + slope radius)^2
      const Real offset = std::sqrt(squared_allowance_) + bend_.turn * square(result.turn);
      const Real slope = tolerance_ * growth_ + result.turn * bend_.shift * shift_reach_;
      const Real a = kept - square(slope);
      const Real b = pull + offset * slope;
      const Real c = std::max(Real(0), square(offset) - (squared_residual_ - lost_residual));
      if (!(a > 0)) return std::nullopt;
      result.radius = kSafety * (b + std::sqrt(b * b + a * c)) / a;
      result.shift = shift_reach_ * result.radius;
      result.turn = std::min(result.turn, turn_reach_ * result.radius);
    }
    return result;
  }

  /// How many outsiders may agree with a pose of the region. Past `enough`, it may stop at a looser count.
  std::uint32_t outsiders_within(const Region& region, std::uint32_t enough, Meter& meter) {
    const Table& table = problem_.table;
    for (std::size_t k = 0; k < set_.size(); ++k) set_[k] = static_cast<Mask>(table.all[k] & ~incumbent_.inliers[k]);
    if (!meter.spend(work::kSolve + (work::kDirectionBlock + work::kPositionBlock) * table.blocks())) return ~0U;
    const Pose& pose = incumbent_.pose;
    std::uint32_t left =
        filter_by_pose(table, ball_around(pose.rotation, region.turn), ball_around(pose.translation, region.shift),
                       static_cast<float>(tolerance_), set_);
    std::uint32_t standing = 0;
    for_each_member(set_, [&](Index index) {
      if (left <= enough || standing > enough + 2 || !meter.spend(2 * work::kLinearization)) return;
      if (excluded(problem_.pairs[index], region, lost_ == 0 && standing == 0, meter)) {
        --left;
      } else {
        ++standing;
      }
    });
    return left;
  }

 private:
  template <class Function>
  void for_each_inlier(Function function) const {
    std::size_t k = 0;
    for_each_member(incumbent_.inliers, [&](Index index) {
      function(k++, problem_.pairs[index], linearize(problem_.pairs[index], incumbent_.pose));
    });
  }

  Real reach(const Vector6& row) const { return whitener_.lazyProduct(row).norm(); }

  /// Whether an outsider's residual, along its present direction, stays too large throughout the region.
  bool excluded(const FlatPair& pair, const Region& region, bool try_harder, Meter& meter) {
    const Linearization linear = linearize(pair, incumbent_.pose);
    const Real size = linear.residual.norm();
    if (!(size > tolerance_)) return false;
    const Matrix<Real, 4> direction = linear.residual / size;
    Real squared_growth = 0;
    for (int n = 0; n < linear.normals; ++n) {
      for (int k = 0; k < linear.tilts; ++k) {
        Vector6 row = Vector6::Zero();
        for (int j = 0; j < linear.columns; ++j) {
          row += direction[n * linear.columns + j] * linear.lever_jacobian.col(k * linear.columns + j);
        }
        squared_growth += square(reach(row));
      }
    }
    const Real needed = size - tolerance_ * (1 + region.radius * std::sqrt(squared_growth)) -
                        bend_of(pair, linear, tolerance_).within(region);
    const Vector6 row = linear.jacobian.lazyProduct(direction);
    if (needed > region.radius * reach(row)) return true;
    return try_harder && needed > Real(0.3) * region.radius * reach(row) && held_back(row, needed, region, meter);
  }

  /// Whether -row . x stays below `needed` while every inlier is kept. Any y_i with sum J_i^T y_i = row prove
  /// -row . x <= sum |y_i| allowance_i + y_i . r_i, and reweighting finds y_i that make the sum small.
  bool held_back(const Vector6& row, Real needed, const Region& region, Meter& meter) {
    std::copy(weights_.begin(), weights_.end(), trial_weights_.begin());
    Vector6 solution = whitener_.transpose().lazyProduct(whitener_.lazyProduct(row).eval());
    for (int pass = 0; pass < 8 && meter.spend(work::kSolve + 2 * work::kLinearization * incumbent_.count); ++pass) {
      Real limit = 0;
      Vector6 missing = row;
      Matrix6 information = Matrix6::Zero();
      for_each_inlier([&](std::size_t k, const FlatPair& pair, const Linearization& linear) {
        const Matrix<Real, 4> y = trial_weights_[k] * linear.jacobian.transpose().lazyProduct(solution);
        const Real growth = whitener_.lazyProduct(linear.lever_jacobian).norm();
        const Real allowance =
            tolerance_ * (1 + region.radius * growth) + bend_of(pair, linear, tolerance_).within(region);
        const Real share = y.norm() * allowance + y.dot(linear.residual);
        limit += share;
        missing -= linear.jacobian.lazyProduct(y);
        trial_weights_[k] = (y.squaredNorm() + kEpsilon) / (std::max(share, y.norm()) + std::sqrt(kEpsilon));
        information += trial_weights_[k] * linear.information();
      });
      if (limit + region.radius * reach(missing) < needed) return true;
      const Cholesky<6> factor(information);
      if (!factor.ok()) break;
      solution = factor.solve(row);
    }
    return false;
  }

  const Problem& problem_;
  const Consensus& incumbent_;
  Real tolerance_;
  Span<Real> weights_;
  Span<Real> leverages_;  // A heap of the share of H that each inlier holds at most, in any direction
  Span<Real> trial_weights_;
  Masks set_;
  Matrix6 whitener_ = Matrix6::Zero();
  Bend bend_;
  Real squared_allowance_ = 0;
  Real squared_residual_ = 0;
  Real largest_squared_residual_ = 0;
  Real gradient_ = 0;
  Real growth_ = 0;
  Real shift_reach_ = 0;
  Real turn_reach_ = 0;
  std::uint32_t lost_ = 0;
  Real lost_leverage_ = 0;
};

}  // namespace

Neighbourhood::Neighbourhood(const Problem& problem, const Consensus& incumbent, Real tolerance, Arena arena,
                             Meter& meter)
    : rotation_(incumbent.pose.rotation) {
  if (incumbent.count == 0 || !meter.spend(4 * work::kSolve + 2 * work::kLinearization * incumbent.count)) return;
  Ellipsoids ellipsoids(problem, incumbent, tolerance, arena);
  if (!ellipsoids.prepare()) return;

  // Each rung covers the poses that lose more than the last rung's number, up to its own.
  std::uint32_t least = 0;
  for (Rung& rung : rungs_) {
    rung.lost = least + least / 2;
    if (rung.lost >= incumbent.count) return;
    const std::optional<Region> region = ellipsoids.region(rung.lost, rung.angle);
    if (!region) return;
    const std::uint32_t gained = ellipsoids.outsiders_within(*region, least + excess_, meter);
    if (meter.stopped()) return;
    if (least == 0) {
      if (region->turn == rung.angle) return;  // It did not contract, so the cells will do better.
      excess_ = gained;
    }
    if (gained > least + excess_) return;
    ++rung_count_;
    least = rung.lost + 1;
  }
}

std::uint32_t Neighbourhood::least_lost(const Matrix3& centre, Real chord) const {
  if (rung_count_ == 0) return 0;
  // Up to kLargestAngle, an angle is within 1.1% of its chord.
  const Real angle = Real(1.011) * (chord_between(centre, rotation_) + chord);
  std::uint32_t lost = 0;
  for (int k = 0; k < rung_count_ && angle <= rungs_[k].angle; ++k) lost = rungs_[k].lost + 1;
  return lost;
}

}  // namespace graff::detail

#include "cost/residual.hpp"

#include "geometry/linear.hpp"

namespace graff::detail {
namespace {

/// A pair at a pose, in the target frame. The dimensions are constants so that every loop unrolls.
template <int HostDim, int GuestDim>
struct Placed {
  static constexpr int kNormals = 3 - HostDim;
  static constexpr int kColumns = 1 + GuestDim;
  using Column = Matrix<Real, kColumns>;
  using Rows = Matrix<Real, 6, kColumns>;

  const FlatPair& pair;
  Matrix3 host_axes;
  Matrix<Real, 3, kColumns> g;
  Matrix<Real, kColumns, 3> local;        // G^T host_axes: the z_k, then the r
  Matrix<Real, kColumns, kColumns> root;  // The Cholesky factor of S, with reciprocals on its diagonal
  Vector3 arm;
  Real sign = 1;  // Moving the host is moving the guest the other way.

  Placed(const FlatPair& flats, const Pose& pose) : pair(flats) {
    const Vector3 source_arm = pose.rotation * pair.source.centre;
    const Vector3 target_arm = pair.target.centre - pose.translation;
    if (HostDim > GuestDim && pair.source_hosts()) {
      sign = -1;
      arm = target_arm;
      host_axes = pose.rotation * pair.source.axes;
      g.col(0) = target_arm - source_arm;
      for (int k = 0; k < GuestDim; ++k) g.col(k + 1) = pair.target.axes.col(k);
    } else {
      arm = source_arm;
      host_axes = pair.target.axes;
      g.col(0) = source_arm - target_arm;
      for (int k = 0; k < GuestDim; ++k) g.col(k + 1) = pose.rotation * pair.source.axes.col(k);
    }
    local = g.transpose().lazyProduct(host_axes);
  }

  Real covariance(int i, int j) const {
    Real sum = 0;
    if (i == j)
      sum = i == 0 ? pair.target.centre_variance + pair.source.centre_variance : pair.guest().tilt_variance[i - 1];
    for (int k = 0; k < HostDim; ++k) sum += pair.host().tilt_variance[k] * local(i, k) * local(j, k);
    return sum;
  }

  void factor() {
    for (int j = 0; j < kColumns; ++j) {
      const Real variance = covariance(j, j);
      Real pivot = variance;
      for (int k = 0; k < j; ++k) pivot -= square(root(j, k));
      // S is singular for a line through the camera.
      root(j, j) = 1 / std::sqrt(std::max(pivot, 4 * kEpsilon * variance + kEpsilon * kEpsilon));
      for (int i = j + 1; i < kColumns; ++i) {
        Real sum = covariance(i, j);
        for (int k = 0; k < j; ++k) sum -= root(i, k) * root(j, k);
        root(i, j) = sum * root(j, j);
      }
    }
  }

  /// Multiplies by S^-1/2 from the right.
  template <int N>
  Matrix<Real, N, kColumns> whiten(Matrix<Real, N, kColumns> m) const {
    for (int j = 0; j < kColumns; ++j) {
      for (int k = 0; k < j; ++k) m.col(j) -= root(j, k) * m.col(k);
      m.col(j) *= root(j, j);
    }
    return m;
  }

  /// Row k is z_k or r, whitened.
  Matrix<Real, 3, kColumns> whitened() const { return whiten<3>(local.transpose()); }

  /// The derivative of G^T direction by the step of retract().
  Rows derivative(const Vector3& direction) const {
    const Vector3 n = sign * direction;
    Rows rows;
    rows.col(0).template head<3>() = n;
    rows.col(0).template tail<3>() = arm.cross(n);
    for (int k = 1; k < kColumns; ++k) {
      rows.col(k).template head<3>().setZero();
      rows.col(k).template tail<3>() = Vector3(g.col(k)).cross(n);
    }
    return rows;
  }

  Real position() const { return local.row(0).template tail<kNormals>().squaredNorm(); }

  /// In PnL: part of the segment is in front of the camera, and so is the point of its line that the image shows.
  bool seen() const {
    if constexpr (HostDim == 2 && GuestDim == 1) {
      if (!pair.target.is_sight) return true;
      const Real depth_sign = (local(0, 1) * local(1, 0) - local(1, 1) * local(0, 0)) * local(1, 0);
      return depth_sign > 0 && g(2, 0) + pair.source.extent * std::abs(g(2, 1)) > 0;
    }
    return true;
  }

  /// Adds the first `count` residuals with their derivatives.
  static void add(const Rows& rows, const Column& residual, int count, Real weight, NormalEquations& equations) {
    for (int j = 0; j < count; ++j) {
      const Vector6 weighted = weight * rows.col(j);
      equations.information.noalias() += weighted.lazyProduct(rows.col(j).transpose());
      equations.gradient += residual[j] * weighted;
    }
  }

  void add_unweighted(int count, Real weight, NormalEquations& equations) const {
    for (int n = HostDim; n < 3; ++n) add(derivative(host_axes.col(n)), local.col(n), count, weight, equations);
  }
};

template <class Function>
auto with_placed(const FlatPair& pair, const Pose& pose, Function function) {
  switch (pair.host().dim * 3 + pair.guest().dim) {
    case 0: return function(Placed<0, 0>(pair, pose));
    case 3: return function(Placed<1, 0>(pair, pose));
    case 4: return function(Placed<1, 1>(pair, pose));
    case 6: return function(Placed<2, 0>(pair, pose));
    case 7: return function(Placed<2, 1>(pair, pose));
    default: return function(Placed<2, 2>(pair, pose));
  }
}

/// Where an inlier and an outlier are taken to be equally likely: near the 99.9% point of the chi-square.
Real mixture_scale(int rows) { return Real(7.5) + Real(2.7) * static_cast<Real>(rows); }

}  // namespace

Real position_variance_cap(const FlatPair& pair) {
  if (pair.target.is_sight) return kUnseen;
  const Real reach = kReach * (pair.target.extent + pair.source.extent);
  return pair.target.centre_variance + pair.source.centre_variance +
         pair.host().largest_tilt_variance() * square(reach);
}

Real squared_misfit(const FlatPair& pair, const Pose& pose) {
  return with_placed(pair, pose, [&](auto&& placed) {
    if (!placed.seen()) return kUnseen;
    placed.factor();
    constexpr int kNormals = std::decay_t<decltype(placed)>::kNormals;
    const Real chi_square = placed.whitened().template bottomRows<kNormals>().squaredNorm();
    const Real misfit = std::max(chi_square, placed.position() / position_variance_cap(pair));
    return misfit < kUnseen ? misfit : kUnseen;
  });
}

Marginals marginals(const FlatPair& pair, const Pose& pose) {
  return with_placed(pair, pose, [&](auto&& placed) {
    Marginals result{0, 0, placed.position(), std::min(placed.covariance(0, 0), position_variance_cap(pair))};
    for (int k = 1; k < placed.kColumns; ++k) {
      for (int n = 3 - placed.kNormals; n < 3; ++n) result.direction += square(placed.local(k, n));
      result.direction_variance = std::max(result.direction_variance, placed.covariance(k, k));
    }
    return result;
  });
}

void add_misfit(const FlatPair& pair, const Pose& pose, Loss loss, Real squared_scale, NormalEquations& equations) {
  with_placed(pair, pose, [&](auto&& placed) {
    using Type = std::decay_t<decltype(placed)>;
    constexpr int kHostDim = 3 - Type::kNormals;
    if (loss == Loss::kMixture) squared_scale = mixture_scale(Type::kNormals * Type::kColumns);
    placed.factor();
    const auto whitened = placed.whitened();
    const Real chi_square = whitened.template bottomRows<Type::kNormals>().squaredNorm();
    const Real cap = position_variance_cap(pair);
    const Real capped = placed.position() / cap;
    const LossValue value = apply_loss(loss, std::max(chi_square, capped), squared_scale);
    equations.cost += value.cost;
    if (capped > chi_square) return placed.add_unweighted(1, value.weight / cap, equations);

    for (int n = kHostDim; n < 3; ++n) {
      // Tilting the normal to its most likely true value accounts for the change of S with the pose.
      Vector3 normal = placed.host_axes.col(n);
      for (int k = 0; k < kHostDim; ++k) {
        normal -= pair.host().tilt_variance[k] * whitened.row(k).dot(whitened.row(n)) * placed.host_axes.col(k);
      }
      Type::add(placed.template whiten<6>(placed.derivative(normal)), whitened.row(n).transpose(), Type::kColumns,
                value.weight, equations);
    }
  });
}

void add_distance(const FlatPair& pair, const Pose& pose, NormalEquations& equations) {
  with_placed(pair, pose, [&](auto&& placed) {
    constexpr int kNormals = std::decay_t<decltype(placed)>::kNormals;
    equations.cost += placed.local.template rightCols<kNormals>().squaredNorm();
    placed.add_unweighted(placed.kColumns, 1, equations);
  });
}

Linearization linearize(const FlatPair& pair, const Pose& pose) {
  return with_placed(pair, pose, [&](auto&& placed) {
    constexpr int kColumns = std::decay_t<decltype(placed)>::kColumns;
    Linearization result;
    result.normals = placed.kNormals;
    result.columns = kColumns;
    result.tilts = 3 - placed.kNormals;
    result.residual.setZero();
    result.jacobian.setZero();
    result.lever.setZero();
    result.lever_jacobian.setZero();

    placed.factor();
    const auto whitened = placed.whitened();
    for (int k = 0; k < 3; ++k) {
      const auto rows = placed.template whiten<6>(placed.derivative(placed.host_axes.col(k)));
      for (int j = 0; j < kColumns; ++j) {
        if (k < result.tilts) {
          const Real tilt = std::sqrt(pair.host().tilt_variance[k]);
          result.lever[k * kColumns + j] = tilt * whitened(k, j);
          result.lever_jacobian.col(k * kColumns + j) = tilt * rows.col(j);
        } else {
          result.residual[(k - result.tilts) * kColumns + j] = whitened(k, j);
          result.jacobian.col((k - result.tilts) * kColumns + j) = rows.col(j);
        }
      }
    }
    const auto gains = placed.template whiten<3>(Matrix<Real, 3, kColumns>::Identity());
    result.shift_gain.setZero();
    result.shift_gain.head<kColumns>() = gains.row(0).transpose();
    result.turn_gain = gains.template bottomRows<2>().norm();
    result.arm = placed.arm.norm();
    return result;
  });
}

}  // namespace graff::detail

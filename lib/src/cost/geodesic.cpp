#include "cost/geodesic.hpp"

#include "geometry/linear.hpp"

namespace graff::detail {
namespace {

/// A pair in the frame of its smaller flat. Vectors are in the larger one's axes, and zero along it.
struct Displacement {
  bool inverted;
  const Flat& fixed;
  Pose motion;
  Matrix3 normals;
  Vector3 c;  // The smaller flat's offset, in its own frame
  Vector3 b;
  Vector3 e;

  Displacement(const FlatPair& pair, const Pose& pose)
      : inverted(pair.target.dim > pair.source.dim),
        fixed(inverted ? pair.source : pair.target),
        motion(inverted ? pose.inverse() : pose),
        c(fixed.centre) {
    const Flat& larger = inverted ? pair.target : pair.source;
    normals = motion.rotation * larger.axes;
    for (int k = 0; k < larger.dim; ++k) normals.col(k).setZero();
    for (int k = 0; k < fixed.dim; ++k) c -= fixed.axes.col(k).dot(c) * fixed.axes.col(k);
    b = normals.transpose() * (motion * larger.centre);
    e = normals.transpose() * c - b;
  }

  /// (I + b b^T)^-1/2 = I - shrink b b^T.
  Real shrink() const {
    const Real s = std::sqrt(1 + b.squaredNorm());
    return 1 / (s * (s + 1));
  }
  Vector3 residual() const { return (e - shrink() * b.dot(e) * b) / std::sqrt(1 + c.squaredNorm()); }
};

Vector6 join(const Vector3& head, const Vector3& tail) {
  Vector6 result;
  result << head, tail;
  return result;
}

}  // namespace

NormalEquations geodesic_equations(const FlatPair& pair, const Pose& pose, Terms terms) {
  const Displacement d(pair, pose);
  NormalEquations equations;
  const auto add = [&](Real residual, Vector6 row) {
    if (d.inverted) {  // From a step of the inverse pose to a step of the pose.
      const Vector3 shift = pose.rotation * row.head<3>();
      row = join(-shift, pose.translation.cross(shift) - pose.rotation * row.tail<3>());
    }
    if (terms == Terms::kDisplacement) row.tail<3>().setZero();
    equations.cost += square(residual);
    equations.gradient += residual * row;
    equations.information.noalias() += row.lazyProduct(row.transpose());
  };

  Matrix<Real, 6, 3> b_rows;
  Matrix<Real, 6, 3> e_rows;
  for (int k = 0; k < 3; ++k) {
    const Vector3 n = d.normals.col(k);
    b_rows.col(k) = join(n, n.cross(d.motion.translation));
    e_rows.col(k) = join(Vector3::Zero(), n.cross(d.c)) - b_rows.col(k);
    for (int j = 0; j < d.fixed.dim && terms != Terms::kDisplacement && !n.isZero(); ++j) {
      const Vector3 a = d.fixed.axes.col(j);
      add(a.dot(n), join(Vector3::Zero(), n.cross(a)));
    }
  }
  if (terms == Terms::kDirection) return equations;

  const Real s = std::sqrt(1 + d.b.squaredNorm());
  const Real shrink = d.shrink();
  const Real pull = shrink * d.b.dot(d.e);
  const Vector6 pull_row = shrink * (b_rows.lazyProduct(d.e) + e_rows.lazyProduct(d.b)) -
                           pull * shrink * (2 + 1 / s) * b_rows.lazyProduct(d.b);
  const Vector3 residual = d.residual();
  for (int k = 0; k < 3; ++k) {
    if (d.normals.col(k).isZero()) continue;
    add(residual[k], (e_rows.col(k) - pull * b_rows.col(k) - d.b[k] * pull_row) / std::sqrt(1 + d.c.squaredNorm()));
  }
  return equations;
}

DisplacementBounds bound_displacement(const FlatPair& pair, const Pose& pose, Real radius) {
  const Displacement d(pair, pose);
  const Real cost = d.residual().squaredNorm();
  const Real offset = d.b.norm();
  // The root of the cost is the sine of an angle, which turns no faster than the embedded offset does.
  const Real turn = radius / std::sqrt(1 + square(std::max(Real(0), offset - radius)));
  const Real by_angle = std::sin(std::max(Real(0), std::asin(std::min(Real(1), std::sqrt(cost))) - turn));
  const Real by_distance =
      std::max(Real(0), d.e.norm() - radius) / std::sqrt((1 + d.c.squaredNorm()) * (1 + square(offset + radius)));
  return {cost, square(std::max(by_angle, by_distance))};
}

}  // namespace graff::detail

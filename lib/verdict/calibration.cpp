#include "verdict/calibration.hpp"

#include "verdict/thresholds.hpp"

namespace graff::detail {
namespace {

/// Least squares for a shift, a turn and CameraFit::changes. The last row and column are the residual's.
class CameraEquations {
 public:
  static constexpr int kPose = 6;
  static constexpr int kUnknowns = kPose + 5;

  /// A ray at depth 1 should lie in the plane with this normal, on which it meets something at `depth`.
  void add(const Vector3& seen, const Vector3& normal, Real depth) {
    const Vector3 n = normal * (1 / normal.head<2>().norm());
    const Vector3 shift = n * (1 / depth);
    // The derivatives are of where it should be seen. Otherwise shrinking the image to a point would fit anything.
    const Real residual = n.dot(seen);
    const Vector3 ray = seen - residual * Vector3(n.x(), n.y(), 0);
    const Vector3 turn = ray.cross(n);
    const Real radial = ray.head<2>().squaredNorm() * n.head<2>().dot(ray.head<2>());
    const std::array<Real, kUnknowns + 1> row = {shift.x(), shift.y(), shift.z(),       turn.x(),
                                                 turn.y(),  turn.z(),  n.x() * ray.x(), n.y() * ray.y(),
                                                 n.x(),     n.y(),     radial,          residual};
    for (int i = 0; i <= kUnknowns; ++i) {
      // Only the upper triangle is used, but in lanes whole rows are faster.
      for (int j = kWidth < Wide >> 1 ? 0 : i; j <= kUnknowns; ++j) sums_[i][j] += row[i] * row[j];
    }
  }

  /// Gaussian elimination of some unknowns, with a prior that holds them. Returns the squared residuals that are left.
  Real eliminate(int first, int end, Real holding) {
    for (int k = first; k < end; ++k) {
      sums_[k][k] = std::max(sums_[k][k], Real(0)) + holding;
      for (int i = k + 1; i <= kUnknowns; ++i) {
        const Real factor = sums_[k][i] / sums_[k][k];
        for (int j = i; j <= kUnknowns; ++j) sums_[i][j] -= factor * sums_[k][j];
      }
    }
    return sums_[kUnknowns][kUnknowns];
  }

  std::array<Real, kUnknowns> solution() const {
    std::array<Real, kUnknowns> x{};
    for (int i = 0; i < kUnknowns; ++i) x[i] = sums_[i][kUnknowns];
    return substituted(x);
  }

  /// What the camera's uncertainty adds to the variance of the shift and of the turn, for residuals of variance 1.
  Vector2 pose_variances() const {
    Vector2 variances = Vector2::Zero();
    for (int k = kPose; k < kUnknowns; ++k) {
      std::array<Real, kUnknowns> x{};
      x[k] = std::sqrt(sums_[k][k]);
      x = substituted(x);
      for (int i = 0; i < kPose; ++i) variances[i / 3] += square(x[i]);
    }
    return variances;
  }

 private:
  std::array<Real, kUnknowns> substituted(std::array<Real, kUnknowns> x) const {
    for (int i = kUnknowns - 1; i >= 0; --i) {
      for (int j = i + 1; j < kUnknowns; ++j) x[i] -= sums_[i][j] * x[j];
      x[i] /= sums_[i][i];
    }
    return x;
  }

  std::array<std::array<Real, kUnknowns + 1>, kUnknowns + 1> sums_{};
};

void add_match(const FlatPair& pair, const Pose& pose, CameraEquations& equations) {
  const Flat& sight = pair.target;
  const Vector3 centre = pose * pair.source.centre;
  const Vector3 direction = pose.rotation * pair.source.axes.col(0);
  const bool line = sight.dim == 2;
  const Real reach = line ? std::sqrt(sight.tilt_variance[1] / sight.tilt_variance[0]) : 0;
  for (int k = 0; k < 2; ++k) {  // A segment's two ends, or a point's two coordinates
    Vector3 ray = sight.sight() + (k == 0 ? reach : -reach) * sight.axes.col(0);
    ray /= ray.z();
    const Vector3 along = line ? direction : Vector3(Vector3::Unit(k));
    const Vector3 moment = centre.cross(along);
    const Vector3 across = ray.cross(along);
    equations.add(ray, moment, line ? moment.dot(across) / across.squaredNorm() : centre.z());
  }
}

}  // namespace

Camera CameraFit::applied_to(Camera camera) const {
  camera.cx += camera.fx * changes[2];
  camera.cy += camera.fy * changes[3];
  // What tells a focal length from a distance is perspective, which is linear in its reciprocal.
  camera.fx /= std::clamp(1 - changes[0], 1 / kMostFactor, kMostFactor);
  camera.fy /= std::clamp(1 - changes[1], 1 / kMostFactor, kMostFactor);
  // A pinhole, as the series of the tangent. Unlike a polynomial in the radius, it can bend far and not fold back.
  if (camera.lens.model == Lens::Model::kNone) {
    camera.lens = {Lens::Model::kEquidistant, {Real(1) / 3, Real(2) / 15, Real(17) / 315, Real(62) / 2835}};
  }
  camera.lens.terms[0] += changes[4];
  return camera;
}

// Not inlined, so that its equations are on the stack only while it runs.
[[gnu::noinline]] CameraFit refit_camera(const Scene& scene, const Hypothesis& hypothesis) {
  const std::size_t count = std::min<std::size_t>(hypothesis.support_count, kCameraPairs);
  const auto rows = static_cast<Real>(2 * count);
  const Real surplus = rows - CameraEquations::kUnknowns;
  CameraFit fit;
  if (scene.distance == 0 || surplus <= 0) return fit;
  CameraEquations equations;
  for (std::size_t k = 0; k < count; ++k) {
    const Index index = nth_member(hypothesis.support, k * hypothesis.support_count / count);
    add_match(scene.pairs[index], hypothesis.pose, equations);
  }
  const Real rounding = kEpsilon * rows;
  const Real before = equations.eliminate(0, CameraEquations::kPose, rounding);
  const Real after = std::max(equations.eliminate(CameraEquations::kPose, CameraEquations::kUnknowns,
                                                  before / rows / square(kCameraChange) + 8 * rounding),
                              kEpsilon * before);
  const auto step = equations.solution();
  std::copy(step.begin() + CameraEquations::kPose, step.end(), fit.changes.begin());
  fit.deviation = std::sqrt(after / surplus);

  // The tail of F(5, surplus) is under x^(surplus / 2) (1 + surplus / 2)^(3 / 2), for the ratio x of the squares.
  const Real log_chance = (surplus * std::log(after / before) + 3 * std::log(1 + surplus / 2)) / 2;
  // The gain may come from a term that leaves the pose alone, while the noise of another moves it.
  const Vector2 doubts = fit.deviation * equations.pose_variances().cwiseSqrt();
  const Real shift = (Vector3(step.data()).norm() - doubts[0]) / range_of(scene.pairs[0], hypothesis.pose);
  const Real turn = Vector3(&step[3]).norm() - doubts[1];
  fit.telling =
      log_chance < kLogFalseAlarms && std::max(shift, turn) > std::max(kLeastMove, kHarmlessMove * after / before);
  return fit;
}

Work camera_fit_price(const Scene& scene) {
  return scene.distance == 0 ? 0 : work::kSolve + 2 * work::kGradient * std::min(scene.pairs.size(), kCameraPairs);
}

}  // namespace graff::detail

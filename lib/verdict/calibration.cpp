#include "verdict/calibration.hpp"

#include "cost/batch.hpp"
#include "verdict/thresholds.hpp"

namespace graff::detail {
namespace {

constexpr int kPoseUnknowns = 6;
constexpr int kCameraUnknowns = kPoseUnknowns + 5;

/// The upper triangle of least squares for a shift, a turn and CameraFit::changes. The last column is the residual's.
template <class T>
using CameraSums = std::array<std::array<T, kCameraUnknowns + 1>, kCameraUnknowns + 1>;

/// A ray at depth 1 should lie in the plane with this normal, on which it meets something at 1 / `nearness`.
void add_ray(const Triple<Wide>& seen, const Triple<Wide>& normal, const Wide& nearness, const Wide& live,
             CameraSums<Wide>& sums) {
  const Triple<Wide> n = normal * (1 / root(square(normal.x) + square(normal.y)));
  // The derivatives are of where it should be seen. Otherwise shrinking the image to a point would fit anything.
  const Wide residual = n.dot(seen);
  const Triple<Wide> ray{seen.x - residual * n.x, seen.y - residual * n.y, seen.z};
  const Triple<Wide> shift = n * nearness;
  const Triple<Wide> turn = ray.cross(n);
  const Wide radial = (square(ray.x) + square(ray.y)) * (n.x * ray.x + n.y * ray.y);
  const std::array<Wide, kCameraUnknowns + 1> row = {shift.x,     shift.y,     shift.z, turn.x, turn.y, turn.z,
                                                     n.x * ray.x, n.y * ray.y, n.x,     n.y,    radial, residual};
  for (int i = 0; i <= kCameraUnknowns; ++i) {
    for (int j = i; j <= kCameraUnknowns; ++j) sums[i][j] += live * row[i] * row[j];
  }
}

void add_rays(const Batch<Wide>& batch, const Pose& pose, CameraSums<Wide>& sums) {
  const FlatLanes<Wide> sight = batch.flats(&FlatPair::target);
  const FlatLanes<Wide> source = batch.flats(&FlatPair::source);
  const bool line = batch.first().target.dim == 2;
  const Triple<Wide> centre = turned(pose.rotation, source.centre()) - triple_of(Vector3(-pose.translation));
  const Triple<Wide> direction = turned(pose.rotation, source.axis(0));
  const Triple<Wide> half = sight.axis(0) * (line ? root(sight.tilt_variance(1) / sight.tilt_variance(0)) : Wide{});
  const Triple<Wide> middle = sight.axis(line ? 1 : 0);
  for (int k = 0; k < 2; ++k) {  // A segment's two ends, or a point's two coordinates
    const Triple<Wide> ray = middle + half * static_cast<Real>(1 - 2 * k);
    const Triple<Wide> seen = ray * (1 / ray.z);
    const Triple<Wide> along =
        line ? direction
             : Triple<Wide>{splat<Wide>(static_cast<Real>(1 - k)), splat<Wide>(static_cast<Real>(k)), Wide{}};
    const Triple<Wide> moment = centre.cross(along);
    const Triple<Wide> across = seen.cross(along);
    add_ray(seen, moment, line ? across.dot(across) / moment.dot(across) : 1 / centre.z, batch.live(), sums);
  }
}

class CameraEquations {
 public:
  CameraEquations(const Selection& matches, const Pose& pose) {
    CameraSums<Wide> lanes{};
    for_each_batch(matches, [&](const Batch<Wide>& batch) { add_rays(batch, pose, lanes); });
    for (int i = 0; i <= kCameraUnknowns; ++i) {
      for (int j = i; j <= kCameraUnknowns; ++j) sums_[i][j] = total(lanes[i][j]);
    }
  }

  /// Gaussian elimination of some unknowns, with a prior that holds them. Returns the squared residuals that are left.
  Real eliminate(int first, int end, Real holding) {
    for (int k = first; k < end; ++k) {
      sums_[k][k] = std::max(sums_[k][k], Real(0)) + holding;
      for (int i = k + 1; i <= kCameraUnknowns; ++i) {
        const Real factor = sums_[k][i] / sums_[k][k];
        for (int j = i; j <= kCameraUnknowns; ++j) sums_[i][j] -= factor * sums_[k][j];
      }
    }
    return sums_[kCameraUnknowns][kCameraUnknowns];
  }

  std::array<Real, kCameraUnknowns> solution() const {
    std::array<Real, kCameraUnknowns> x{};
    for (int i = 0; i < kCameraUnknowns; ++i) x[i] = sums_[i][kCameraUnknowns];
    return substituted(x);
  }

  /// What the camera's uncertainty adds to the variance of the shift and of the turn, for residuals of variance 1.
  Vector2 pose_variances() const {
    Vector2 variances = Vector2::Zero();
    for (int k = kPoseUnknowns; k < kCameraUnknowns; ++k) {
      std::array<Real, kCameraUnknowns> x{};
      x[k] = std::sqrt(sums_[k][k]);
      x = substituted(x);
      for (int i = 0; i < kPoseUnknowns; ++i) variances[i / 3] += square(x[i]);
    }
    return variances;
  }

 private:
  std::array<Real, kCameraUnknowns> substituted(std::array<Real, kCameraUnknowns> x) const {
    for (int i = kCameraUnknowns - 1; i >= 0; --i) {
      for (int j = i + 1; j < kCameraUnknowns; ++j) x[i] -= sums_[i][j] * x[j];
      x[i] /= sums_[i][i];
    }
    return x;
  }

  CameraSums<Real> sums_{};
};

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
  const Real surplus = rows - kCameraUnknowns;
  CameraFit fit;
  if (scene.distance == 0 || surplus <= 0) return fit;
  std::array<Index, kCameraPairs> chosen;
  for (std::size_t k = 0; k < count; ++k) {
    chosen[k] = nth_member(hypothesis.support, k * hypothesis.support_count / count);
  }
  CameraEquations equations({scene.pairs.data(), {chosen.data(), count}}, hypothesis.pose);
  const Real rounding = kEpsilon * rows;
  const Real before = equations.eliminate(0, kPoseUnknowns, rounding);
  const Real after = std::max(
      equations.eliminate(kPoseUnknowns, kCameraUnknowns, before / rows / square(kCameraChange) + 8 * rounding),
      kEpsilon * before);
  const auto step = equations.solution();
  std::copy(step.begin() + kPoseUnknowns, step.end(), fit.changes.begin());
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

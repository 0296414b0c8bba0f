#include "odometry/comparison.hpp"

#include <Eigen/Geometry>
#include <Eigen/SVD>

#include "io/timeline.hpp"

namespace graff::odometry {
namespace {

/// Kabsch's solution.
io::Motion best_alignment(const io::Trajectory& from, const io::Trajectory& to) {
  const auto mean = [](const io::Trajectory& poses) {
    io::Point3 sum = io::Point3::Zero();
    for (const io::StampedPose& pose : poses) sum += pose.world_from_camera.translation;
    return io::Point3(sum / static_cast<double>(poses.size()));
  };
  const io::Point3 from_mean = mean(from);
  const io::Point3 to_mean = mean(to);
  Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
  for (std::size_t k = 0; k < from.size(); ++k) {
    products += (to[k].world_from_camera.translation - to_mean) *
                (from[k].world_from_camera.translation - from_mean).transpose();
  }
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(products, Eigen::ComputeFullU | Eigen::ComputeFullV);
  Eigen::Matrix3d u = svd.matrixU();
  if (u.determinant() * svd.matrixV().determinant() < 0) u.col(2) *= -1;
  const Eigen::Matrix3d rotation = u * svd.matrixV().transpose();
  return {rotation, to_mean - rotation * from_mean};
}

}  // namespace

Statistics Statistics::of(std::vector<double> values) {
  if (values.empty()) return {};
  std::sort(values.begin(), values.end());
  double squares = 0;
  for (const double value : values) squares += value * value;
  const std::size_t size = values.size();
  return {std::sqrt(squares / static_cast<double>(size)), (values[(size - 1) / 2] + values[size / 2]) / 2,
          values.back()};
}

Comparison::Comparison(const io::Trajectory& estimate, const io::Trajectory& truth, double tolerance_s) {
  for (const io::StampedPose& pose : estimate) {
    const io::StampedPose* partner = io::nearest_in_time(truth, pose.time_s, tolerance_s);
    if (partner == nullptr) continue;
    estimate_.push_back(pose);
    truth_.push_back(*partner);
  }
  if (estimate_.empty()) return;
  const io::Motion alignment = best_alignment(estimate_, truth_);
  for (io::StampedPose& pose : estimate_) pose.world_from_camera = alignment * pose.world_from_camera;
}

Statistics Comparison::position_error() const {
  std::vector<double> distances;
  for (std::size_t k = 0; k < size(); ++k) {
    distances.push_back((estimate_[k].world_from_camera.translation - truth_[k].world_from_camera.translation).norm());
  }
  return Statistics::of(distances);
}

Comparison::StepErrors Comparison::step_errors(std::size_t poses) const {
  std::vector<double> distances;
  std::vector<double> degrees;
  for (std::size_t k = 0; k + poses < size(); ++k) {
    const auto step = [&](const io::Trajectory& path) {
      return path[k].world_from_camera.inverse() * path[k + poses].world_from_camera;
    };
    const io::Motion slip = step(truth_).inverse() * step(estimate_);
    distances.push_back(slip.translation.norm());
    degrees.push_back(Eigen::AngleAxisd(slip.rotation).angle() / io::kRadiansPerDegree);
  }
  return {Statistics::of(distances), Statistics::of(degrees)};
}

}  // namespace graff::odometry

#include "io/pose.hpp"

#include <Eigen/Geometry>
#include <cmath>

#include "io/argument.hpp"
#include "io/fields.hpp"
#include "io/output.hpp"
#include "io/table.hpp"

namespace graff::io {
namespace {

constexpr const char* kPoseFormat = "pose";

/// A rotation rounded to two decimals passes.
constexpr double kRounding = 0.02;

Motion to_pose(const std::vector<double>& v, const std::string& name, Space space) {
  if (v.size() == 12 || v.size() == 16) return from_matrix(v, name);
  if (v.size() == 7) return from_quaternion(v.data(), name);
  if (v.size() == 3 && space == Space::k2d) {
    Motion pose;
    pose.rotation.topLeftCorner<2, 2>() = Eigen::Rotation2Dd(v[2] * kRadiansPerDegree).toRotationMatrix();
    pose.translation = {v[0], v[1], 0};
    return pose;
  }
  throw Error(name, std::string("a pose is ") + (space == Space::k2d ? "X,Y,DEGREES, " : "") +
                        "TX,TY,TZ,QX,QY,QZ,QW or a 3x4 or 4x4 matrix, but this has " + counted(v.size(), "number"));
}

}  // namespace

Motion read_pose(const std::string& argument, const std::string& flag, Space space) {
  if (is_list(argument)) return to_pose(parse_list(argument, flag), flag, space);
  std::ifstream input = open_input(argument);
  return parse_pose(input, argument, space);
}

Motion parse_pose(std::istream& input, const std::string& name, Space space) {
  return to_pose(read_matrix(input, name, {kPoseFormat, "tx|x ty|y tz|z qx qy qz qw", 4}, 3, 4), name, space);
}

std::string format_pose(const Motion& pose) {
  std::string text = version_comment(kPoseFormat);
  for (int i = 0; i < 3; ++i) {
    text += format_row({pose.rotation(i, 0), pose.rotation(i, 1), pose.rotation(i, 2), pose.translation[i]}) + '\n';
  }
  return text + "0 0 0 1\n";
}

void write_pose(const std::string& path, const Motion& pose) { write_file(path, format_pose(pose)); }

Motion from_matrix(const std::vector<double>& values, const std::string& place) {
  const std::vector<double>& v = values;
  if (v.size() == 16 && !((Eigen::Vector4d(&v[12]) - Eigen::Vector4d::UnitW()).norm() < 1e-6)) {
    throw Error(place, "the last row of a pose matrix is \"0 0 0 1\"; is this one transposed?");
  }
  const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> matrix(v.data());
  const Eigen::Matrix3d rotation = matrix.leftCols<3>();
  if (!(rotation.transpose() * rotation).isIdentity(kRounding) || !(rotation.determinant() > 0)) {
    throw Error(place, "the first three columns are not a rotation: they scale, shear or mirror");
  }
  return {nearest_rotation(rotation), matrix.col(3)};
}

Motion from_quaternion(const double* values, const std::string& place) {
  const Eigen::Quaterniond quaternion(values + 3);
  if (std::abs(quaternion.norm() - 1) > kRounding) {
    throw Error(place, "the quaternion qx qy qz qw has length " + format_number(quaternion.norm()) + ", not 1");
  }
  return {quaternion.normalized().toRotationMatrix(), Point3(values)};
}

Matrix<double, 3, 3> nearest_rotation(Matrix<double, 3, 3> matrix) {
  // Newton's iteration for the polar factor: each step squares the error.
  for (int step = 0; step < 5; ++step) matrix = (1.5 * matrix - 0.5 * matrix * matrix.transpose() * matrix).eval();
  return matrix;
}

}  // namespace graff::io

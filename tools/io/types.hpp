#pragma once

#include "graff/geometry/pose.hpp"

namespace graff::io {

// Files are held in double whatever Real is: a float cannot hold a UTM coordinate.
using Point2 = Matrix<double, 2>;
using Point3 = Matrix<double, 3>;
using Motion = RigidMotion<double, 3>;

/// Coordinates in each point of a file.
enum class Space { k2d = 2, k3d = 3 };

inline constexpr double kRadiansPerDegree = 3.14159265358979323846 / 180;

}  // namespace graff::io

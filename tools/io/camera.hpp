#pragma once

#include <istream>
#include <string>

#include "graff/geometry/camera.hpp"

namespace graff::io {

/// `argument` is "FX,FY,CX,CY[,SKEW]" or a file. `flag` is what messages call typed numbers.
Camera read_camera(const std::string& argument, const std::string& flag = "--camera");

/// The 3x3 matrix, or one row "fx fy cx cy [skew]".
Camera parse_camera(std::istream& input, const std::string& name);

/// A version comment and the 3x3 matrix.
std::string format_camera(const Camera& camera);

}  // namespace graff::io

#include "io/camera.hpp"

#include <algorithm>
#include <cmath>

#include "io/fields.hpp"
#include "io/table.hpp"

namespace graff::io {
namespace {

constexpr const char* kCameraFormat = "camera";

Camera to_camera(std::vector<double> v, const std::string& name) {
  if (v.size() == 9) {
    const double rounding = 1e-9 * std::abs(v[8]);
    if (v[8] == 0 || std::abs(v[3]) > 1e-9 * std::abs(v[0]) || std::abs(v[6]) > rounding || std::abs(v[7]) > rounding) {
      throw Error(name, R"(a camera matrix has the rows "fx skew cx", "0 fy cy" and "0 0 1"; is this one transposed?)");
    }
    v = {v[0] / v[8], v[4] / v[8], v[2] / v[8], v[5] / v[8], v[1] / v[8]};
  }
  if (v.size() == 4) v.push_back(0);
  if (v.size() != 5) {
    throw Error(name, "a camera is FX,FY,CX,CY[,SKEW] or a 3x3 matrix, but this has " + counted(v.size(), "number"));
  }
  if (!std::all_of(v.begin(), v.end(), [](double value) { return std::abs(value) <= 1e15; })) {
    throw Error(name, "a number of the camera is beyond 1e15");
  }
  if (std::min(v[0], v[1]) < 1e-6) throw Error(name, "the focal lengths must be positive, and at least 1e-6");
  return {Real(v[0]), Real(v[1]), Real(v[2]), Real(v[3]), Real(v[4])};
}

}  // namespace

Camera read_camera(const std::string& argument, const std::string& flag) {
  if (is_list(argument)) return to_camera(parse_list(argument, flag), flag);
  std::ifstream input = open_input(argument);
  return parse_camera(input, argument);
}

Camera parse_camera(std::istream& input, const std::string& name) {
  return to_camera(read_matrix(input, name, {kCameraFormat, "fx fy cx cy skew", 3}, 3, 3), name);
}

std::string format_camera(const Camera& camera) {
  return version_comment(kCameraFormat) + format_row({camera.fx, camera.skew, camera.cx}) + '\n' +
         format_row({0, camera.fy, camera.cy}) + "\n0 0 1\n";
}

}  // namespace graff::io

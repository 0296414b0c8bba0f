#include "io/camera.hpp"

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "io/argument.hpp"
#include "io/calibration.hpp"
#include "io/fields.hpp"
#include "io/table.hpp"

namespace graff::io {
namespace {

constexpr const char* kCameraFormat = "camera";

/// OpenCV's sample program saves every corner that it found.
constexpr std::size_t kLargestCalibrationBytes = std::size_t{1} << 24;

Calibration chosen_camera(const std::vector<CameraEntry>& entries, const std::string& name, const std::string& key) {
  constexpr std::size_t kListed = 8;
  if (entries.empty()) {
    throw Error(name,
                "it holds no camera_matrix, K, intrinsics or intrinsic_matrix, as the files of OpenCV, ROS, Kalibr and "
                "Open3D do");
  }
  const auto has_key = [&](const CameraEntry& entry) { return entry.key == (key.empty() ? entries[0].key : key); };
  const auto found = std::find_if(entries.begin(), entries.end(), has_key);
  if (key.empty() ? std::all_of(entries.begin(), entries.end(), has_key) : found != entries.end()) return found->read();
  std::string keys;
  for (std::size_t k = 0; k < std::min(entries.size(), kListed); ++k) {
    keys += (k > 0 ? ", " : "") + excerpt(entries[k].key);
  }
  throw Error(name, "its cameras are " + keys + (entries.size() > kListed ? " and more" : "") +
                        "; name one after the file and a colon, as in FILE:KEY");
}

/// ScanNet pads the matrix to 4x4.
std::vector<double> plain_numbers(const std::string& text, const std::string& name) {
  std::istringstream first(text);
  TableReader table(first, name, {kCameraFormat, "fx fy cx cy skew"});
  const bool padded = table.next() && table.row().size() == 4 && table.row()[3] == 0 && table.next();
  std::istringstream input(text);
  if (!padded) return read_matrix(input, name, {kCameraFormat, "fx fy cx cy skew", 3}, 3, 3);
  const std::vector<double> v = read_matrix(input, name, {kCameraFormat, "", 4}, 3, 4);
  if (v[7] != 0 || v[11] != 0) throw Error(name, "the matrix holds a pose too; give the 3x3 matrix alone");
  return {v[0], v[1], v[2], v[4], v[5], v[6], v[8], v[9], v[10]};
}

/// A recording's camera.txt goes on with the image's size and the depth scale.
Calibration plain_camera(const std::vector<double>& values, const std::string& name) {
  constexpr double kLeastSide = 16;  // No term of a lens is so large.
  if (values.size() != 7 || std::min(values[4], values[5]) < kLeastSide) return {to_camera(values, name)};
  Calibration calibration{to_camera({values.begin(), values.begin() + 4}, name)};
  set_size(calibration, values[4], values[5], name);
  return calibration;
}

}  // namespace

std::string camera_path(const std::string& argument) {
  std::error_code absent;
  const std::string before = argument.substr(0, argument.rfind(':'));
  return !std::filesystem::exists(argument, absent) && std::filesystem::exists(before, absent) ? before : argument;
}

Calibration read_camera(const std::string& argument, const std::string& flag) {
  const std::string path = camera_path(argument);
  if (is_list(path)) return {to_camera(parse_list(argument, flag), flag)};
  std::ifstream input = open_input(path);
  return parse_camera(input, path, argument.substr(std::min(path.size() + 1, argument.size())));
}

Calibration parse_camera(std::istream& input, const std::string& name, const std::string& key) {
  std::string text;
  for (LineReader lines(input, name); lines.next();) {
    text += lines.text() + (lines.terminated() ? "\n" : "");
    if (text.size() > kLargestCalibrationBytes) throw Error(name, "it is too large for a calibration");
  }
  if (const auto entries = colmap_cameras(text, name); !entries.empty()) return chosen_camera(entries, name, key);
  const std::size_t start = text.find_first_not_of(" \t\n");
  if (start != std::string::npos && text[start] == '<') {
    return chosen_camera(cameras_in(parse_xml(text, name), name), name, key);
  }
  try {
    // A plain file may have a title such as "K:", so it comes first.
    Calibration plain = plain_camera(plain_numbers(text, name), name);
    return chosen_camera({{"", [&] { return plain; }}}, name, key);
  } catch (const Error&) {
    if (std::count(text.begin(), text.end(), ':') < 2 && text.find(": [") == std::string::npos) throw;
  }
  return chosen_camera(cameras_in(parse_yaml(text, name), name), name, key);
}

std::string format_camera(const Camera& camera) {
  return version_comment(kCameraFormat) + format_row({camera.fx, camera.skew, camera.cx}) + '\n' +
         format_row({0, camera.fy, camera.cy}) + "\n0 0 1\n";
}

}  // namespace graff::io

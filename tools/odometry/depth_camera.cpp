#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <opencv2/core/utility.hpp>

#include "graff/autopilot/export.hpp"
#include "graff/rgbd/front_end.hpp"
#include "io/argument.hpp"
#include "io/camera.hpp"
#include "io/table.hpp"
#include "odometry/depth_files.hpp"
#include "odometry/map.hpp"
#include "odometry/sensor.hpp"

namespace graff::odometry {
namespace {

void warn_of(const std::string& name, const std::string& doubt) {
  if (!doubt.empty()) std::cerr << "graff: " << name << ": warning: " << doubt << '\n';
}

struct NamedCamera : io::Calibration {
  std::string name;
  bool checked = false;

  void check(const cv::Mat& image, const std::string& path) {
    const std::string doubt = doubt_of_camera(*this, image.size(), name, path);
    if (!std::exchange(checked, true)) warn_of(name, doubt);
  }
};

NamedCamera camera_from(const std::string& argument, const std::string& flag) {
  NamedCamera camera{io::read_camera(argument, flag), io::is_list(argument) ? flag : argument};
  warn_of(camera.name, camera.warning);
  return camera;
}

struct Rig {
  NamedCamera colour;
  std::optional<NamedCamera> depth;
  double units_per_metre = 0;  ///< 0 until it is known.
};

Rig rig_of(const SensorSettings& settings) {
  Rig rig;
  const std::string path = std::filesystem::path(settings.folder) / "camera.txt";
  std::error_code absent;
  if (std::filesystem::exists(path, absent) && (settings.camera.empty() || settings.depth_scale == 0)) {
    std::ifstream input = io::open_input(path);
    const io::RecordingCamera stated = io::parse_recording_camera(input, path);
    rig = {{{stated.camera.camera, stated.width, stated.height}, path}, {}, stated.camera.units_per_metre};
  } else if (settings.camera.empty()) {
    throw io::Error(path, "there is no such file, so give --camera FX,FY,CX,CY and --depth-scale");
  }
  if (!settings.camera.empty()) rig.colour = camera_from(settings.camera, "--camera");
  if (!settings.depth_camera.empty()) rig.depth = camera_from(settings.depth_camera, "--depth-camera");
  if (settings.depth_scale > 0) rig.units_per_metre = settings.depth_scale;
  return rig;
}

class RgbdSensor final : public Sensor {
 public:
  explicit RgbdSensor(const SensorSettings& settings)
      : recording_(io::read_recording(settings.folder)),
        rig_(rig_of(settings)),
        depth_noise_(settings.depth_noise),
        tracker_(memory_, {}, settings.options) {
    const std::filesystem::path folder = settings.folder;
    times_path = folder / "rgb.txt";
    inputs = {times_path, folder / "depth.txt", folder / "camera.txt", io::camera_path(settings.camera),
              io::camera_path(settings.depth_camera)};
    for (const io::Recording::Frame& frame : recording_.frames) {
      frames.push_back(frame.colour);
      inputs.push_back(frame.depth.path);
    }
    unpaired = recording_.unpaired;
    frd_from_sensor = frd_from_forward_camera();
    if (!settings.in_map.empty()) {
      tracker_.localize_in(read_map(settings.in_map, map_memory_),
                           static_cast<Real>(settings.map_noise > 0 ? settings.map_noise : 0.005));
    }
    if (recording_.out_of_step > 0) {
      std::cerr << "graff: in rgb.txt the time repeats or steps back at " << io::counted(recording_.out_of_step, "row")
                << "; frames are taken in the order of their rows\n";
    }
  }

  void load(std::size_t index) override {
    files_ = &recording_.frames[index];
    try {
      colour_ = read_image(files_->colour.path);
      depth_ = read_depth(files_->depth.path);
    } catch (const std::runtime_error& fault) {
      throw Unreadable(fault.what());
    }
    rig_.colour.check(colour_, files_->colour.path);
    if (rig_.depth) rig_.depth->check(depth_, files_->depth.path);
    if (!rig_.depth && depth_.size() != colour_.size()) {
      throw io::Error(files_->depth.path, "the image is " + std::to_string(depth_.cols) + 'x' +
                                              std::to_string(depth_.rows) + ", but the camera's are " +
                                              rig_.colour.size() + "; give its own with --depth-camera");
    }
    if (!front_end_) open_front_end();
    if (const auto doubt = scale_checked_ ? std::nullopt : doubt_of_scale(depth_, rig_.units_per_metre)) {
      warn_of(files_->depth.path, *doubt);
      scale_checked_ = true;
    }
  }

  Estimate track(std::int64_t time_us) override {
    const auto lag_s = static_cast<Real>(files_->depth.time_s - files_->colour.time_s);
    const Pose colour_from_depth =
        estimate_.tracking == Tracking::kLost ? Pose() : retract({}, lag_s * estimate_.velocity);
    try {
      frame_ = front_end_->measure(colour_, depth_, time_us, colour_from_depth);
    } catch (const std::invalid_argument& fault) {
      throw io::Error(files_->colour.path + " and " + files_->depth.path, fault.what());
    }
    return estimate_ = tracker_.track(frame_);
  }

  void add_to_map(const Estimate& estimate) override { map_.add(frame_.observations, estimate.world_from_sensor); }
  io::FeatureFile map() const override { return map_.features(); }

 private:
  /// The usual scale depends on the type of the depth images.
  void open_front_end() {
    if (rig_.units_per_metre == 0) {
      rig_.units_per_metre = depth_.depth() == CV_32F ? 1 : 5000;
      warn_of(files_->depth.path,
              std::string("no depth scale was given, so it is taken as ") +
                  (depth_.depth() == CV_32F ? "metres" : "5000 units a metre, as in the TUM benchmark") +
                  "; set it with --depth-scale");
    }
    DepthCamera camera{rig_.depth.value_or(rig_.colour).camera, static_cast<Real>(rig_.units_per_metre)};
    if (depth_noise_ > 0) camera.noise_at_1m = static_cast<Real>(depth_noise_);
    front_end_.emplace(camera, rig_.colour.camera);
  }

  io::Recording recording_;
  Rig rig_;
  double depth_noise_;
  bool scale_checked_ = false;
  std::optional<RgbdFrontEnd> front_end_;
  std::vector<std::byte> memory_ = std::vector<std::byte>(tracker_bytes({}));
  std::vector<std::byte> map_memory_;
  Tracker tracker_;
  MapBuilder map_;
  const io::Recording::Frame* files_ = nullptr;
  cv::Mat colour_;
  cv::Mat depth_;
  SensorFrame frame_;
  Estimate estimate_;
};

}  // namespace

std::unique_ptr<Sensor> open_depth_camera(const SensorSettings& settings) {
  cv::setNumThreads(1);
  setenv("OPENCV_IO_ENABLE_OPENEXR", "1", 0);  // Some builds of OpenCV decode EXR only when asked.
  return std::make_unique<RgbdSensor>(settings);
}

}  // namespace graff::odometry

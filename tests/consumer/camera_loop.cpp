#include <graff/odometry/tracker.hpp>
#include <graff/rgbd/front_end.hpp>

int main() {
  static std::array<std::byte, graff::tracker_bytes({})> memory;
  graff::Tracker tracker(memory, {});
  graff::RgbdFrontEnd front_end(graff::DepthCamera{{50, 50, 32, 24}});
  const cv::Mat colour(48, 64, CV_8UC3, cv::Scalar::all(90));
  const cv::Mat wall(48, 64, CV_16UC1, cv::Scalar(2000));
  tracker.track(front_end.measure(colour, wall, 0));
  return tracker.track(front_end.measure(colour, wall, 33'000)).free_count == 3 ? 0 : 1;
}

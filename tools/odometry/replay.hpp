#pragma once

#include <functional>
#include <string>

#include "io/recording.hpp"
#include "io/trajectory.hpp"
#include "odometry/map.hpp"

namespace graff::odometry {

struct Replay {
  io::Trajectory trajectory;
  std::vector<double> frame_ms;  ///< From decoded images to pose.
  std::size_t lost = 0;
  std::size_t coasting = 0;
  std::size_t keyframes = 0;
  std::size_t resets = 0;
  std::size_t skipped = 0;  ///< Frames with an image that could not be read.
};

/// Tracks a recording, and appends each pose to the file `output` as soon as it is known. Names the frames that it
/// skips on standard error, and shows its progress there if that is a terminal. `map` may be null.
Replay replay(const io::Recording& recording, const io::RecordingCamera& camera, const std::string& output,
              MapBuilder* map, const std::function<bool()>& should_stop);

}  // namespace graff::odometry

#include <array>

#include "plot/panel.hpp"
#include "plot/plots.hpp"

namespace graff::plot {
namespace {

constexpr Pen kTruthPen{kGrey, 3.5};
constexpr Pen kEstimatePen{kBlue, 1.5};
constexpr Pen kStartPen{kGreen, 4};

/// x, y, z, and the seconds since the start.
using Track = std::vector<Matrix<double, 4>>;
constexpr int kTime = 3;

/// Ground truth often runs on before and after the estimate: those rows are left out.
Track track_during(const io::Trajectory& poses, const io::Trajectory& period) {
  Track track;
  if (period.empty()) return track;
  for (const io::StampedPose& pose : poses) {
    if (pose.time_s < period.front().time_s || pose.time_s > period.back().time_s) continue;
    const Point3& position = pose.world_from_camera.translation;
    track.emplace_back(position.x(), position.y(), position.z(), pose.time_s - period.front().time_s);
  }
  return track;
}

std::vector<Point2> curve(const Track& track, int across, int up) {
  std::vector<Point2> points;
  for (const Matrix<double, 4>& sample : track) points.emplace_back(sample[across], sample[up]);
  return points;
}

}  // namespace

std::string draw_trajectory(const Caption& caption, const io::Trajectory& estimate, const io::Trajectory& truth) {
  std::vector<LegendEntry> legend = {{kEstimatePen, "estimate"}, {kStartPen, "start"}};
  if (!truth.empty()) legend.insert(legend.begin(), {kTruthPen, "ground truth"});
  Svg svg(1080, 644, caption, legend);

  const std::array<Track, 2> tracks = {track_during(truth, estimate), track_during(estimate, estimate)};
  const auto extent = [&](int across, int up) {
    Box box;
    for (const Track& track : tracks) {
      for (const Point2& point : curve(track, across, up)) box.add(point);
    }
    return box;
  };
  const auto draw = [&](const Box& pixels, int across, int up, bool labelled) {
    constexpr std::array<const char*, 4> kNames = {"x (m)", "y (m)", "z (m)", "time (s)"};
    Panel panel(svg, pixels, extent(across, up), across == kTime ? Axes::kChart : Axes::kMap);
    panel.heading(kNames[up]);
    panel.grid(labelled ? kNames[across] : "");
    panel.path(curve(tracks[0], across, up), kTruthPen);
    panel.path(curve(tracks[1], across, up), kEstimatePen);
    if (!tracks[1].empty()) panel.shape({curve(tracks[1], across, up)[0]}, kStartPen);
  };

  int flattest = 2;
  for (const int axis : {1, 0}) {
    if (extent(axis, axis).size().x() < extent(flattest, flattest).size().x()) flattest = axis;
  }
  constexpr double kTop = Svg::kHeaderHeight + 20;
  draw({{70, kTop}, {566, 600}}, flattest == 0 ? 1 : 0, flattest == 2 ? 1 : 2, true);
  for (int axis = 0; axis < 3; ++axis) {
    draw({{640, kTop + 180 * axis}, {1060, kTop + 180 * axis + 136}}, kTime, axis, axis == 2);
  }
  return svg.finish();
}

}  // namespace graff::plot

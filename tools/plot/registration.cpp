#include <algorithm>
#include <cmath>

#include "plot/panel.hpp"
#include "plot/plots.hpp"

namespace graff::plot {
namespace {

constexpr Pen kTargetPen{kGrey, 3, 0.55};
constexpr Pen kInlierPen{kBlue, 1.6};
constexpr Pen kOutlierPen{kOrange, 1, 0.7};

using View = Matrix<double, 2, 3>;
using Shapes = std::vector<std::vector<Point2>>;

bool is_flat(const io::FeatureFile& file) {
  return std::all_of(file.rows.begin(), file.rows.end(), [](const io::FeatureRow& row) {
    return std::all_of(row.points.begin(), row.points.begin() + row.point_count(),
                       [](const Point3& p) { return p.z() == 0; });
  });
}

/// Parallel projection from above and aside, with z up.
View oblique_view() {
  const double turn = 30 * io::kRadiansPerDegree;
  const double tilt = 25 * io::kRadiansPerDegree;
  View view;
  view << std::cos(turn), std::sin(turn), 0,  //
      -std::sin(turn) * std::sin(tilt), std::cos(turn) * std::sin(tilt), std::cos(tilt);
  return view;
}

Shapes project_features(const io::FeatureFile& file, const View& view, const io::Motion& pose = {}) {
  Shapes shapes;
  for (const io::FeatureRow& row : file.rows) {
    std::vector<Point2>& shape = shapes.emplace_back();
    for (int i = 0; i < row.point_count(); ++i) shape.emplace_back(view * (pose * row.points[i]));
  }
  return shapes;
}

Box box_of(const Shapes& shapes) {
  std::vector<Point2> points;
  for (const std::vector<Point2>& shape : shapes) points.insert(points.end(), shape.begin(), shape.end());
  return robust_box(points);
}

/// Sets the source beside the target if they are so far apart that both would be dots. Returns whether it did.
bool bring_near(Shapes& source, const Box& target) {
  const Box box = box_of(source);
  if (!((box.centre() - target.centre()).norm() > 2 * (box.size().norm() + target.size().norm()))) return false;
  const Point2 shift = target.centre() + Point2(0.55 * (target.size().x() + box.size().x()), 0) - box.centre();
  for (std::vector<Point2>& shape : source) {
    for (Point2& point : shape) point += shift;
  }
  return true;
}

void draw_triad(Svg& svg, const Point2& origin, const View& view) {
  for (int axis = 0; axis < 3; ++axis) {
    const Point2 along = view.col(axis).cwiseProduct(Point2(1, -1));
    if (along.isZero()) continue;
    svg.polyline({origin, origin + 24 * along}, {});
    svg.text(origin + 24 * along + 8 * along.normalized() + Point2(0, 3), std::string(1, "xyz"[axis]), Anchor::kMiddle,
             11);
  }
}

}  // namespace

std::string draw_registration(const Caption& caption, const io::FeatureFile& target, const io::FeatureFile& source,
                              const io::Motion& target_from_source, const std::vector<std::size_t>& inliers) {
  constexpr double kSide = 480;
  constexpr double kGap = 20;
  constexpr double kTop = Svg::kHeaderHeight + kGap;
  Svg svg(2 * kSide + 3 * kGap, kTop + kSide + kGap, caption,
          {{kTargetPen, "target"}, {kInlierPen, "source: inliers"}, {kOutlierPen, "source: the rest"}});

  const View view = is_flat(target) && is_flat(source) ? View::Identity() : oblique_view();
  const Shapes target_shapes = project_features(target, view);
  const Box target_box = box_of(target_shapes);
  const auto draw = [&](double left, const std::string& heading, const Shapes& shapes, const Box& data) {
    Panel panel(svg, {{left, kTop}, {left + kSide, kTop + kSide}}, data, Axes::kMap);
    panel.heading(heading);
    for (const std::vector<Point2>& shape : target_shapes) panel.shape(shape, kTargetPen);
    for (std::size_t i = 0; i < shapes.size(); ++i) {
      if (!std::binary_search(inliers.begin(), inliers.end(), i)) panel.shape(shapes[i], kOutlierPen);
    }
    for (const std::size_t i : inliers) panel.shape(shapes.at(i), kInlierPen);
    panel.scale_bar();
    draw_triad(svg, {left + 16, kTop + kSide - 18}, view);
  };

  Shapes before = project_features(source, view);
  const bool moved = bring_near(before, target_box);
  Box both = box_of(before);
  both.add(target_box);
  draw(kGap, moved ? "Before (the source is far away, and drawn beside the target)" : "Before", before, both);

  // The frame follows the inliers, since clutter may lie anywhere and a map may dwarf the view.
  const Shapes after = project_features(source, view, target_from_source);
  Shapes agreeing;
  for (const std::size_t i : inliers) agreeing.push_back(after.at(i));
  Box frame = box_of(agreeing.empty() ? after : agreeing);
  const bool close_up = !agreeing.empty() && 2 * frame.size().norm() < target_box.size().norm();
  if (!close_up) frame.add(target_box);
  draw(kSide + 2 * kGap, close_up ? "After (close up)" : "After", after, frame);
  return svg.finish();
}

}  // namespace graff::plot

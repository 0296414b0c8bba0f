#include "plot/chart.hpp"

#include <cmath>

#include "plot/panel.hpp"

namespace graff::plot {

std::string draw_charts(const Caption& caption, const std::vector<LegendEntry>& legend,
                        const std::vector<Chart>& charts) {
  constexpr double kWidth = 1100;
  constexpr double kTop = Svg::kHeaderHeight + 24;
  constexpr double kBottom = kTop + 290;
  Svg svg(kWidth, kBottom + 46, caption, legend);

  const double stride = (kWidth - 20) / static_cast<double>(charts.size());
  double left = 0;
  for (const Chart& chart : charts) {
    std::vector<Curve> curves;
    Box data;
    for (const Curve& given : chart.curves) {
      Curve& curve = curves.emplace_back(Curve{given.pen, {}});
      for (Point2 point : given.points) {
        for (int axis = 0; axis < 2; ++axis) {
          if (chart.logarithmic[axis]) point[axis] = std::log10(point[axis]);
        }
        if (point.allFinite()) curve.points.push_back(point);
        data.add(point);
      }
    }
    Panel panel(svg, {{left + 70, kTop}, {left + stride, kBottom}}, data, Axes::kChart);
    panel.heading(chart.heading);
    panel.grid(chart.x_label, chart.logarithmic);
    for (const Curve& curve : curves) {
      panel.path(curve.points, curve.pen);
      for (const Point2& point : curve.points) panel.shape({point}, curve.pen);
    }
    left += stride;
  }
  return svg.finish();
}

}  // namespace graff::plot

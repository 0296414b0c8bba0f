#pragma once

#include <array>
#include <string>
#include <vector>

#include "plot/svg.hpp"

namespace graff::plot {

struct Curve {
  Pen pen;
  std::vector<Point2> points;
};

struct Chart {
  std::string heading;
  std::string x_label;
  /// For x and y. Such an axis leaves out the points that are not positive.
  std::array<bool, 2> logarithmic{};
  std::vector<Curve> curves;
};

/// The text of an SVG file with the charts side by side.
std::string draw_charts(const Caption& caption, const std::vector<LegendEntry>& legend,
                        const std::vector<Chart>& charts);

}  // namespace graff::plot

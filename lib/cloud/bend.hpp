#pragma once

// No scanner is calibrated exactly. If the rays of a spinning LiDAR all point a fifth of a degree too high, level
// ground becomes a cone about each sensor, and the rigid fit of two cones is tilted by about as much. A depth camera
// with the wrong focal length errs in the same way about its optical axis. So the last fit has one more unknown for
// each scan: the angle b by which its rays turn towards its axis a,
//
//   p' = p + b (|p| a - (a . p) p / |p|)
//
// It also matches each way, so that the answer does not depend on which cloud is called the target.

#include "cloud/scan.hpp"
#include "core/meter.hpp"

namespace graff::detail::cloud {

Work bend_price(const Scan& target, const Scan& source);

/// From a pose that the rigid fit has settled on.
Motion fit_with_bends(const Scan& target, const Scan& source, Motion target_from_source);

}  // namespace graff::detail::cloud

#pragma once

#include "graff/geometry/feature.hpp"
#include "simulate/random.hpp"

namespace graff::simulate {

/// A point, line or plane before it is measured.
struct Shape {
  Kind kind;
  Vector3 centre;
  Vector3 axis;  ///< Unit: along a line, or normal to a plane.
};

/// A fresh stretch of a line or triangle in a plane, in either order: two views never share points.
Feature measure(const Shape& shape, Random& random);

/// A shape that lies in `larger`, within a metre or so of its centre.
Shape shape_within(const Shape& larger, Kind kind, Random& random);

Feature moved(const Pose& pose, Feature feature);

/// Adds Gaussian noise to each coordinate; if `planar`, to x and y only.
Feature with_noise(Feature feature, Real noise, Random& random, bool planar = false);

}  // namespace graff::simulate

#pragma once

// The paper's cost (subspace_cost) for flats, with what its searches need: derivatives and a lower bound.

#include "geometry/flat.hpp"
#include "graff/optimize/levenberg_marquardt.hpp"

namespace graff::detail {

enum class Terms : std::uint8_t {
  kDirection,     ///< Which moves only the rotation.
  kDisplacement,  ///< With the rotation held.
  kBoth,
};

/// The cost of one pair, with its derivatives.
NormalEquations geodesic_equations(const FlatPair& pair, const Pose& pose, Terms terms);

struct DisplacementBounds {
  Real at_centre;
  Real lowest;
};

/// The displacement term at a pose, and at best when the translation moves by up to `radius`.
DisplacementBounds bound_displacement(const FlatPair& pair, const Pose& pose, Real radius);

}  // namespace graff::detail

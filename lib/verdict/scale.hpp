#pragma once

// The similarity x -> f R x + t that fits the pairs, in place of a rigid motion.

#include "hypothesis/hypothesis.hpp"

namespace graff::detail {

/// A Gauss-Newton step in the pose and the scale together, on some of a hypothesis's supporters. Returns the factor,
/// and what it takes off their chi-square, over kScalePairs: by chance it takes as much off that of fewer.
std::pair<Real, Real> refit_scale(const Scene& scene, const Hypothesis& hypothesis);

/// Directions do not change with the scale, so a sample gives its rotations as ever, and one more pair the scale. 0 if
/// none is found.
Real factor_by_sampling(const Scene& scene, Meter& meter);

}  // namespace graff::detail

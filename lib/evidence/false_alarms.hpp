#pragma once

// The one measure that ranks poses and gives the verdict: the number of false alarms of a contrario RANSAC, with a
// smooth weight in place of its threshold.
//
// A pair of Mahalanobis distance m, at the scale s of the noise, has the likelihood ratio L = k(m / s) / p. The kernel
// k is Student's, and p is the mean of k over wrong pairs; so the mean of L over wrong pairs is 1, whatever the errors
// really are. With a share g of the pairs right, so is that of the product of 1 - g + g L. By Markov's inequality,
// wrong pairs then reach a product P at a given pose at most once in P times, and the false alarms are the poses to be
// told apart, over P.
//
//   log NFA = log(poses) - sum log(1 - g + g L)
// Source: Moisan and Stival, IJCV 2004, by way of OpenMVG's robust_estimator_ACRansac.hpp.

#include "evidence/chance.hpp"
#include "evidence/noise.hpp"
#include "evidence/thresholds.hpp"

namespace graff::detail {

struct Evidence {
  Real log_false_alarms = 0;
  Real votes = 0;  ///< How many units are right, with the fragments of one flat as one.

  // What was estimated on the way
  Chance chance;
  Real odds = 0;            ///< g / (1 - g)
  Real overlap_weight = 0;  ///< Above 0 where the supporters' segments overlap more than by chance.

  bool significant() const { return log_false_alarms < kLogFalseAlarms; }
  /// Chance is not expected to do as well, so a better minimum nearby may be significant.
  bool promising() const { return log_false_alarms < 0; }
};

/// In place of a gain: the unit duplicates a better one.
inline constexpr float kDuplicate = -1;

/// `near` lists the units within the gate of the pose, and `set` holds those that are pairs. `values` has their squared
/// Mahalanobis distances by index, and gets what each adds to the evidence: its gain, log(1 + L g / (1 - g)). Of
/// duplicates only the best stays in `near`, and the others get kDuplicate. `scratch` has room for a value each. To
/// compare two poses, the second is weighed `like` the first: the errors of those estimates then cancel.
Evidence evidence_for(const Scene& scene, const Pose& pose, Real scale, List<Index>& near, Span<const Mask> set,
                      float* values, Fraction* scratch, const Evidence* like = nullptr);

/// What the evidence would lose by the segments' overlap alone, were the pose moved to `other`. `gains` is by index.
Real overlap_lead(const Scene& scene, const Evidence& evidence, Span<const Index> near, const float* gains,
                  const Pose& pose, const Pose& other);

Work evidence_price(const Scene& scene, std::size_t near);

/// By how much the evidence for one of two equally good poses may lead through noise alone, once in 1,000 times, if
/// their residuals that differ have so many rows in all.
Real lead_of_noise(Real rows);

/// About the fewest typical units that chance cannot explain. It steers the search; the verdict does not rest on it.
std::uint32_t least_significant_count(const Scene& scene, Real scale);

}  // namespace graff::detail

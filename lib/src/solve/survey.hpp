#pragma once

#include <optional>

#include "cost/residual.hpp"

namespace graff::detail {

struct FreeMotions {
  int count = 0;
  Matrix6 steps = Matrix6::Zero();       ///< The first `count` columns are unit steps; the rest are zero.
  Matrix6 covariance = Matrix6::Zero();  ///< Of all the motion that is not free.
};

/// What some pairs tell about a pose, beside what their noise alone would seem to tell. Noise makes parallel lines
/// look slightly skew, so information is real only where it is several times the latter.
class Survey {
 public:
  Survey() = default;
  Survey(const Selection& pairs, const Pose& pose, bool planar);

  void remove(const Selection& pairs, const Pose& pose) { accumulate(pairs, pose, -1); }

  /// For noise whose variance is this many times what was stated.
  void distrust(Real factor) {
    doubtful_ *= factor;
    margin_ *= factor;
  }

  const Matrix6& information() const { return information_; }
  const Vector6& gradient() const { return gradient_; }
  int rows() const { return rows_; }

  bool determined() const;
  FreeMotions free_motions() const;

  /// Of some of the surveyed pairs, the place of the one that holds the largest share of any motion, if that is above
  /// `least`.
  std::optional<std::size_t> keystone(const Selection& pairs, const Pose& pose, Real least) const;

 private:
  /// Returns what is typical of the trace of a pair's information from noise.
  Real accumulate(const Selection& pairs, const Pose& pose, Real sign);
  /// The information without the motions that a planar problem lacks, and the least that counts as real.
  std::pair<Matrix6, Matrix6> measured_and_floor() const;

  Matrix6 information_ = Matrix6::Zero();
  Matrix6 doubtful_ = Matrix6::Zero();  // The part of it that noise may have made
  Vector6 gradient_ = Vector6::Zero();
  Real distance_ = 0;
  Real margin_ = 0;                                  // By which information has to exceed that from noise
  Real loudest_ = std::numeric_limits<Real>::max();  // A pair with more from noise is weighted down to it.
  int rows_ = 0;
  bool planar_ = false;
};

}  // namespace graff::detail

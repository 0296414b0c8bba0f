#pragma once

#include <cstdint>

#include "graff/geometry/pose.hpp"

namespace graff {

/// A sum of squares near a pose: cost(retract(pose, x)) is about cost + 2 gradient.x + x.information.x.
struct NormalEquations {
  Matrix6 information = Matrix6::Zero();
  Vector6 gradient = Vector6::Zero();
  Real cost = 0;
};

/// What Levenberg-Marquardt minimises.
class PoseCost {
 public:
  /// Fills `equations`, which arrive zeroed. Returning false stops the minimisation.
  virtual bool linearize(const Pose& pose, NormalEquations& equations) = 0;

 protected:
  ~PoseCost() = default;
};

enum class LmStop : std::uint8_t {
  kCostConverged,   ///< The next step promised less than `cost_tolerance` of the cost.
  kStepConverged,   ///< The next step was within rounding of the pose.
  kIterationLimit,  ///< `max_iterations` steps were tried.
  kInterrupted,     ///< The cost asked to stop, as the solvers' costs do when the budget or the deadline is reached.
  kNotFinite,       ///< The cost or its derivatives at the starting pose were not finite.
};

/// In lower case, as "cost_converged".
const char* to_string(LmStop stop);

struct LmOptions {
  int max_iterations = 50;
  Real cost_tolerance = Real(1e-6);
};

struct LmResult {
  Pose pose;                  ///< Its cost is never above the starting pose's.
  NormalEquations equations;  ///< At `pose`.
  int iterations = 0;
  LmStop stop = LmStop::kIterationLimit;
};

/// Minimises `cost` over SE(3) from `start`, with Marquardt's scaling and Nielsen's damping.
LmResult levenberg_marquardt(PoseCost& cost, const Pose& start, const LmOptions& options = {});

}  // namespace graff

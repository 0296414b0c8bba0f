#pragma once

#include "cost/geodesic.hpp"
#include "cost/residual.hpp"
#include "search/arena.hpp"
#include "search/meter.hpp"

namespace graff::detail {

/// Minimises on the meter. add(pose, equations) adds the cost, for `price`.
template <class Function>
LmResult minimize(const Pose& start, const LmOptions& options, Meter& meter, Work price, Function add) {
  const auto metered = [&](const Pose& pose, NormalEquations& equations) {
    if (!meter.spend(work::kSolve + price)) return false;
    add(pose, equations);
    return true;
  };
  struct Cost final : PoseCost {  // NOLINT(cppcoreguidelines-virtual-class-destructor): it is final
    explicit Cost(const decltype(metered)& f) : function(f) {}
    bool linearize(const Pose& pose, NormalEquations& equations) override { return function(pose, equations); }
    const decltype(metered)& function;
  } cost(metered);
  return levenberg_marquardt(cost, start, options);
}

/// Minimises the loss of the paper's cost.
inline LmResult minimize_geodesic(const Selection& chosen, const Pose& start, const LmOptions& options, Meter& meter,
                                  Terms terms, Loss loss = Loss::kSquared, Real squared_scale = 0) {
  return minimize(start, options, meter, work::kGradient * chosen.size(), [&](const Pose& at, NormalEquations& sum) {
    add_geodesic(chosen, at, terms, loss, squared_scale, sum);
  });
}

/// Minimises the loss of the misfits. `stiffness` is added to the information, which holds the pose still along the
/// directions that it spans.
inline LmResult minimize_misfits(const Selection& chosen, const Pose& start, const LmOptions& options, Meter& meter,
                                 Loss loss, Real squared_scale, const Matrix6* stiffness = nullptr) {
  return minimize(start, options, meter, work::kGradient * chosen.size(), [&](const Pose& at, NormalEquations& sum) {
    add_misfits(chosen, at, loss, squared_scale, sum);
    if (stiffness != nullptr) sum.information += *stiffness;
  });
}

}  // namespace graff::detail

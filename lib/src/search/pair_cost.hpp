#pragma once

#include "geometry/flat.hpp"
#include "graff/optimize/levenberg_marquardt.hpp"
#include "search/arena.hpp"
#include "search/meter.hpp"

namespace graff::detail {

inline void operator+=(NormalEquations& sum, const NormalEquations& term) {
  sum.information += term.information;
  sum.gradient += term.gradient;
  sum.cost += term.cost;
}

/// Minimises a sum over chosen pairs, on the meter. term(pair, pose, equations) adds one pair's share, for `price`.
/// `stiffness` is added to the information, which holds the pose still along the directions that it spans.
template <class Term>
LmResult minimize(const FlatPair* pairs, Span<const Index> chosen, const Pose& start, const LmOptions& options,
                  const Matrix6& stiffness, Meter& meter, Work price, Term term) {
  const auto sum = [&](const Pose& pose, NormalEquations& equations) {
    if (!meter.spend(work::kSolve + price * chosen.size())) return false;
    for (const Index index : chosen) term(pairs[index], pose, equations);
    equations.information += stiffness;
    return true;
  };
  struct Cost final : PoseCost {
    explicit Cost(const decltype(sum)& f) : function(f) {}
    bool linearize(const Pose& pose, NormalEquations& equations) override { return function(pose, equations); }
    const decltype(sum)& function;
  } cost(sum);
  return levenberg_marquardt(cost, start, options);
}

}  // namespace graff::detail

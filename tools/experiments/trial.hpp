#pragma once

#include <vector>

#include "graff/graff.hpp"
#include "simulate/owned_problem.hpp"

namespace graff::experiments {

struct Outcome {
  Result result;  ///< Its inliers last until the trial's next call.
  double time_us = 0;
};

/// A simulated problem, with the memory and the options that it needs.
class Trial {
 public:
  Trial(const simulate::Scene& given, std::uint32_t seed, int threads = 1);

  /// Calls the solver that suits the problem, and times it.
  Outcome solve();
  Outcome refine(const Pose& start);

  /// Tells the solver where down is, as a sensor would that is off by up to `tolerance_rad`.
  void add_gravity(Real tolerance_rad);

  std::size_t workspace_size() const { return memory_.size(); }

  simulate::Scene scene;
  simulate::OwnedProblem problem;
  Options options;

 private:
  std::uint32_t seed_;
  Capacity capacity_;
  std::vector<std::byte> memory_;
};

/// A named scene with another size and share of wrong matches.
simulate::Scene vary(std::string_view name, std::size_t count, int percent_wrong);

}  // namespace graff::experiments

#pragma once

#include <vector>

#include "simulate/simulate.hpp"

namespace graff::simulate {

/// A problem with its storage on the heap, for hosts. Throws std::bad_optional_access where generate() is empty.
class OwnedProblem : public Problem {
 public:
  OwnedProblem(const Scene& scene, std::uint32_t seed)
      : claims_(sizes(scene).claims),
        pairs_(sizes(scene).pairs),
        matches_(sizes(scene).matches),
        map_(sizes(scene).map),
        view_(sizes(scene).view) {
    Problem::operator=(generate(scene, seed, {claims_, pairs_, matches_, map_, view_}).value());
  }
  OwnedProblem(std::string_view name, std::uint32_t seed) : OwnedProblem(find_scene(name).value(), seed) {}

  // A copy's spans would point into the original.
  OwnedProblem(const OwnedProblem&) = delete;
  OwnedProblem& operator=(const OwnedProblem&) = delete;
  OwnedProblem(OwnedProblem&&) = default;
  OwnedProblem& operator=(OwnedProblem&&) = default;
  ~OwnedProblem() = default;

 private:
  std::vector<Claim> claims_;
  std::vector<Pair> pairs_;
  std::vector<LineMatch> matches_;
  std::vector<Feature> map_;
  std::vector<Feature> view_;
};

}  // namespace graff::simulate

#pragma once

// What real front ends do to a clean problem.

#include "support/solver.hpp"

namespace graff::test {

/// Pairs that are built one at a time, in the target's frame.
struct Pairs {
  Random random;
  simulate::Problem problem;
  std::vector<Pair> pairs;
  std::vector<simulate::Claim> claims;

  explicit Pairs(std::uint32_t seed) : random(seed) {
    problem.target_from_source = random.pose(3);
    problem.noise = Real(0.005);
  }

  const Pose& truth() const { return problem.target_from_source; }
  simulate::Shape any(Kind kind) { return {kind, random.in_cube(4), random.direction()}; }
  Feature target(const simulate::Shape& shape) {
    return simulate::with_noise(simulate::measure(shape, random), problem.noise, random);
  }
  Feature source(const simulate::Shape& shape) { return simulate::moved(truth().inverse(), target(shape)); }
  void add(const simulate::Shape& in_target, const simulate::Shape& in_source) {
    pairs.push_back({target(in_target), source(in_source)});
  }
  void add(const simulate::Shape& shape) { add(shape, shape); }

  /// Valid until a pair is added.
  Solver solver(Real hint_factor = 1) {
    claims.resize(pairs.size());
    problem.pairs = pairs;
    problem.claims = claims;
    Solver result(problem);
    result.options.noise *= hint_factor;
    return result;
  }
  Status status(Real hint_factor = 1) { return solver(hint_factor).solve().status; }
  bool is_found() {
    const Result result = solver().solve();
    UNSCOPED_INFO(to_string(result.status));
    return result.status == Status::kOk && is_near(result.target_from_source, truth());
  }
};

/// A further error in each source, or in each image segment, from Student's t with 3 degrees of freedom.
inline void add_heavy_tails(const simulate::Problem& problem, Random& random) {
  const auto deviation = [&] { return problem.noise / random.normal_vector(1).norm() * std::sqrt(Real(3)); };
  for (Pair& pair : problem.pairs) pair.source = simulate::with_noise(pair.source, deviation(), random);
  for (LineMatch& match : problem.matches) {
    const Real own = deviation();
    for (Vector2& pixel : match.image) pixel += random.normal_vector(own).head<2>();
  }
}

template <class Change>
void change_sources(const simulate::Problem& problem, Change change) {
  for (Pair& pair : problem.pairs) std::for_each(pair.source.points.begin(), pair.source.points.end(), change);
  for (LineMatch& match : problem.matches) std::for_each(match.world.begin(), match.world.end(), change);
}

}  // namespace graff::test

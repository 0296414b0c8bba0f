#pragma once

// The inner loop of RANSAC: draw a minimal sample, solve it, and count the pairs that agree with each pose.

#include "hypothesis/candidate.hpp"
#include "hypothesis/hypothesis_set.hpp"
#include "hypothesis/image_lines.hpp"
#include "hypothesis/minimal_sample.hpp"
#include "hypothesis/screw_vote.hpp"

namespace graff::detail {

/// How much has been tried.
struct Coverage {
  /// Samples, each weighed by its chance to succeed if clean. A leader with its votes is a sample of one.
  std::array<Real, MinimalSample::kMostPairs> by_size{};
  Real by_midpoints = 0;  ///< Samples of two image lines, which succeed only if both are centred.
  Real pool_sum = 0;      ///< Of the units that all but the first were drawn from.
  Real pools = 0;

  void add(std::size_t size, Real weight) { by_size[size - 1] += weight; }
  void operator+=(const Coverage& other) {
    for (std::size_t k = 0; k < by_size.size(); ++k) by_size[k] += other.by_size[k];
    if (kSamples > 1) by_midpoints += other.by_midpoints;
    pool_sum += other.pool_sum;
    pools += other.pools;
  }

  /// How many samples would have been clean for a pose that `inliers` of the units agree with. `centred` counts those
  /// of them that serve as midpoints.
  Real hits(Real inliers, Real centred, Real units) const {
    // A pool was chosen by a wrong first unit, as a rule; a right one would have brought in the inliers as well.
    const Real pool = pools > 0 ? std::min(units, pool_sum / pools + inliers) : units;
    Real clean = inliers / units;
    Real sum = clean * by_size[0];
    if (centred > 1) sum += kScanRecall * by_midpoints * centred * (centred - 1) / square(units);
    for (std::size_t k = 1; k < by_size.size(); ++k) {
      const auto drawn = static_cast<Real>(k);
      clean *= std::max(inliers - drawn, Real(1)) / std::max(pool - drawn, Real(1));
      sum += clean * by_size[k];
    }
    return sum;
  }
};

struct Chunk {
  Candidates candidates;
  Coverage coverage;
};

/// What a round's samples are drawn from.
struct Plan {
  Span<const Index> pool;
  Span<const Index> leaders;       ///< If there are any, each sample starts with the next of these.
  std::uint32_t floor;             ///< Poses with fewer loose inliers are ignored.
  Real scale;                      ///< Of the noise.
  bool overlapping = false;        ///< Poses are dropped unless their sample's segments overlap.
  bool by_votes = false;           ///< Leaders take votes, and no samples are drawn.
  Real leniency = 1;               ///< By which the scale is raised for counting a pose's pairs.
  std::uint32_t seldom = kSeldom;  ///< One sample in so many may be solved by descent.
  std::uint32_t midpoints = 0;     ///< Samples by midpoints for each triple of lines. A round then counts the former.
};

/// One thread's drawing, solving and scoring.
class Sampler {
 public:
  void allocate(Arena& arena, const Scene& scene, const Weights& shares);
  /// Draws the samples with `count` serial numbers from `first` on.
  void draw(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, std::uint32_t first,
            std::uint32_t count, Chunk& chunk, Meter& meter);
  /// The same with votes, for the leaders with those serial numbers. Given leaders are followed by the best's support.
  void poll(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, ScrewVote& vote, std::uint32_t first,
            std::uint32_t count, Chunk& chunk, Meter& meter);
  Masks set() const { return set_; }

 private:
  void draw_one(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, std::uint32_t serial,
                Chunk& chunk, Meter& meter);
  void draw_lines(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, std::uint32_t first,
                  std::uint32_t count, Chunk& chunk, Meter& meter);
  void score_lines(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, LineSamples& samples,
                   unsigned drawn, Chunk& chunk, Meter& meter);
  void consider(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, const Pose& pose, Chunk& chunk,
                Meter& meter);
  std::size_t follow(const Scene& scene, Index first, const Plan& plan, Meter& meter);
  std::uint32_t score(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, const Pose& pose,
                      Meter& meter);

  const Weights* shares_ = nullptr;
  Masks set_;
  Masks spare_;
  Masks followers_;
};

}  // namespace graff::detail

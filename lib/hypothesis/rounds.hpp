#pragma once

// One round of RANSAC: samples are shared out among the threads, and the best of their poses are optimised.

#include "hypothesis/sampler.hpp"
#include "hypothesis/shares.hpp"

namespace graff::detail {

/// Of so many right pairs, those that loosely agree with a rough pose.
inline std::uint32_t recalled(Real count) { return static_cast<std::uint32_t>(kLooseRecall * count + Real(0.5)); }

struct Round {
  Coverage coverage;
  std::uint32_t crowd = 0;  ///< About so many pairs agreed with each of a full shortlist of distinct poses.
};

class Rounds {
 public:
  Rounds(const Scene& scene, HypothesisSet& hypotheses, Arena& arena, Meter& meter)
      : scene_(scene),
        hypotheses_(hypotheses),
        meter_(meter),
        samplers_(arena.take<Sampler>(static_cast<std::size_t>(scene.threads))),
        chunks_(arena.take<Chunk>(kMostChunks)) {
    for (Sampler& sampler : samplers_) sampler.allocate(arena, scene, shares_);
    if (kLanes == 1 || !has_many_lines(scene)) return;
    if (!scene.planar) votes_ = arena.take<ScrewVote>(samplers_.size());
    for (ScrewVote& vote : votes_) vote.allocate(arena, scene, shares_);
    shares_ = {arena, scene.pairs.size()};
  }

  /// If its best candidate has fewer pairs than `promising`, the round is given up and covers nothing.
  Round run(const Plan& plan, std::uint32_t count, std::uint32_t promising = 0);

  /// Of the noise that the search assumes.
  void set_scale(Real scale);
  Real scale() const { return scale_; }
  /// Whether that is well below the stated.
  bool is_narrow() const { return std::sqrt(kScaleStep) * scale_ < 1; }
  /// The fewest units that are beyond chance at that scale.
  std::uint32_t least() const { return least_; }
  /// A rough pose with fewer pairs is neither beyond chance nor a rival.
  std::uint32_t floor() const;

  /// Without lanes a vote costs as much as a sample.
  bool has_votes() const { return kLanes > 1 && !votes_.empty(); }
  std::uint32_t drawn() const { return drawn_; }
  /// Later rounds of votes start after so many more leaders.
  void pass_leaders(std::uint32_t count) { polled_ += count; }
  std::uint32_t polled() const { return polled_; }
  /// Free between rounds.
  Masks scratch() const { return samplers_[0].set(); }

 private:
  Chunk sample(const Plan& plan, std::uint32_t count);

  const Scene& scene_;
  HypothesisSet& hypotheses_;
  Meter& meter_;
  Span<Sampler> samplers_;
  Span<ScrewVote> votes_;
  Span<Chunk> chunks_;
  Weights shares_;  // Measured once wrong poses fill a shortlist
  bool shares_measured_ = false;
  std::uint32_t drawn_ = 0;
  std::uint32_t polled_ = 0;
  Real scale_ = 0;
  std::uint32_t least_ = 0;
};

}  // namespace graff::detail

#pragma once

// Where all pairs are of two lines, one of them, the leader, leaves only a screw about it: a turn and a slide. Each
// other pair that fits some screw votes for it, and the peaks of the votes are poses. That tries all the samples that
// have this leader, for the price of a few.

#include "hypothesis/candidate.hpp"
#include "input/scene.hpp"
#include "search/weights.hpp"

namespace graff::detail {

/// One thread's votes, where has_many_lines() and the scene is not planar.
class ScrewVote {
 public:
  /// `shares` is as in hypothesis/shares.hpp.
  void allocate(Arena& arena, const Scene& scene, const Weights& shares);

  struct Rules {
    Real scale;        ///< Of the noise.
    bool overlapping;  ///< A pair votes only for screws at which its segments overlap, and the leader's do.
    bool reversed;     ///< The leader's source runs against its target.
  };
  /// Takes the votes of `followers`, in place of any others.
  void collect(Index leader, Span<const Mask> followers, const Rules& rules);

  /// The best peak that the prior and gravity may allow, of at least `least` pairs, the leader among them, with a score
  /// above `bar`. Its votes are then withdrawn. The count is 0 if there is none.
  Candidate next(std::uint32_t least, Real bar, Meter& meter);

 private:
  /// What the table lacks of its segments.
  struct alignas(64) ExtentBlock {
    enum : std::uint8_t { kTarget, kSource, kRows };
    std::array<Row, kRows> rows;
  };
  struct alignas(64) VoteBlock {
    enum : std::uint8_t {
      kCosine,  // Of the turn
      kSine,
      kSlide,
      kTurnInformation,  // The inverse covariance of the two
      kSharedInformation,
      kSlideInformation,
      // In extents of the pair's target:
      kAlong,         // the way along its line between its centres, with no slide,
      kSlope,         // what a slide adds to it,
      kSourceExtent,  // and the source's own
      kShare,
      kRows
    };
    std::array<Row, kRows> rows;
  };
  struct Screw {
    float cosine;
    float sine;
    float slide;
  };
  struct Follower;
  struct Agreement;

  void fill_rows();
  unsigned may_overlap(const Follower& follower) const;
  void add_votes(const Follower& follower, float sign, unsigned members);
  template <class Function>
  void for_each_agreement(const Screw& screw, Function function) const;
  std::pair<std::uint32_t, Real> tally(const Screw& screw) const;
  Screw centred(const Screw& screw) const;
  Pose pose_of(const Screw& screw) const;
  bool is_allowed(const Screw& screw, Meter& meter) const;

  const Scene* scene_ = nullptr;
  const Weights* shares_ = nullptr;
  Span<ExtentBlock> extents_;
  Span<VoteBlock> votes_;
  Masks standing_;  // The votes that have not been withdrawn
  std::size_t size_ = 0;
  const FlatPair* leader_ = nullptr;
  Real leader_share_ = 1;
  Rules rules_{};
  float gate_ = 0;  // The squared tolerance
};

}  // namespace graff::detail

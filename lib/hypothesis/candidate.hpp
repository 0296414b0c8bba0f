#pragma once

// What a round of samples hands on to be optimised.

#include "core/shortlist.hpp"
#include "search/domain.hpp"

namespace graff::detail {

struct Candidate {
  Pose pose;
  std::uint32_t count = 0;  ///< Of the pairs that loosely agree.
  Real score = 0;
};

/// The best few rough poses.
inline constexpr std::size_t kMostCandidates = 4;
using Candidates = Shortlist<Candidate, std::array<Candidate, kMostCandidates>>;

/// Poses within `reach` of each other, in radians and radii, are one. Those within `place` radii leave the last entry
/// to another.
inline void offer(Candidates& candidates, const Candidate& candidate, Real reach, Real place = 0) {
  const auto better = [](const Candidate& a, const Candidate& b) { return a.score > b.score; };
  std::size_t beside = 0;
  candidates.offer(candidate, better, [&](const Candidate& entry) {
    const Real apart = (entry.pose.translation - candidate.pose.translation).norm();
    return (apart < reach && chord_between(entry.pose.rotation, candidate.pose.rotation) < reach) ||
           (apart < place && ++beside == kMostCandidates - 1);
  });
}

}  // namespace graff::detail

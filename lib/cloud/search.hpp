#pragma once

// The poses between two scans, with no guess. Each round lets more surfels vote, fits the poses with the most votes
// coarsely and the best of those finely, and ranks them by evidence. It is the last if one is far beyond chance.

#include "cloud/overlap.hpp"
#include "cloud/voting.hpp"
#include "core/shortlist.hpp"
#include "graff/input/options.hpp"

namespace graff::detail::cloud {

struct Finding {
  Motion target_from_source;
  Overlap overlap;
  std::uint32_t inliers = 0;  ///< Of all the source's surfels, as its sample suggests.
};

Domain domain_of(const Options& options);

/// The nearest pose that the domain allows. Empty if that is no longer the same pose.
std::optional<Motion> held_in(const Domain& domain, const Motion& pose, const Scan& source);

class Search {
 public:
  Search(const Scan& target, const PairTable& table, const Scan& source, const Domain& domain, Meter& meter,
         Arena arena);

  void run_rounds(std::size_t most_rounds);

  /// The rounds stop at a pose that they may have been lucky to hit, so one more looks for places like its own. Then
  /// close poses are ranked by all their surfels.
  void challenge_best();

  /// Distinct poses, best first.
  Span<const Finding> findings() const { return best_.items(); }

 private:
  float evidence() const { return findings().empty() ? 0 : findings()[0].overlap.evidence(); }
  void seek_twins();
  void elect(Span<const Surfel> voters, std::size_t first, const Round& round, const Arena& arena);
  void fit_coarsely(const Round& round);
  void fit_finely();
  void rank(const Motion& pose, std::size_t most_surfels);

  const Scan& target_;
  const PairTable& table_;
  const Scan& source_;
  const Domain& domain_;
  Meter& meter_;
  List<Candidate> candidates_;
  Arena arena_;
  Shortlist<Finding, std::array<Finding, kFindings>> best_;
};

/// Whether a second pose is an answer too.
bool is_rival(const Overlap& other, const Overlap& best);

}  // namespace graff::detail::cloud

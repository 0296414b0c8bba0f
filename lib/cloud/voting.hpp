#pragma once

#include "cloud/pair_table.hpp"
#include "cloud/scan.hpp"
#include "core/meter.hpp"
#include "search/domain.hpp"

namespace graff::detail::cloud {

struct Candidate {
  Motion target_from_source;
  float score = 0;
};

/// Whether two poses put a scan's surfels within about `distance` of each other.
inline bool is_within(const Motion& a, const Motion& b, const Scan& source, float distance) {
  const float turned = square(source.radius) * (a.rotation - b.rotation).squaredNorm() / 2;
  return turned < square(distance) && turned + (a * source.centre - b * source.centre).squaredNorm() < square(distance);
}

/// Of some coarse surfels of the source, each from `first` to `last` is paired with the others, and votes for a surfel
/// of the target and a turn about its normal. Of the poses that the domain may allow, each adds the kPeaks with the
/// most votes to `candidates`.
void vote(const Scan& target, const PairTable& table, const Scan& source, Span<const Surfel> voters, std::size_t first,
          std::size_t last, const Domain& domain, List<Candidate>& candidates, Meter& meter, Arena arena);

}  // namespace graff::detail::cloud

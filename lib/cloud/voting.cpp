#include "cloud/voting.hpp"

#include "core/shortlist.hpp"

namespace graff::detail::cloud {
namespace {

constexpr unsigned kTurnBits = 5;
constexpr Index kTurns = 1U << kTurnBits;

/// Its multiples visit every surfel once, and the first few are spread over all of them.
constexpr std::uint64_t kLargePrime = 2'654'435'761;

using Count = std::uint16_t;

struct Peak {
  Count votes = 0;
  Motion pose;

  bool operator<(const Peak& other) const { return votes > other.votes; }
};

/// Returns the number of votes. A feature that many pairs have says less, and only a sample of those pairs vote.
std::size_t cast_votes(const PairTable& table, Span<const PairCode> codes, Span<Count> counts, Random& random) {
  std::size_t cast = 0;
  const std::size_t most = kMostAlikePairs * (1 + table.references / kPairsPerReference);
  for (const PairCode code : codes) {
    const Span<const PairTable::Entry> entries = table.matches(code);
    if (entries.empty()) continue;
    const std::size_t step = (entries.size() + most - 1) / most;
    const auto weight = static_cast<Count>(1.5F + 32 / std::sqrt(static_cast<float>(entries.size() + 4)));
    for (std::size_t k = step > 1 ? random.below(step) : 0; k < entries.size(); k += step, ++cast) {
      const PairTable::Entry entry = entries[k];
      counts[((entry & ~255U) | ((entry - code) & 255U)) >> (8 - kTurnBits)] += weight;
    }
  }
  return cast;
}

Motion pose_of(const Surfel& from, const Point& centre, const Point& normal, float turn) {
  const Vector2 unit = cosine_and_sine(2 * kPi * static_cast<Real>(turn) / kTurns);
  const Matrix<float, 3, 3> axes = local_axes(normal);
  Matrix<float, 3, 3> turned;
  turned.col(0) = normal;
  turned.col(1) = (static_cast<float>(unit[0]) * axes.row(1) + static_cast<float>(unit[1]) * axes.row(2)).transpose();
  turned.col(2) = normal.cross(Point(turned.col(1)));
  const Matrix<float, 3, 3> rotation = turned * local_axes(from.normal);
  return {rotation, centre - rotation * from.centre};
}

/// A voted pose is off by up to kVotedRad, and by `distance` at the sensor.
bool may_allow(const Domain& domain, const Motion& pose, float distance) {
  return !domain.restricts() ||
         (domain.touches(pose.rotation.cast<Real>(), kVotedRad) &&
          (!domain.near ||
           (pose.translation.cast<Real>() - domain.near->sensor_in_target).norm() <= domain.near->distance + distance));
}

}  // namespace

void vote(const Scan& target, const PairTable& table, const Scan& source, Span<const Surfel> voters, std::size_t first,
          std::size_t last, const Domain& domain, List<Candidate>& candidates, Meter& meter, Arena arena) {
  const Span<const Surfel> targets = target.coarse.surfels;
  PairCoder coder(arena, voters, table.voxel, false);
  const Span<Count> counts = arena.take<Count>(kTurns * table.references);
  std::fill(counts.begin(), counts.end(), 0);
  const float alike = kPooled * table.voxel;
  for (std::size_t voter = first; voter < std::min(last, coder.size()); ++voter) {
    const auto index = static_cast<std::size_t>(std::uint64_t{voter} * kLargePrime % coder.size());
    if (!meter.spend(coder.size() + 4 * table.references)) return;
    Random random(static_cast<std::uint32_t>(index));
    const Surfel& reference = voters[index];
    const std::size_t cast = cast_votes(table, coder.codes_from(index), counts, random);
    meter.spend(cast / 4);

    Shortlist<Peak, std::array<Peak, kPeaks>> peaks;
    Count least = 0;
    for (std::size_t other = 0; other < table.references; ++other) {
      // A turn near the edge of a bin splits its votes.
      std::array<Count, kTurns + 1> row{};
      std::copy_n(&counts[kTurns * other], kTurns, row.begin());
      std::fill_n(&counts[kTurns * other], kTurns, 0);
      row[kTurns] = row[0];
      Count most = 0;
      for (Index turn = 0; turn < kTurns; ++turn) most = std::max(most, static_cast<Count>(row[turn] + row[turn + 1]));
      if (most <= least) continue;
      const Surfel& match = targets[other % targets.size()];
      for (Index turn = 0; turn < kTurns; ++turn) {
        const auto votes = static_cast<Count>(row[turn] + row[turn + 1]);
        if (votes <= least || 4 * votes < 3 * most) continue;
        const Motion pose =
            pose_of(reference, match.centre, other < targets.size() ? match.normal : Point(-match.normal),
                    static_cast<float>(turn) + 0.45F + static_cast<float>(row[turn + 1]) / votes);
        if (!may_allow(domain, pose, table.voxel + kVotedRad * reference.centre.norm())) continue;
        peaks.offer({votes, pose}, std::less<>(),
                    [&](const Peak& peak) { return is_within(peak.pose, pose, source, alike); });
        if (peaks.items().size() == kPeaks) least = peaks.items()[kPeaks - 1].votes;
      }
    }
    for (const Peak& peak : peaks.items()) candidates.push_back({peak.pose, static_cast<float>(peak.votes)});
  }
}

}  // namespace graff::detail::cloud

#include "search/local_proof.hpp"

#include "search/ellipsoids.hpp"

namespace graff::detail {

LocalProof::LocalProof(const Problem& problem, const Consensus& incumbent, Span<const Mask> candidates, Real tolerance,
                       Arena arena, Meter& meter)
    : rotation_(ball_around(incumbent.pose.rotation, 0)) {
  if (incumbent.count == 0) return;
  Ellipsoids ellipsoids(problem, incumbent, tolerance, arena, meter);
  if (!ellipsoids.prepare()) return;

  // Each rung covers the poses that lose more than the last rung's number, up to its own.
  const std::size_t outliers = count_without(candidates, incumbent.inliers);
  std::uint32_t least = 0;
  for (Rung& rung : rungs_) {
    rung.lost = least < 4 ? least : least + least / 2;
    if (rung.lost >= incumbent.count || least + excess_ >= outliers) return;
    Real angle = 0;
    const std::optional<Region> region = ellipsoids.region(rung.lost, angle);
    if (!region || (least == 0 && region->turn == angle)) return;  // If it did not contract, the cells will do better.
    const std::uint32_t gained = ellipsoids.outliers_within(*region, candidates, least + excess_);
    if (meter.stopped()) return;
    if (least == 0) {
      excess_ = gained;
      near_outlier_count_ = ellipsoids.list_standing(near_outliers_);
    }
    if (gained > least + excess_) return;
    rung.chord = static_cast<float>(angle);  // A sine is at most the chord.
    ++rung_count_;
    least = rung.lost + 1;
  }
}

LocalProof::LocalProof(const Problem& problem, const Consensus& incumbent, Span<const Mask> candidates,
                       const Vicinity& vicinity, Real tolerance, Arena arena, Meter& meter)
    : rotation_(ball_around(incumbent.pose.rotation, 0)) {
  Ellipsoids ellipsoids(problem, incumbent, tolerance, arena, meter);
  if (!ellipsoids.prepare()) return;
  const std::size_t outliers = count_without(candidates, incumbent.inliers);
  std::uint32_t least = 0;
  for (Rung& rung : rungs_) {
    rung.lost = least + least / 2;
    if (rung.lost >= incumbent.count || least > outliers || !meter.spend(work::kSolve + work::kPoint * least)) return;
    Real angle = 0;
    const std::optional<Region> region = ellipsoids.region(rung.lost, angle);
    if (!region || kChordPerSine * region->turn > Real(vicinity.chord) || region->shift > Real(vicinity.distance)) {
      return;
    }
    rung.chord = static_cast<float>(angle);
    ++rung_count_;
    least = rung.lost + 1;
  }
}

std::uint32_t LocalProof::least_lost(const RotationBall& ball) const {
  if (rung_count_ == 0) return 0;
  const float chord = Vicinity::farthest_chord(rotation_, ball);
  std::uint32_t lost = 0;
  for (int k = 0; k < rung_count_ && chord <= rungs_[k].chord; ++k) lost = rungs_[k].lost + 1;
  return lost;
}

}  // namespace graff::detail

#include "evidence/false_alarms.hpp"

#include "cost/residual.hpp"
#include "evidence/thresholds.hpp"

namespace graff::detail {
namespace {

/// Student's t with 4 degrees of freedom, (1 + m^2 / 4)^-(2 + rows / 2), scaled to sum to what exp(-m^2 / 2) does.
Real kernel(Real squared_distance, int rows) {
  constexpr std::array<Real, 4> kPeaks = {Real(0.94), 1, Real(1.175), Real(1.5)};
  const Real base = 1 / (1 + squared_distance / 4);
  return kPeaks[rows - 1] * square(base) * (rows >= 2 ? base : 1) * (rows == 4 ? base : 1) *
         (rows % 2 == 1 ? std::sqrt(base) : 1);
}

/// What geometry alone says of wrong pairs: directions are uniform, and offsets are those between two features.
class Geometry {
 public:
  Geometry(const Scene& scene, const Pose& pose) : rotation_(pose.rotation), spread_(2 * scene.spread) {
    if (scene.planar) spread_(2, 2) = 0;
    for (int k = 0; k < 3; ++k) {
      adjugate_.col(k) = Vector3(spread_.col((k + 1) % 3)).cross(Vector3(spread_.col((k + 2) % 3)));
    }
  }

  /// A uniform axis has the density 1 / (2 pi) about a line, and 1 / 2 about a plane.
  static Real direction(int constraints, Real variance) {
    return constraints == 0 ? 1 : constraints == 2 ? variance : std::sqrt(kPi / 2 * variance);
  }

  /// det(I + spread / variance)^-1/2, across the host.
  Real position(const FlatPair& pair, Real variance) const {
    const Flat& host = pair.host();
    const Vector3 axis = pair.source_hosts() ? Vector3(host.axis()) : Vector3(rotation_.transpose() * host.axis());
    const Real along = axis.dot(spread_ * axis);
    // The sums of the products of one, two and three of the spread's eigenvalues across the host
    const Vector3 sums = host.dim == 2 ? Vector3(along, 0, 0)
                         : host.dim == 1
                             ? Vector3(spread_.trace() - along, axis.dot(adjugate_ * axis), 0)
                             : Vector3(spread_.trace(), adjugate_.trace(), adjugate_.col(0).dot(spread_.col(0)));
    const Real volume = (sums[0] + (sums[1] + sums[2] / variance) / variance) / variance;
    return 1 / std::sqrt(1 + std::clamp(volume, Real(0), 1 / square(kEpsilon)));
  }

 private:
  Matrix3 rotation_;
  Matrix3 spread_;  // In the source's frame
  Matrix3 adjugate_;
};

/// The mean over constraints of the logarithm of how hard each is to meet.
struct Hardness {
  Real sum = 0;
  Real constraints = 0;

  void add(Real chance, int count) { *this = {sum - std::log(chance), constraints + static_cast<Real>(count)}; }
  Real mean() const { return constraints > 0 ? sum / constraints : 0; }
};

/// The weight w of the overlap o in a further likelihood ratio, 1 - w + w o / (its mean by chance): 0 unless the
/// supporters overlap more than that.
Real overlap_weight(const Scene& scene, const Pose& pose, Span<const Index> near, Real by_chance) {
  const std::size_t count = by_chance < 1 ? std::min(near.size(), kTypicalPairs) : 0;
  Real sum = 0;
  Real segments = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const FlatPair& pair = scene.flats[near[k * near.size() / count]];
    if (!are_segments(pair.target, pair.source)) continue;
    sum += overlap(pair.target, pair.source, pose);
    segments += 1;
  }
  // It is full where they overlap twice as much.
  return sum > 0 ? std::clamp(2 * (1 - by_chance * segments / sum), Real(0), kMostOverlapping) : 0;
}

Wide overlap_ratio(const Batch<Wide>& batch, const Pose& pose, const Evidence& evidence) {
  if (evidence.overlap_weight == 0 || !are_segments(batch.first().target, batch.first().source)) return splat<Wide>(1);
  return 1 + evidence.overlap_weight * (overlap(batch, pose) / evidence.chance.overlap - 1);
}

/// g / (1 - g) at its most likely, by expectation and maximisation. Half a unit is taken to be wrong, so that g < 1.
Real odds_of_right(Span<const Index> near, const float* ratios, Real units, Real& right) {
  constexpr int kPasses = 4;  // Each gains a digit, unless the pose is no better than chance.
  Real odds = 0;
  right = static_cast<Real>(near.size());
  for (int pass = 0; pass < kPasses; ++pass) {
    odds = right / (units - right + Real(0.5));
    const Real before = std::exchange(right, 0);
    for (const Index unit : near) right += 1 - 1 / (1 + odds * Real(ratios[unit]));
    if (before - right < Real(0.5)) break;
  }
  return odds;
}

}  // namespace

Evidence evidence_for(const Scene& scene, const Pose& pose, Real scale, List<Index>& near, Span<const Mask> set,
                      float* values, Fraction* scratch, const Evidence* like) {
  const std::size_t outside = scene.units.size() - near.size();
  Evidence evidence = like != nullptr ? *like : Evidence{};
  const Chance& measured = evidence.chance =
      measure_chance(scene, pose, scale, near, set, values, like != nullptr ? &like->chance : nullptr, scratch);
  for_each_member(set, [&](Index index) { values[index] = kDuplicate; });
  if (like == nullptr) evidence.overlap_weight = overlap_weight(scene, pose, near, measured.overlap);

  const Geometry geometry(scene, pose);
  const Real candidates = scene.matcher != nullptr ? scene.matcher->candidates(pose) : 1;
  Hardness directions;
  Hardness positions;
  const std::size_t stride = 1 + near.size() / kTypicalPairs;
  for_each_batch({scene.flats.data(), near}, [&](const Batch<Wide>& batch) {
    const Marginals m = marginals(batch, pose);
    const Wide by_overlap = overlap_ratio(batch, pose, evidence);
    for (int k = 0; k < batch.size; ++k) {
      const Index unit = near[batch.places[k]];
      const FlatPair& pair = scene.flats[unit];
      const Freedoms rows = constraints_of(pair, scene.planar);
      const Real own = scratch[unit].value();
      const Real direction =
          std::min(std::max({Geometry::direction(rows.direction, square(scale) * lane(m.direction_variance, k)),
                             scene.matcher != nullptr ? measured.direction : own, square(kEpsilon)}),
                   Real(1));
      const Real variance = square(scale) * lane(m.position_variance, k);
      const Real scattered = geometry.position(pair, variance);
      // Across a surface that two lines share, noise alone leaves the mean 1 / sqrt(2).
      const Real position = std::max(
          scattered, std::min(measured.position * std::sqrt(variance / static_cast<Real>(rows.position)), Real(1)));
      if (batch.places[k] % stride == 0) {
        directions.add(direction, rows.direction);
        positions.add(position, rows.position);
      }
      const Real chance = std::max(
          {direction * std::max(position, candidates * scattered), scene.matcher != nullptr ? own : 0, kLeastChance});
      const Real ratio = kernel(lane(m.squared_distance, k) / square(scale), rows.total()) / chance;
      values[unit] = static_cast<float>(ratio * lane(by_overlap, k));
    }
  });

  const auto units = static_cast<Real>(outside + near.size());
  if (like == nullptr) evidence.odds = odds_of_right(near, values, units, evidence.votes);
  Real log_product = -units * std::log(1 + evidence.odds);
  for (const Index unit : near) {
    values[unit] = std::log(1 + static_cast<float>(evidence.odds) * values[unit]);
    log_product += Real(values[unit]);
  }

  // There are as many poses to tell apart as it is hard to meet the constraints that a pose can absorb.
  const Freedoms pose_rows = pose_freedoms(scene.planar);
  const Real turns = std::min(static_cast<Real>(pose_rows.direction), directions.constraints);
  const Real log_poses = turns * directions.mean() + (static_cast<Real>(pose_rows.total()) - turns) * positions.mean();
  evidence.log_false_alarms = scene.log_places + log_poses + kLogSolutions + kLogScales - log_product;
  return evidence;
}

Real overlap_lead(const Scene& scene, const Evidence& evidence, Span<const Index> near, const float* gains,
                  const Pose& pose, const Pose& other) {
  Real lead = 0;
  for_each_batch({scene.flats.data(), near}, [&](const Batch<Wide>& batch) {
    const Wide change = overlap_ratio(batch, other, evidence) / overlap_ratio(batch, pose, evidence);
    for (int k = 0; k < batch.size; ++k) {
      const Real right = 1 - std::exp(-std::max(Real(gains[near[batch.places[k]]]), Real(0)));
      lead -= std::log(1 - right + right * lane(change, k));
    }
  });
  return lead;
}

Real lead_of_noise(Real rows) { return kRareDeviations * std::sqrt(kGainVariance * rows); }

Work evidence_price(const Scene& scene, std::size_t near) {
  return work::kSolve + chance_price(scene, near) + work::kLinearization * near;
}

/// If k of n units agree, each with probability p, that is expected C(n, k) p^k times, less a minimal sample.
std::uint32_t least_significant_count(const Scene& scene, Real scale) {
  Freedoms sum;
  for (const Index unit : scene.units) sum += constraints_of(scene.flats[unit], scene.planar);
  const auto size = static_cast<Real>(scene.units.size());
  const auto log_chance = [&](Real deviation) {
    return std::log(std::min(scale * kTolerance * deviation + kEpsilon, Real(1)));
  };
  const Real each = (static_cast<Real>(sum.direction) * log_chance(scene.direction_deviation) +
                     static_cast<Real>(sum.position) * log_chance(scene.position_deviation)) /
                    size;
  const Real sample = static_cast<Real>(pose_freedoms(scene.planar).total()) * size / static_cast<Real>(sum.total());
  Real log_alarms = kLogSolutions - sample * each;
  std::uint32_t count = 0;
  for (; count < scene.units.size() && !(log_alarms < kLogFalseAlarms); ++count) {
    log_alarms += each + std::log((size - static_cast<Real>(count)) / static_cast<Real>(count + 1));
  }
  return count;
}

}  // namespace graff::detail

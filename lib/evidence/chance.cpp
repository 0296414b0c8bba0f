#include "evidence/chance.hpp"

#include "cost/residual.hpp"
#include "evidence/noise.hpp"
#include "evidence/thresholds.hpp"
#include "search/kernel.hpp"

namespace graff::detail {
namespace {

struct Rate {
  int hits = 0;
  int trials = 0;

  void add(unsigned hit_lanes, unsigned tried_lanes) {
    *this += {port::count_bits(hit_lanes), port::count_bits(tried_lanes)};
  }
  void operator+=(const Rate& other) { *this = {hits + other.hits, trials + other.trials}; }
  /// One hit says nothing.
  Real value() const { return hits > 1 ? static_cast<Real>(hits - 1) / static_cast<Real>(trials) : 0; }
};

/// Lanes of a block.
struct Hits {
  unsigned aligned = 0;   ///< Within kEquivalentGate in direction, but elsewhere.
  unsigned leaning = 0;   ///< Within kLeaningGate in direction.
  unsigned parallel = 0;  ///< Within kParallelGate in direction,
  unsigned same = 0;      ///< and kSameGate in position,
  unsigned near = 0;      ///< or kBandEdge,
  unsigned beside = 0;    ///< or in the band.
};

/// A pair's host, to be tried with the table's guests as if each were as exact as its own.
class Probe {
 public:
  Probe(const FlatPair& pair, const Pose& guest_from_host, Real scale) : targets_(pair.source_hosts()) {
    const Flat& host = pair.host();
    const Flat& guest = pair.guest();
    const auto scaled = [&](Real variance) { return static_cast<float>(square(scale) * variance); };
    centre_ = to_floats(guest_from_host * host.centre);
    for (int k = 0; k < 3; ++k) {
      axes_[k] = to_floats(guest_from_host.rotation * host.axes.col(k));
      offsets_[k] = k < host.dim ? 0 : 1;
      turns_[k] = guest.dim == 2 ? 1 - offsets_[k] : offsets_[k];  // The table holds a plane's normal.
      tilts_[k] = k < host.dim ? scaled(host.tilt_variance[k]) : 0;
    }
    tilt_ = scaled(guest.largest_tilt_variance() + (guest.dim == 2 ? host.largest_tilt_variance() : 0));
    shift_ = scaled(host.centre_variance + guest.centre_variance);
    same_gate_ = host.dim == 2 && !host.is_sight ? kTolerance : kSameGate;
    cap_ = scaled(position_variance_cap(pair));
    const Triple<float> offset = to_floats(guest.centre) - centre_;
    deviation_ = std::sqrt(
        std::min(shift_ + tilts_[0] * square(offset.dot(axes_[0])) + tilts_[1] * square(offset.dot(axes_[1])), cap_));
  }

  /// Of the distance to its own guest.
  Real deviation() const { return Real(deviation_); }

  Hits test(const Table& table, std::size_t block, unsigned members) const {
    using L = WidestLanes;
    Hits hits;
    for_each_run<kLanes>(members, [&](int lane, unsigned run) {
      const Reader<kLanes, DirectionBlock> row{table.directions[block], lane};
      const auto axis = squares_of(row.triple(targets_ ? DirectionBlock::kTargetAxis : DirectionBlock::kSourceAxis));
      const L::Vector turn = sum(axis, turns_);
      const L::Vector turn_variance = sum(axis, tilts_) + tilt_;
      const unsigned parallel = run & ~(L::greater(turn, turn_variance * square(kParallelGate)) << lane);
      hits.leaning |= run & L::greater(turn_variance * square(kLeaningGate), turn) << lane;
      if (parallel == 0) return;
      hits.parallel |= parallel;

      const Reader<kLanes, PositionBlock> place{table.positions[block], lane};
      const auto offset =
          squares_of(place.triple(targets_ ? PositionBlock::kTargetCentre : PositionBlock::kSourceCentre) - centre_);
      const L::Vector distance = sum(offset, offsets_);
      const L::Vector variance = smaller(sum(offset, tilts_) + shift_, L::all(cap_));
      const auto within = [&](Real gate) {
        return parallel & L::greater(variance * static_cast<float>(square(gate)), distance) << lane;
      };
      hits.aligned |= parallel & L::greater(turn_variance * kEquivalentGate, turn) << lane & ~within(kTolerance);
      hits.same |= within(same_gate_);
      hits.near |= within(kBandEdge);
      hits.beside |= within(kBandEdge) & ~within(kTolerance);
    });
    return hits;
  }

 private:
  using Lanes3 = Triple<WidestLanes::Vector>;

  Lanes3 squares_of(const Lanes3& v) const {
    return {square(v.dot(axes_[0])), square(v.dot(axes_[1])), square(v.dot(axes_[2]))};
  }
  static WidestLanes::Vector sum(const Lanes3& v, const std::array<float, 3>& by) {
    return v.x * by[0] + v.y * by[1] + v.z * by[2];
  }

  Triple<float> centre_;
  std::array<Triple<float>, 3> axes_;
  std::array<float, 3> offsets_;  // 1 for the axes along which an offset counts,
  std::array<float, 3> turns_;    // and a guest's axis
  std::array<float, 3> tilts_;
  float tilt_;
  float shift_;
  float cap_;
  Real same_gate_;
  float deviation_;
  bool targets_;
};

/// Given that a pair's guest could stand in for another's, or only `roughly` so, whether the two are duplicates.
bool are_duplicates(const FlatPair& a, const FlatPair& b, bool roughly, Real scale) {
  if (a.target.dim != b.target.dim || a.source.dim != b.source.dim) return false;
  if (!roughly && (a.target.dim == a.source.dim || a.target.is_sight)) return true;
  // A host has room for several guests, and a guest lies in several hosts.
  const auto same = [&](const Flat& x, const Flat& y) {
    return squared_mahalanobis({x, y}, {}) <= square(scale * kTolerance);
  };
  return same(a.guest(), b.guest()) && same(a.host(), b.host());
}

/// What no shuffle of the table shows. A wrong match may have been chosen for its direction, which the pairs that fail
/// the pose tell; and the flats that were fitted to groups are not in the table, so each is tried with the next few.
Real otherwise_aligned(const Scene& scene, const Pose& pose, Real scale, Span<const Mask> set) {
  const RotationBall rotation = ball_around(pose.rotation, 0);
  const float gate = static_cast<float>(scale) * std::sqrt(kEquivalentGate);
  Rate outliers;
  for (std::size_t block = 0; block < scene.blocks(); ++block) {
    const auto tried = static_cast<Mask>(scene.directed[block] & ~set[block]);
    Mask aligned = 0;
    filter(&scene.table.directions[block], {&tried, 1}, rotation, gate, &aligned);
    outliers.add(aligned, tried);
  }
  const Span<const FlatPair> groups(scene.pairs.end(), scene.flats.size() - scene.pairs.size());
  Rate crossed;
  for (std::size_t k = 0; k < groups.size(); ++k) {
    for (std::size_t step = 1; step < std::min(groups.size(), kLeastWindow); ++step) {
      const Real cosine = groups[k].target.axis().dot(pose.rotation * groups[(k + step) % groups.size()].source.axis());
      crossed.add(1 - square(cosine) < square(Real(gate)) * direction_variance(groups[k]) ? 1 : 0, 1);
    }
  }
  return std::max(outliers.value(), crossed.value());
}

}  // namespace

Chance measure_chance(const Scene& scene, const Pose& pose, Real scale, List<Index>& near, Span<const Mask> set,
                      const float* squared_distances, const Chance* like, Fraction* own) {
  const std::size_t window =
      std::min(scene.blocks(), std::max(kLeastWindow, kBlocksPerPair * scene.pairs.size() / (near.size() + 1)));
  const Pose inverse = pose.inverse();
  Rate directions;
  Rate leaning;
  Rate positions;
  Real deviations = 0;  // Summed over the trials of positions
  Real overlaps = 1;
  std::size_t overlaps_tried = 1;
  // False if it duplicates a better pair.
  const auto try_host = [&](Index unit) {
    const FlatPair& pair = scene.pairs[unit];
    const bool directed = pair.guest().dim > 0;
    const Probe probe(pair, pair.source_hosts() ? pose : inverse, scale);
    const std::size_t last = std::clamp<std::size_t>(unit / kBlock + window / 2, window, scene.blocks());
    // Segments that lie apart on their line agree at poses that are too far off for their fragments to meet.
    const bool apart = !pair.target.is_sight && overlap(pair.target, pair.source, pose) == 0;
    Rate direction;
    Rate position;
    for (std::size_t block = last - window; block < last; ++block) {
      unsigned others = directed ? scene.directed[block] : scene.fitted[block] & ~scene.directed[block];
      if (block == unit / kBlock) others &= ~(1U << unit % kBlock);
      const Hits hits = probe.test(scene.table, block, others);
      direction.add(hits.aligned, others);
      if (pair.parallel()) leaning.add(hits.leaning & ~hits.same, others);
      position.add(hits.beside, hits.parallel);
      for (unsigned left = (apart ? hits.near : hits.same) & set[block]; left != 0; left &= left - 1) {
        const Index other = block * kBlock + port::lowest_bit(left);
        if (std::pair(squared_distances[other], other) < std::pair(squared_distances[unit], unit) &&
            are_duplicates(pair, scene.pairs[other], (hits.same >> other % kBlock & 1U) == 0, scale)) {
          return false;
        }
      }
      if (hits.beside == 0 || overlaps_tried == kMostOverlaps || !are_segments(pair.target, pair.source)) continue;
      overlaps += overlap(pair.target, scene.pairs[block * kBlock + port::lowest_bit(hits.beside)].source, pose);
      ++overlaps_tried;
    }
    if (directed) directions += direction;
    positions += position;
    deviations += static_cast<Real>(position.trials) * probe.deviation();
    own[unit] = Fraction(scene.matcher != nullptr ? scene.matcher->crowding(unit, pose, scale) : direction.value());
    return true;
  };
  std::size_t kept = 0;
  std::size_t tried = 0;
  Real pooled = 0;
  for (; tried < near.size() && (tried != kEnoughDistinct || kept < tried); ++tried) {
    const Index unit = near[tried];
    own[unit] = Fraction(0);
    if (unit >= scene.pairs.size() || try_host(unit)) near[kept++] = unit;
    pooled += own[unit].value();
  }
  Chance chance;
  chance.direction = std::max(directions.value(), leaning.value() * Real(kEquivalentGate / square(kLeaningGate)));
  if (scene.matcher == nullptr) {
    chance.unshuffled = std::max(otherwise_aligned(scene, pose, scale, set) - chance.direction, Real(0));
  }
  if (positions.hits > 1) chance.position = kBandShare * static_cast<Real>(positions.hits - 1) / deviations;
  chance.overlap = overlaps / static_cast<Real>(overlaps_tried);
  chance.pooled =
      scene.matcher != nullptr ? pooled / static_cast<Real>(std::max<std::size_t>(kept, 1)) : chance.direction;
  if (like != nullptr) chance = *like;

  for (; tried < near.size(); ++tried) own[near[kept++] = near[tried]] = Fraction(chance.pooled);
  near.resize(kept);
  for (const Index unit : near) {
    own[unit] = Fraction((1 - kPooledShare) * own[unit].value() + kPooledShare * chance.pooled + chance.unshuffled);
  }
  return chance;
}

Work chance_price(const Scene& scene, std::size_t near) {
  const std::size_t blocks =
      std::min(near * scene.blocks(), std::max(near * kLeastWindow, kBlocksPerPair * scene.pairs.size()));
  return work::kGradient * (near + scene.blocks()) + 2 * work::kDirectionBlock * blocks +
         work::kTerm * (scene.flats.size() - scene.pairs.size());
}

}  // namespace graff::detail

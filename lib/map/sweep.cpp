#include "map/sweep.hpp"

#include "hypothesis/minimal_sample.hpp"
#include "map/anchors.hpp"
#include "map/thresholds.hpp"

namespace graff::detail {
namespace {

/// Whether one of a pair's features holds the other's centre, nearly.
bool well_overlapped(const FlatPair& pair, const Pose& pose) {
  const Real radius = std::max(std::abs(signed_radius(pair.target)), std::abs(signed_radius(pair.source)));
  const Real variance = pair.target.centre_variance + pair.source.centre_variance;
  return (pose * pair.source.centre - pair.target.centre).squaredNorm() <=
         square(radius) + square(2 * kTolerance) * variance;
}

}  // namespace

Sweep::Sweep(const Query& query, const Base& base, const HypothesisSet& hypotheses, const Probes& probes, Real bar)
    : query_(query),
      base_(base),
      hypotheses_(hypotheses),
      probes_(probes),
      bar_(bar),
      noise_(query.map_noise(base.scale * kSweepTolerance)) {
  const Real tolerance = base.scale * kSweepTolerance;
  const Domain& domain = query.scene.domain;
  for (int k = 0; k < base.size; ++k) {
    const Flat& flat = query.scene.pairs[base.features[k]].source;
    members_[k] = query.shape(base.features[k], {}, tolerance);
    for (int j = 0; j < k; ++j) invariants_[j + k - 1] = Invariants(members_[j], members_[k]);
    if (!domain.level) continue;
    down_cosines_[k] = static_cast<float>(std::abs(flat.axis().dot(domain.level->down_in_source)));
    down_errors_[k] = members_[k].tilt + static_cast<float>(domain.level->chord);
  }
  if (base.size == 2 && members_[0].radius > 0 && members_[1].radius > 0 && !query.scene.planar &&
      1 - square(Real(members_[0].axis.dot(members_[1].axis))) > kFirm / 2) {
    line_pair_.emplace(members_[0], members_[1]);
  }
  for (int k = 0; k < base.size && domain.near; ++k) {
    const Domain::Near& near = *domain.near;
    const Real arm = (query.scene.pairs[base.features[k]].source.centre - near.sensor_in_source).norm();
    members_[k] = query.shape(base.features[k], near.pose, tolerance, near.chord, near.distance + near.chord * arm);
  }
}

void Sweep::search(int chunk, int chunks, Swept& swept, Meter& meter) const {
  const auto blocks = static_cast<Index>(query_.map.blocks.size());
  const Index run = std::max(1 + blocks / (kMostChunks * kLeastRuns), kLeastBlocks);
  const auto for_each_block = [&](auto function) {
    for (Index first = static_cast<Index>(chunk) * run; first < blocks; first += static_cast<Index>(chunks) * run) {
      for (Index block = first; block < std::min(first + run, blocks) && meter.spend(2 * work::kMapBlock); ++block) {
        function(block);
      }
    }
  };
  if (!line_pair_) {
    for_each_block([&](Index block) { search_groups(block, swept, meter); });
    return;
  }
  Sieve sieve(query_, *line_pair_, probes_, noise_);
  Anchors waiting;
  for_each_block([&](Index block) { search_line_pairs(*line_pair_, block, waiting, sieve, swept, meter); });
  search_beyond_index(*line_pair_, waiting, sieve, swept, meter);
  drain(*line_pair_, sieve, swept, meter, true);
}

void Sweep::search_groups(Index block, Swept& swept, Meter& meter) const {
  Slots slots{};
  const auto for_each_candidate = [&](int member, Index in_block, auto function) {
    for (unsigned left = candidates(member, in_block, slots); left != 0 && !meter.stopped(); left &= left - 1) {
      slots[member] = in_block * kBlock + port::lowest_bit(left);
      const bool fresh = std::find(slots.begin(), slots.begin() + member, slots[member]) == slots.begin() + member;
      if (fresh && within_reach(member, slots[member])) function();
    }
  };
  const auto for_each_follower = [&](int member, auto function) {
    if (!meter.spend(work::kSplit)) return;
    query_.map.for_each_block_in(invariants_[member - 1].box(shape_at(slots[0])), 2 * work::kMapBlock * member, meter,
                                 [&](Index near) { for_each_candidate(member, near, function); });
  };
  const auto try_it = [&] { try_match(slots, swept, meter); };
  for_each_candidate(0, block,
                     [&] { for_each_follower(1, [&] { base_.size == 2 ? try_it() : for_each_follower(2, try_it); }); });
}

void Sweep::search_line_pairs(const LinePair& pair, Index block, Anchors& waiting, Sieve& sieve, Swept& swept,
                              Meter& meter) const {
  const MapIndex& map = query_.map;
  unsigned anchors = candidates(0, block, {});
  if (!meter.spend(work::kMapBlock * port::count_bits(anchors))) return;
  for (unsigned left = query_.whereabouts ? anchors : 0; left != 0; left &= left - 1) {
    const int lane = port::lowest_bit(left);
    anchors &= ~((within_reach(0, block * kBlock + lane) ? 0U : 1U) << lane);
  }
  // All are looked up before any branch depends on them.
  std::array<Mask, kBlock> entries{};
  unsigned unlisted = anchors;
  for_each_run<kLanes>(anchors, [&](int lane, unsigned members) {
    const WideShapes shapes = WideShapes::load(map.blocks[block], lane, noise_);
    unlisted &= ~(pair.among(shapes, &map.neighbours[block * kBlock + lane], members >> lane, &entries[lane]) << lane);
  });
  take_bits(entries, [&](int lane, int entry) {
    const Index anchor = block * kBlock + lane;
    if (sieve.add(anchor, map.neighbours[anchor].slot(entry))) drain(pair, sieve, swept, meter);
  });
  for (; unlisted != 0 && meter.spend(work::kSplit); unlisted &= unlisted - 1) {
    const Index anchor = block * kBlock + port::lowest_bit(unlisted);
    const Shape shape = shape_at(anchor);
    if (!waiting.box.holds(shape.centre)) search_beyond_index(pair, waiting, sieve, swept, meter);
    const Box box = invariants_[0].box(shape);
    waiting.box = kLanes > 1 && waiting.size > 0 ? waiting.box.joined(box) : box;
    waiting.slots[waiting.size++] = anchor;
    if (waiting.size == kLanes) search_beyond_index(pair, waiting, sieve, swept, meter);
  }
}

/// Tries each line in the box with all the anchors at once, and empties them.
void Sweep::search_beyond_index(const LinePair& pair, Anchors& anchors, Sieve& sieve, Swept& swept,
                                Meter& meter) const {
  if (anchors.size == 0) return;
  const MapIndex& map = query_.map;
  const AnchorLanes lanes(map, pair, anchors.slots, std::exchange(anchors.size, 0), noise_);
  map.for_each_block_in(anchors.box, work::kMapBlock, meter, [&](Index block) {
    lanes.for_each_pair(
        map.blocks[block], map.members(block), meter, [&](const WideShapes& shapes) { return unfit(1, shapes); },
        [&](int partner_lane, int anchor_lane) {
          const Index anchor = anchors.slots[anchor_lane];
          const Index partner = block * kBlock + partner_lane;
          if (anchor != partner && sieve.add(anchor, partner)) drain(pair, sieve, swept, meter);
        });
  });
}

void Sweep::drain(const LinePair& pair, Sieve& sieve, Swept& swept, Meter& meter, bool last) const {
  // The best pose counts as met without a place on the shortlist.
  const Real bar = swept.met_best || !hypotheses_.best().evidence.significant() ? bar_of(swept) : bar_;
  sieve.drain(
      last, bar, swept.tallies, meter, [&](const WideShapes& partners) { return unfit(1, partners); },
      [&](Index anchor, Index partner, unsigned way) { try_way(pair, anchor, partner, way, swept, meter); });
}

void Sweep::try_way(const LinePair& pair, Index anchor, Index partner, unsigned way, Swept& swept, Meter& meter) const {
  if (!meter.spend(work::kSplit)) return;
  const Real unit = query_.scene.frames.source.unit;
  try_pose(pair.pose(shape_at(anchor), shape_at(partner), way, unit), {anchor, partner}, swept, meter);
}

bool Sweep::within_reach(int member, Index slot) const {
  if (!query_.whereabouts) return true;
  const Real unit = query_.scene.frames.source.unit;
  const Shape match = shape_at(slot);
  const Triple<float> offset = match.centre - to_floats(*query_.whereabouts * unit);
  const Real arm = query_.scene.pairs[base_.features[member]].source.centre.norm();
  return std::abs(Real(std::sqrt(offset.dot(offset))) - arm * unit) <= unit + Real(std::abs(match.radius));
}

Shape Sweep::shape_at(Index slot) const {
  return Shape::load(query_.map.blocks[slot / kBlock], static_cast<int>(slot % kBlock), noise_);
}

/// The lanes that cannot match a member, whatever the others match.
[[gnu::always_inline]] inline unsigned Sweep::unfit(int member, const WideShapes& shapes) const {
  const Domain& domain = query_.scene.domain;
  unsigned failed = domain.near ? not_under(shapes, members_[member]) : other_kind(shapes, members_[member]);
  if (domain.level) {
    failed |=
        not_at_angle(shapes, to_floats(domain.level->down_in_target), down_cosines_[member], down_errors_[member]);
  }
  // A match that is far less exact than the base expects would pass every tie, and give a useless pose.
  failed |= WidestLanes::greater(shapes.tilt, WidestLanes::all(static_cast<float>(3 * base_.turn)));
  if (base_.picky) {
    failed |= WidestLanes::greater(WidestLanes::all(kLeastLength * std::abs(members_[member].radius)),
                                   WidestLanes::abs(shapes.radius));
  }
  return failed;
}

unsigned Sweep::candidates(int member, Index block, const Slots& earlier) const {
  return passing(query_.map.blocks[block], query_.map.members(block), noise_, [&](const WideShapes& shapes) {
    unsigned failed = unfit(member, shapes);
    for (int j = 0; j < member && failed != (1U << kLanes) - 1; ++j) {
      failed |= invariants_[j + member - 1].broken(shapes, shape_at(earlier[j]));
    }
    return failed;
  });
}

void Sweep::try_match(const Slots& slots, Swept& swept, Meter& meter) const {
  const Scene& scene = query_.scene;
  if (!meter.spend(work::kSolve)) return;
  std::array<FlatPair, 3> memory;
  const Span<FlatPair> pairs(memory.data(), static_cast<std::size_t>(base_.size));
  MinimalSample sample(scene.domain, scene.planar, base_.scale);
  for (int k = 0; k < base_.size; ++k) {
    pairs[k] = {query_.flat_at(slots[k]), scene.pairs[base_.features[k]].source};
    sample.add(pairs[k]);
  }
  std::array<Pose, kMostRotations> pose_memory;
  List<Pose> poses(pose_memory);
  sample.solve(poses, nullptr, meter);
  for (const Pose& pose : poses) {
    if (std::all_of(pairs.begin(), pairs.end(), [&](const FlatPair& pair) { return well_overlapped(pair, pose); })) {
      try_pose(pose, slots, swept, meter);
    }
  }
}

bool Sweep::leads_to(const Hypothesis& hypothesis, const Slots& slots) const {
  for (int k = 0; k < base_.size; ++k) {
    const FlatPair pair{query_.flat_at(slots[k]), query_.scene.pairs[base_.features[k]].source};
    if (!well_overlapped(pair, hypothesis.pose) ||
        !(squared_mahalanobis(pair, hypothesis.pose) <= square(hypothesis.noise.scale * kGate))) {
      return false;
    }
  }
  return true;
}

/// For a place on the shortlist.
Real Sweep::bar_of(const Swept& swept) const {
  const Candidate* last = swept.candidates.last();
  return std::max(bar_, last != nullptr ? last->score : 0);
}

void Sweep::try_pose(const Pose& pose, const Slots& slots, Swept& swept, Meter& meter) const {
  if (!query_.scene.may_allow(pose, base_.turn / 2) ||
      (query_.whereabouts && (pose.translation - *query_.whereabouts).squaredNorm() > 1)) {
    return;
  }
  for (const Hypothesis* hypothesis : hypotheses_.all()) {
    if (chord_between(pose.rotation, hypothesis->pose.rotation) <
            std::min(2 * kTolerance * base_.turn, kLinearTurnRad) &&
        meter.spend(work::kTerm) && leads_to(*hypothesis, slots)) {
      if (hypothesis == &hypotheses_.best() && !swept.met_best) {
        swept.met_best = probes_.score(pose, bar_, swept.tallies, meter).count > 0;  // As a copy of it would have to
      }
      return;
    }
  }
  const Candidate candidate = probes_.score(pose, bar_of(swept), swept.tallies, meter);
  if (candidate.count > 0) offer(swept.candidates, candidate, base_.alike(), kPlaceWidth);
}

}  // namespace graff::detail

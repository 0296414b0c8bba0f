#include "map/probes.hpp"

#include "map/thresholds.hpp"

namespace graff::detail {
namespace {

bool lags(float found, float expected, float variance) {
  return (expected - found) * std::abs(expected - found) > square(kLaggingDeviations) * variance;
}

}  // namespace

Probes::Probes(const Query& query, const Base& base, Real share, bool ample)
    : query_(query), base_(base), share_(share) {
  const Span<const Base::Probe> probes = base.probes.items();
  if (probes.size() < kLeastLookedUp || 2 * query.line_count < query.slots.size()) return;
  const float error = probes[probes.size() / 2].shift * static_cast<float>(query.scene.frames.source.unit);
  const std::optional<int> level = query.map.occupancy.level_for(error, ample);
  if (level != Occupancy::kFinest) {
    level_ = level;
    return;
  }
  const Real planes = 1 - static_cast<Real>(query.line_count) / static_cast<Real>(query.slots.size());
  least_rate_ = kFineRecall * static_cast<float>(share - planes);
  if constexpr (kLanes > 1) {
    for (const Base::Probe& probe : probes) {
      const Flat& flat = query.scene.pairs[probe.feature].source;
      if (flat.dim != 1 || !sifts()) continue;
      const int place = probe_lines_.count++;
      auto& rows = probe_lines_.blocks[place / kBlock].rows;
      for (int k = 0; k < 3; ++k) {
        rows[k][place % kBlock] = static_cast<float>(flat.centre[k]);
        rows[3 + k][place % kBlock] = static_cast<float>(flat.axis()[k]);
      }
    }
  }
}

float Probes::sifting_rate(const Tally& by_chance) const {
  return least_rate_ +
         (1 - least_rate_) * static_cast<float>(by_chance.met) / static_cast<float>(by_chance.tried + kLeastSifted);
}

Candidate Probes::score(const Pose& pose, Real bar, Tallies& tallies, Meter& meter) const {
  if (level_) return look_up(pose, *level_, bar, tallies.scored, meter);
  if (sifts() && !may_hold(pose, tallies.sifted, meter)) return {};
  const std::uint32_t count = test(pose, meter);
  tallies.scored.tried += static_cast<std::uint32_t>(base_.probes.items().size());
  tallies.scored.met += count;
  return {pose, count, static_cast<Real>(count)};
}

Real Probes::share_of(const Candidate& candidate, Meter& meter) const {
  return static_cast<Real>(level_ ? test(candidate.pose, meter) : candidate.count) /
         static_cast<Real>(base_.size + base_.probes.items().size());
}

/// It breaks even at half the share. Returns the features that agree, or 0 if it fails.
std::uint32_t Probes::test(const Pose& pose, Meter& meter) const {
  const Real tolerance = base_.scale * kSweepTolerance;
  auto count = static_cast<std::uint32_t>(base_.size);
  Real credit = kPatience / share_;
  for (const Base::Probe& probe : base_.probes.items()) {
    bool met = false;
    const Shape seen = query_.shape(probe.feature, pose, tolerance, base_.turn, Real(probe.shift));
    if (!query_.for_each_under(seen, tolerance, meter, [&](Index slot) {
          met |= !base_.picky || std::abs(query_.map.blocks[slot / kBlock].rows[MapBlock::kRadius][slot % kBlock]) >
                                     kLeastLength * std::abs(seen.radius);
        })) {
      return 0;
    }
    count += met ? 1 : 0;
    credit += met ? 2 / share_ - 1 : -1;
    if (credit <= 0) return 0;
  }
  return count;
}

Occupancy::Lines Probes::lines_of(std::size_t block) const {
  const Table& table = query_.scene.table;
  return {&table.positions[block].rows[PositionBlock::kSourceCentre],
          &table.directions[block].rows[DirectionBlock::kSourceAxis]};
}

/// Calls goes_on(block, met) for each block of the view in turn, with the lines that the grid finds. False if it stops.
template <class Function>
bool Probes::for_each_look(const Pose& pose, int level, Tally& tally, Meter& meter, Function goes_on) const {
  const Scene& scene = query_.scene;
  Placements placed;
  placed.set(0, pose);
  const auto unit = static_cast<float>(scene.frames.source.unit);
  for (std::size_t block = 0; block < scene.blocks(); ++block) {
    if (!meter.spend(2 * work::kMapBlock)) return false;
    const unsigned met = scene.fitted[block] & query_.map.occupancy.test(lines_of(block), placed, 1, unit, level)[0];
    tally.met += port::count_bits(met);
    tally.tried += port::count_bits(scene.fitted[block]);
    if (!goes_on(block, met)) return false;
  }
  return true;
}

/// Whether the grid finds enough for the share of the view to agree, beside what it has found by chance so far.
bool Probes::may_hold(const Pose& pose, Tally& so_far, Meter& meter) const {
  const Tally before = so_far;
  const float rate = sifting_rate(before);
  return for_each_look(pose, Occupancy::kFinest, so_far, meter, [&](std::size_t, unsigned) {
    const float expected = rate * static_cast<float>(so_far.tried - before.tried);
    return !lags(static_cast<float>(so_far.met - before.met), expected, (1 - rate) * expected);
  });
}

Candidate Probes::look_up(const Pose& pose, int level, Real bar, Tally& tally, Meter& meter) const {
  const float each = static_cast<float>(bar) / static_cast<float>(query_.scene.blocks());
  const std::uint32_t before = tally.met;
  float score = 0;
  const bool kept_up = for_each_look(pose, level, tally, meter, [&](std::size_t block, unsigned met) {
    score += query_.solitude.sum(block, met);
    const float expected = each * static_cast<float>(block + 1);
    return !lags(score, expected, expected);
  });
  return kept_up && Real(score) > bar ? Candidate{pose, tally.met - before, Real(score)} : Candidate{};
}

unsigned Probes::sift(const Placements& poses, unsigned chosen, Real bar, Tallies& tallies, Meter& meter) const {
  return level_ ? keeping_up(poses, chosen, *level_, bar, tallies.scored, meter)
                : holding(poses, chosen, tallies.sifted, meter);
}

/// As may_hold(), by the probes alone.
unsigned Probes::holding(const Placements& poses, unsigned chosen, Tally& tally, Meter& meter) const {
  constexpr int kStep = Occupancy::kLeastLines;
  const auto unit = static_cast<float>(query_.scene.frames.source.unit);
  const float rate = sifting_rate(tally);
  std::array<int, Placements::kMost> found{};
  for (int first = 0; first + kStep <= probe_lines_.count && chosen != 0; first += kStep) {
    if (!meter.spend(2 * work::kMapBlock * port::count_bits(chosen))) return 0;
    tally.tried += kStep * port::count_bits(chosen);
    const auto& rows = probe_lines_.blocks[first / kBlock].rows;
    const auto met = query_.map.occupancy.test({rows.data(), &rows[3], first % kBlock, kStep}, poses, chosen, unit,
                                               Occupancy::kFinest);
    const float expected = rate * static_cast<float>(first + kStep);
    const float least = expected - kLaggingDeviations * std::sqrt((1 - rate) * expected);
    for_each_lane(chosen, [&](int k) {
      tally.met += port::count_bits(met[k]);
      found[k] += port::count_bits(met[k]);
      chosen &= ~((static_cast<float>(found[k]) < least ? 1U : 0U) << k);
    });
  }
  return chosen;
}

/// As look_up().
unsigned Probes::keeping_up(const Placements& poses, unsigned chosen, int level, Real bar, Tally& tally,
                            Meter& meter) const {
  const Scene& scene = query_.scene;
  const auto unit = static_cast<float>(scene.frames.source.unit);
  const float each = static_cast<float>(bar) / static_cast<float>(scene.blocks());
  std::array<float, Placements::kMost> scores{};
  for (std::size_t block = 0; block < scene.blocks() && chosen != 0; ++block) {
    if (!meter.spend(2 * work::kMapBlock * port::count_bits(chosen))) return 0;
    tally.tried += port::count_bits(scene.fitted[block]) * port::count_bits(chosen);
    const auto found = query_.map.occupancy.test(lines_of(block), poses, chosen, unit, level);
    const float expected = each * static_cast<float>(block + 1);
    const float least = block + 1 == scene.blocks() ? expected : expected - kLaggingDeviations * std::sqrt(expected);
    for_each_lane(chosen, [&](int k) {
      const unsigned met = scene.fitted[block] & found[k];
      tally.met += port::count_bits(met);
      scores[k] += query_.solitude.sum(block, met);
      chosen &= ~((scores[k] < least ? 1U : 0U) << k);
    });
  }
  return chosen;
}

}  // namespace graff::detail

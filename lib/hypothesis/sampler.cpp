#include "hypothesis/sampler.hpp"

#include "hypothesis/image_score.hpp"
#include "hypothesis/thresholds.hpp"
#include "search/consistency_graph.hpp"
#include "search/kernel.hpp"

namespace graff::detail {
namespace {

constexpr std::size_t kFalseSharingBytes = 128;

/// The best candidate, if nearly all pairs agree with it.
const Candidate* undisputed(const Chunk& chunk, const Scene& scene) {
  const Span<const Candidate> all = chunk.candidates.items();
  return !all.empty() && kStrayPart * (scene.pairs.size() - all[0].count) < scene.pairs.size() ? all.data() : nullptr;
}

/// Where segments must overlap, only poses about as good as the best are optimised.
Real score_to_beat(const Chunk& chunk, const Plan& plan) {
  const Span<const Candidate> all = chunk.candidates.items();
  if (plan.overlapping) return all.empty() ? 0 : all[0].score;
  return chunk.candidates.last() != nullptr ? chunk.candidates.last()->score : 0;
}

}  // namespace

void Sampler::allocate(Arena& arena, const Scene& scene, const Weights& shares) {
  if (kLanes > 1) shares_ = &shares;
  if (scene.threads > 1) arena.take<std::byte>(kFalseSharingBytes);
  set_ = arena.take<Mask>(scene.table.blocks());
  spare_ = arena.take<Mask>(scene.table.blocks());
  followers_ = arena.take<Mask>(scene.table.blocks());
}

void Sampler::draw(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, std::uint32_t first,
                   std::uint32_t count, Chunk& chunk, Meter& meter) {
  const bool image_lines = draws_in_lanes(scene) && plan.leaders.empty() && plan.pool.size() >= kFewPairs;
  const std::uint32_t step =
      image_lines ? kSamples * std::clamp<std::uint32_t>(count / kLeastRegrouped, 1, kSamples / 2 + 1) : 1;
  for (std::uint32_t k = 0; k < count && !meter.stopped(); k += step) {
    if (image_lines) {
      draw_lines(scene, hypotheses, plan, first + k, std::min(count - k, step), chunk, meter);
      if (undisputed(chunk, scene) != nullptr) return;  // Then a few samples are enough.
    } else {
      draw_one(scene, hypotheses, plan, first + k, chunk, meter);
    }
  }
}

void Sampler::draw_lines(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, std::uint32_t first,
                         std::uint32_t count, Chunk& chunk, Meter& meter) {
  LineSamples::Indices indices;
  Random random(first);
  for (auto& row : indices) {
    for (Index& index : row) index = plan.pool[random.below(plan.pool.size())];
  }
  LineSamples samples(scene.table, indices, plan.overlapping);
  for (std::uint32_t done = 0; done < count; done += kSamples) {
    const std::uint32_t lanes = std::min<std::uint32_t>(count - done, kSamples);
    if (!meter.spend(work::kLineSample * lanes)) return;
    if (done > 0) samples.regroup();
    const unsigned drawn = (1U << lanes) - 1;
    if (plan.midpoints > 0) {
      chunk.coverage.by_midpoints += static_cast<Real>(port::count_bits(drawn & ~samples.solve(true)));
      score_lines(scene, hypotheses, plan, samples, drawn, chunk, meter);
      if ((first + done) / kSamples % plan.midpoints != 0 || !meter.spend(work::kLineSample * lanes)) continue;
    }
    const unsigned irregular = drawn & samples.solve();
    chunk.coverage.add(3, kScanRecall * static_cast<Real>(port::count_bits(drawn & ~irregular)));
    score_lines(scene, hypotheses, plan, samples, drawn, chunk, meter);
    // Where most samples are irregular, the others may not suffice.
    for (unsigned left = 2 * port::count_bits(irregular) > kSamples ? irregular : 0; left != 0; left &= left - 1) {
      const std::uint32_t serial = first + done + port::lowest_bit(left);
      if (serial % plan.seldom == 0) draw_one(scene, hypotheses, plan, serial, chunk, meter);
    }
  }
}

void Sampler::score_lines(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, LineSamples& samples,
                          unsigned drawn, Chunk& chunk, Meter& meter) {
  const Work price = work::kSplit / 2 + work::kDirectionBlock * scene.table.blocks();
  const ImageScore score_of(scene, plan.leniency * plan.scale, plan.overlapping, hypotheses.duplicates(), spare_);
  const Real error = scene.sample_error(plan.scale);
  for (Pose pose; samples.next(drawn, pose) && meter.spend(price);) {
    const Candidate* best = undisputed(chunk, scene);
    if (best != nullptr && are_near(scene, pose, best->pose)) continue;
    Candidate candidate = scene.may_allow(pose, error) ? score_of(pose, plan.floor, set_) : Candidate{};
    const std::size_t runs = std::min<std::size_t>(candidate.count, scene.blocks());
    if (runs == 0 || !meter.spend(work::kPositionBlock * runs)) continue;
    const Candidate* last = chunk.candidates.last();
    if ((last == nullptr || candidate.score > last->score) && !hypotheses.knows(pose, plan.scale, set_)) {
      offer(chunk.candidates, candidate, error);
    }
  }
}

void Sampler::draw_one(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, std::uint32_t serial,
                       Chunk& chunk, Meter& meter) {
  if (!meter.spend(work::kSplit)) return;
  Random random(serial);
  MinimalSample sample(scene.domain, scene.planar, plan.scale);
  const Index first =
      plan.leaders.empty() ? plan.pool[random.below(plan.pool.size())] : plan.leaders[serial % plan.leaders.size()];
  sample.add(scene.flats[first]);
  const std::size_t followers = plan.leaders.empty() ? follow(scene, first, plan, meter) : scene.pairs.size();
  const bool narrowed = followers < plan.pool.size();
  chunk.coverage.pool_sum += static_cast<Real>(std::min(followers, plan.pool.size()));
  chunk.coverage.pools += 1;
  for (int tries = 0; tries < kMostDraws && !sample.complete() && followers >= std::max<std::size_t>(plan.floor, 2);
       ++tries) {
    const FlatPair& pair = scene.flats[narrowed ? nth_member(followers_, random.below(followers))
                                                : plan.pool[random.below(plan.pool.size())]];
    if (!sample.holds(pair)) sample.add(pair);
  }
  if (sample.size() == 1 && followers < plan.floor) {  // Too few can follow it, so it has been tried in full.
    chunk.coverage.add(sample.full_size(), 1);
    return;
  }

  if (!meter.spend(work::kSolve)) return;
  std::array<Pose, kMostRotations> memory;
  List<Pose> poses(memory);
  const Real weight = sample.solve(poses, serial % plan.seldom == 0 ? &random : nullptr, meter);
  chunk.coverage.add(sample.complete() ? sample.size() : sample.full_size(), sample.complete() ? weight : 1);
  for (const Pose& pose : poses) {
    if (!plan.overlapping || sample.overlaps(pose)) consider(scene, hypotheses, plan, pose, chunk, meter);
  }
}

void Sampler::poll(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, ScrewVote& vote,
                   std::uint32_t first, std::uint32_t count, Chunk& chunk, Meter& meter) {
  constexpr std::uint64_t kScramble = 2'654'435'761;  // A prime, so each leads once before any leads twice.
  const Span<const Index> leaders = plan.leaders.empty() ? plan.pool : plan.leaders;
  const Span<const Mask> voters = plan.leaders.empty() ? scene.fitted : hypotheses.best().support;
  const auto tolerance = static_cast<float>(plan.scale * kTolerance);
  // The floor also counts pairs that do not overlap.
  const auto least = static_cast<std::uint32_t>((plan.overlapping ? kLooseRecall : 1) * static_cast<Real>(plan.floor));
  for (std::uint32_t serial = first; serial < first + count && meter.spend(consistency_price(scene.table)); ++serial) {
    const Index leader = leaders[serial * kScramble % leaders.size()];
    chunk.coverage.add(1, kLooseRecall);
    const std::size_t followers = filter_consistent(scene.table, leader, voters, tolerance, least, followers_.data());
    if (followers + 1 < plan.floor) continue;
    for (const bool reversed : {false, true}) {
      if (!meter.spend(work::kSolve + work::kFollowerBlock * std::min(followers, scene.blocks()))) return;
      vote.collect(leader, followers_, {plan.scale, plan.overlapping, reversed});
      for (int k = 0; k < kMostPeaks; ++k) {
        const Candidate peak = vote.next(least, kLooseRecall * score_to_beat(chunk, plan), meter);
        if (peak.count == 0) break;
        consider(scene, hypotheses, plan, peak.pose, chunk, meter);
      }
    }
  }
}

void Sampler::consider(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, const Pose& pose,
                       Chunk& chunk, Meter& meter) {
  const std::uint32_t count = score(scene, hypotheses, plan, pose, meter);
  if (count == 0 || !meter.spend(plan.overlapping ? work::kMahalanobis * count : work::kSplit)) return;
  // From far off along a direction of a building all its lines in that direction agree, but none overlaps.
  Real score = 0;
  for_each_member(set_, [&](Index index) {
    if (contains(hypotheses.duplicates(), index)) return;
    const Real share = kLanes > 1 && !shares_->empty() ? Real(shares_->of(index)) : 1;
    score += plan.overlapping ? share * overlap(scene.pairs[index].target, scene.pairs[index].source, pose) : share;
  });
  offer(chunk.candidates, {pose, count, score}, scene.sample_error(plan.scale));
}

/// Finds the pairs that can be inliers together with the first, and returns their number. Only they need be drawn.
std::size_t Sampler::follow(const Scene& scene, Index first, const Plan& plan, Meter& meter) {
  const std::uint32_t least = plan.floor;
  const auto tolerance = static_cast<float>(plan.scale * kTolerance);
  const Table& table = scene.table;
  const FlatPair& pair = scene.flats[first];
  const auto& level = scene.domain.level;
  const bool levelled = level && pair.guest().dim > 0;
  if (scene.has_groups() || (!levelled && pair.target.dim != pair.source.dim) ||
      !meter.spend(consistency_price(table))) {
    return scene.pairs.size();
  }
  const std::uint32_t consistent = filter_consistent(table, first, scene.fitted, tolerance, least, followers_.data());
  if (!levelled || consistent < least) return consistent;

  // With gravity one direction fixes the rotation.
  const Bearing bearing = bearing_of(pair, plan.scale);
  const Real lever = std::sqrt((1 - square(bearing.target.dot(level->down_in_target))) *
                               (1 - square(bearing.source.dot(level->down_in_source))));
  if (!(lever > kLeastLever) || !meter.spend(work::kSolve + work::kPoint * scene.pairs.size())) return consistent;
  std::array<Matrix3, kMostRotations> memory;
  List<Matrix3> rotations(memory);
  rotations_about_axis(bearing_of(*level), bearing, rotations);
  const Real chord = (level->chord + bearing.deviation) / lever;
  fill_first(set_, 0);
  for (const Matrix3& rotation : rotations) {
    if (filter(table.directions.data(), followers_, ball_around(rotation, chord), tolerance, spare_.data()) < least) {
      continue;
    }
    for (std::size_t k = 0; k < set_.size(); ++k) set_[k] |= spare_[k];
  }
  std::swap(set_, followers_);
  return count(followers_);
}

/// The pairs that loosely agree, or 0 if the pose is of no interest.
std::uint32_t Sampler::score(const Scene& scene, const HypothesisSet& hypotheses, const Plan& plan, const Pose& pose,
                             Meter& meter) {
  const Work price = work::kSplit + (work::kDirectionBlock + work::kPositionBlock / 2) * scene.table.blocks();
  // Where most pairs support a pose, one that is near it needs no counting.
  const bool mostly_right = 2 * hypotheses.best().support_count > scene.pairs.size();
  if (!scene.may_allow(pose, scene.sample_error(plan.scale)) ||
      (mostly_right && hypotheses.knows(pose, plan.scale, scene.fitted)) || !meter.spend(price)) {
    return 0;
  }
  const std::uint32_t count = filter_loosely(scene, pose, plan.leniency * plan.scale, set_, plan.floor);
  return count >= plan.floor && !hypotheses.knows(pose, plan.scale, set_) ? count : 0;
}

}  // namespace graff::detail

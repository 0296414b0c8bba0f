#include "graff/solve/localize.hpp"

#include "solve/localize/sweep.hpp"
#include "solve/mismatch.hpp"
#include "solve/verdict.hpp"

namespace graff {
namespace detail {
namespace {

/// A place that holds less of the view than this may be missed.
constexpr Real kLeastShare = Real(0.2);

/// Most views are half in the map, so the first bases are spared the patience that the others need. At that share, so
/// many of them are enough.
constexpr Real kUsualShare = Real(0.5);
constexpr std::uint32_t kHastyBases = 24;

/// A right base passes the sweep's tests about four times in five.
constexpr Real kSweepRecall = Real(0.8);

/// A thread is worth starting for so many blocks of the map.
constexpr Index kLeastBlocks = 8;

/// The verdict's matches may take this part of the budget: a crowded map needs more than the usual price.
constexpr Work kVerdictPart = 16;

/// The share of the view that a rival has to hold.
Real share_sought(const Query& query, const Modes& modes, Real least = kLeastShare) {
  const Mode& best = modes.best();
  const Real held = best.evidence.significant() ? best.evidence.votes : 0;
  return std::max(held / static_cast<Real>(query.slots.size()), least);
}

/// Polishes the best poses of one base. Returns whether it led to the best pose so far.
bool try_base(const Query& query, const Base& base, Real share, Modes& modes, Span<Shortlist> chunks, Meter& meter) {
  const Sweep sweep(query, base, modes, share);
  const auto blocks = static_cast<Index>(query.map.blocks.size());
  const int count = std::clamp(static_cast<int>(blocks / kLeastBlocks), 1, kMostChunks);
  const int done = meter.run_round(count, query.scene.threads, [&](int index, int, Meter& own) {
    Shortlist shortlist;
    for (auto block = static_cast<Index>(index); block < blocks && !own.stopped(); block += count) {
      sweep.search(block, shortlist, own);
    }
    chunks[index] = shortlist;
  });
  Shortlist merged;
  for (const Shortlist& chunk : chunks.first(done)) {
    merged.met_best |= chunk.met_best;
    for (const Candidate& entry : chunk.entries) merged.offer(entry, base.alike());
  }
  const auto probed = static_cast<Real>(base.size + base.probe_count);
  for (const Candidate& candidate : merged.entries) {
    // A rival has at least half of the best pose's share.
    if (static_cast<Real>(candidate.count) < share_sought(query, modes) / 2 * probed) break;
    modes.challenge(candidate.pose, base.scale, meter);
  }
  return merged.met_best;
}

/// Tries bases until one that lies wholly in a place as good as the best would almost surely have been among them.
/// False if the meter stopped it well short of that.
bool search_places(const Query& query, Modes& modes, Real guess, Real least_share, Arena arena, Meter& meter) {
  const std::size_t size = query.slots.size();
  const Span<Shortlist> chunks = arena.take<Shortlist>(kMostChunks);
  List<Index> pool(arena.take<Index>(size));
  list_exact(query.scene, pool);
  if (const auto& near = query.scene.domain.near) modes.challenge(near->pose, meter);
  std::array<Real, 2> bases{};  // Of two features, and of three
  Real meetings = 0;
  Real scale = guess;
  for (std::uint32_t serial = 0;; ++serial) {
    // Bases that were held to a much smaller noise missed rivals.
    if (modes.scale(guess) > std::sqrt(kScaleStep) * std::exchange(scale, modes.scale(guess))) {
      std::tie(bases, meetings) = std::pair(std::array<Real, 2>{}, Real(0));
    }
    const Real share = share_sought(query, modes, least_share);
    const auto hits_of = [](Real clean) { return -std::log(1 - kSweepRecall * clean); };
    const Real expected = bases[0] * hits_of(share * share) + bases[1] * hits_of(share * share * share);
    // A place that is as good as the best is missed by n bases that met the best once in 2^n times.
    const Real hits = std::max(expected, std::log(Real(2)) * meetings);
    // A small view has only so many: by now each pair of its features is expected eight times.
    const bool exhausted = serial >= 4 * square(pool.size());
    if (hits >= kSureHits || exhausted || !meter.spend(Base::price(size))) return hits >= kFairHits || exhausted;
    const Base base(query, pool, serial, scale);
    const bool hasty = serial < kHastyBases && share < kUsualShare;
    const bool met = try_base(query, base, hasty ? kUsualShare : share, modes, chunks, meter);
    if (met && !hasty && modes.best().evidence.significant()) meetings += 1;
    if (!meter.stopped()) bases[base.size == 3 ? 1 : 0] += 1;
  }
}

void localize_valid(const MapIndex& map, Span<const Feature> view, const Options& options,
                    const WorkspaceView& workspace, Meter& meter, Localization& result) {
  if (!meter.spend(Query::set_up_price(view.size()))) return;
  Arena arena(workspace.memory);
  const Span<Index> indices = arena.take<Index>(view.size());
  Query query(map, view, options, workspace.capacity, arena, meter);
  Scene& scene = query.scene;
  result.noise = result.inlier_noise = scene.noise;
  const Work for_verdict = verdict_price(scene) + suspicion_price(scene);
  if (!meter.reserve(for_verdict)) return;
  Modes modes(scene, scene.frames.normalised(result.target_from_source), indices, arena);
  // The verdict goes over the view three times for each pose, and once more for the inliers.
  const Work for_matches =
      std::min(meter.left(), std::max(meter.left() / kVerdictPart, query.usual_price() * (3 * Modes::kKept + 1)));
  meter.reserve(for_matches);
  bool thorough = search_places(query, modes, 1, kLeastShare, arena, meter);
  if (thorough && !modes.best().evidence.significant()) {
    thorough = search_places(query, modes, kHintFactor, kUsualShare, arena, meter);
  }

  Meter spare({for_matches});
  query.pay_from(spare);
  meter.settle(for_verdict, pronounce(scene, modes, thorough, indices, arena, result) + suspicion_price(scene));
  check_scale(scene, modes.best(), result);
  meter.settle(for_matches, spare.used());
  if (spare.stopped()) result.status = Status::kAmbiguous;
  for (std::size_t k = 0; k < result.inliers.size(); ++k) query.slots[k] = map.ids[query.slots[result.inliers[k]]];
  result.matches = query.slots.first(result.inliers.size());
  result.certified = modes.best().count == view.size();
}

}  // namespace
}  // namespace detail

Map prepare_map(Span<const Feature> features, Span<std::byte> memory) {
  if (features.empty()) return {Status::kTooFewPairs};
  if (features.size() > kMaxMapFeatures) return {Status::kTooManyPairs, kMaxMapFeatures};
  if (memory.size() < map_bytes(features.size())) return {Status::kBadWorkspace};
  const detail::Fault fault = detail::check_flats(features, false);
  if (fault.status != Status::kOk) return {fault.status, fault.index};

  detail::Arena arena(memory);
  detail::MapIndex& index = arena.take<detail::MapIndex>(1)[0];
  constexpr std::size_t kEnoughForOrigin = 64;
  const std::size_t sampled = std::min(features.size(), kEnoughForOrigin);
  const auto points_at = [&](std::size_t k) { return detail::points_of(features[k * features.size() / sampled]); };
  index.build(features, detail::frame_of(sampled, points_at).origin, arena);
  const detail::Fault flat = detail::check_flats(features, true);
  if (flat.status != Status::kOk) index.first_not_planar = flat.index;
  return {Status::kOk, 0, &index};
}

Localization localize(const Map& map, Span<const Feature> view, const Options& options, WorkspaceView workspace) {
  detail::Meter meter(options.limits);
  Localization result;
  if (detail::Fault{detail::check_options(options)}.report(result) ||
      detail::check_query(map, view, options.planar, workspace, meter).report(result)) {
    return result;
  }
  const bool enough =
      view.size() > 2 || (view.size() == 2 && (view[0].kind == Kind::kLine || view[1].kind == Kind::kLine));
  if (detail::Fault{enough ? Status::kOk : Status::kTooFewPairs}.report(result)) return result;
  detail::set_fallback(view.size(), options, result);
  detail::localize_valid(*map.index, view, options, workspace, meter, result);
  result.work = meter.used();
  result.stop = meter.stop();
  return result;
}

}  // namespace graff

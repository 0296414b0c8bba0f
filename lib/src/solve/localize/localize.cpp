#include "graff/solve/localize.hpp"

#include "solve/covariance.hpp"
#include "solve/groups.hpp"
#include "solve/localize/place_judge.hpp"
#include "solve/localize/sweep.hpp"

namespace graff {
namespace detail {
namespace {

/// A place that holds less of the view than this may be missed.
constexpr Real kLeastShare = Real(0.2);

struct Search {
  bool thorough;
  Real places;  ///< The poses that a base allowed, on average.
};

/// Polishes the best poses of one base. Returns how many it had.
Real try_base(const Query& query, const Base& base, Real share, Modes& modes, Span<Findings> chunks, Meter& meter) {
  const Sweep sweep(query, base, modes, share);
  const auto blocks = static_cast<Index>(query.map.blocks.size());
  const int count = std::clamp(static_cast<int>(blocks / 8), 1, kMostChunks);
  const int done = meter.run_round(count, query.scene.threads, [&](int index, int, Meter& own) {
    Findings findings;
    for (auto block = static_cast<Index>(index); block < blocks && !own.stopped(); block += count) {
      sweep.search(block, findings, own);
    }
    chunks[index] = findings;
  });
  Findings merged;
  for (const Findings& chunk : chunks.first(done)) {
    merged.poses += chunk.poses;
    for (const Candidate& entry : chunk.shortlist.entries) merged.shortlist.offer(entry, base.turn / 4);
  }
  const auto probed = static_cast<Real>(base.size + base.probe_count);
  for (const Candidate& candidate : merged.shortlist.entries) {
    // A rival has most of the best pose's share.
    const Real best_share = static_cast<Real>(modes.best().count) / static_cast<Real>(query.slots.size());
    if (static_cast<Real>(candidate.count) < std::max(best_share / 2, kLeastShare * Real(0.7)) * probed) break;
    modes.challenge(candidate.pose, meter);
  }
  return static_cast<Real>(merged.poses);
}

/// Tries bases until one that lies wholly in a place as good as the best would almost surely have been among them.
Search search_places(const Query& query, Modes& modes, Arena arena, Meter& meter) {
  const std::size_t size = query.slots.size();
  const Span<Findings> chunks = arena.take<Findings>(kMostChunks);
  List<Index> pool(arena.take<Index>(size));
  list_exact(query.scene, pool);
  std::array<Real, 2> bases{};  // Of two features, and of three
  Real poses = 0;
  for (std::uint32_t serial = 0;; ++serial) {
    const Real share = std::max(static_cast<Real>(modes.best().count) / static_cast<Real>(size), kLeastShare);
    // A right base passes the sweep's tests about four times in five.
    const auto hits_of = [](Real clean) { return -std::log(1 - Real(0.8) * clean); };
    const Real hits = bases[0] * hits_of(share * share) + bases[1] * hits_of(share * share * share);
    // A small view has only so many.
    const bool exhausted = serial >= 4 * square(pool.size());
    if (hits >= kSureHits || exhausted || !meter.spend(Base::price(size))) {
      return {hits >= kFairHits || exhausted, std::max(poses / static_cast<Real>(serial + 1), Real(1))};
    }
    const Base base(query, pool, serial);
    // Most views are largely in the map, so the first bases are spared the patience that the others need.
    poses += try_base(query, base, std::max(share, serial < 24 ? Real(0.5) : Real(0.25)), modes, chunks, meter);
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
  result.noise = scene.noise;
  const Work reserved = Evidence::price(query) + verdict_price(view.size());
  if (!meter.reserve(reserved)) return;

  Modes modes(scene, scene.frames.normalised(result.target_from_source), indices, arena);
  const Search search = search_places(query, modes, arena, meter);
  // Where the map is crowded the evidence costs more than was reserved. It cannot be cut short, so it takes what the
  // search left only if there is no deadline.
  const bool at_leisure = !meter.stopped() && options.limits.deadline_us == 0;
  Meter spare({Evidence::price(query) + (at_leisure ? std::min(meter.left(), 30 * Evidence::price(query)) : 0)});
  const Evidence evidence(query, modes, arena, spare);
  if (!evidence.complete) {  // The map is so crowded here that no match means anything.
    result.target_from_source = scene.frames.restored(modes.best().pose);
    return meter.settle(reserved, spare.used());
  }
  scene.next_on_host = arena.take<Index>(view.size());
  link_hosts(scene, arena);
  PlaceJudge judge(query, modes, evidence, search.places, arena);
  judge.pronounce(modes, result);
  meter.settle(reserved, spare.used() + judge.work());
  // With `noise` far too small, right bases fail the sweep, and a second place may well have been missed.
  const bool thorough = search.thorough && variance_factor(scene, modes.best()) < Real(1.8);
  if (result.status == Status::kOk && !thorough) result.status = Status::kAmbiguous;

  List<Index> inliers(indices);
  list_members(modes.best().inliers, inliers);
  for (std::size_t k = 0; k < inliers.size(); ++k) query.slots[k] = map.ids[query.slots[inliers[k]]];
  result.inliers = {inliers.data(), inliers.size()};
  result.matches = query.slots.first(inliers.size());
  result.certified = inliers.size() == view.size();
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
  const std::size_t sampled = std::min<std::size_t>(features.size(), 64);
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

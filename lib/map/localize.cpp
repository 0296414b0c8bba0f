#include "graff/map/localize.hpp"

#include "map/places.hpp"
#include "map/thresholds.hpp"
#include "verdict/mismatch.hpp"
#include "verdict/thresholds.hpp"
#include "verdict/verdict.hpp"

namespace graff {
namespace detail {
namespace {

/// What the view's mirror image has to beat.
struct Rigid {
  Evidence evidence;
  // If no other pose is beyond chance, a mirror image could be symmetric only in this place and in these features.
  std::optional<Vector3> place{};
  Span<const Index> inliers{};
};

/// Searches for the view as it is. `indices` and `slots` end up as the result's inliers and matches.
Rigid localize_rigid(const MapIndex& map, Span<const Feature> view, const Options& options, const Capacity& capacity,
                     Span<Index> indices, Span<Index> slots, Arena arena, Meter& meter, Localization& result) {
  if (!meter.spend(Query::set_up_price(view.size()))) return {};
  Query query(map, view, false, options, capacity, slots, arena, meter);
  Scene& scene = query.scene;
  result.noise = result.inlier_noise = scene.noise;
  const Work reserved = verdict_price(scene) + hints_price(scene) + meter.left() / kMismatchPart;
  if (!meter.reserve(reserved)) return {};
  HypothesisSet hypotheses(scene, scene.frames.normalised(result.target_from_source), indices, arena);
  // The verdict goes over the view three times for each pose, and once more for the inliers.
  const Work for_matches = std::min(
      meter.left(), std::max(meter.left() / kVerdictPart, query.usual_price() * (3 * HypothesisSet::kKept + 1)));
  meter.reserve(for_matches);
  PlaceSearch places(query, hypotheses, arena, meter);
  bool thorough = places.search({});
  if (thorough && !hypotheses.shows_scale()) thorough = places.search({kHintFactor, kUsualShare, true});
  thorough = thorough && places.search_inexact_half();
  hypotheses.widen_rivals(meter);

  Meter spare({for_matches});
  query.pay_from(spare);
  meter.settle(reserved, write_verdict(scene, hypotheses, thorough, indices, arena, result) + hints_price(scene));
  check_scale(scene, hypotheses.best(), result);
  meter.settle(for_matches, spare.used());
  if (spare.stopped()) result.status = Status::kAmbiguous;
  for (std::size_t k = 0; k < result.inliers.size(); ++k) slots[k] = map.ids[slots[result.inliers[k]]];
  result.matches = slots.first(result.inliers.size());
  result.certified = hypotheses.best().count == view.size();
  if (!hypotheses.best().evidence.significant()) return {};
  if (hypotheses.all().size() > 1 && hypotheses.all()[1]->evidence.significant()) return {hypotheses.best().evidence};
  return {hypotheses.best().evidence, hypotheses.best().pose.translation, result.inliers};
}

/// A room is nearly symmetric, so a rigid motion may fit much of its mirror image. Whether the mirrored view fits
/// clearly better: by more than chance and noise could make it, and with several more features.
bool mirror_fits(const MapIndex& map, Span<const Feature> view, Options options, const Capacity& capacity,
                 const Rigid& found, Real scale, Arena arena, Meter& meter) {
  const Evidence& rigid = found.evidence;
  const auto size = static_cast<Real>(view.size());
  const Real needed = rigid.votes + kSeveral;
  if (needed > size || !meter.spend(Query::set_up_price(view.size()))) return false;
  options.gravity.reset();
  const Span<Index> indices = arena.take<Index>(view.size());
  const Span<Index> slots = arena.take<Index>(view.size());
  Query query(map, view, true, options, capacity, slots, arena, meter);
  query.whereabouts = found.place;
  HypothesisSet hypotheses(query.scene, {}, indices, arena);
  PlaceSearch(query, hypotheses, arena, meter)
      .search({scale, std::max(needed / size, kUsualShare), false, kFairHits, found.inliers});
  const Evidence& mirror = hypotheses.best().evidence;
  const Real rows = rigid.votes * static_cast<Real>(constraints_of(query.scene.pairs[0], options.planar).total());
  return mirror.votes > needed &&
         rigid.log_false_alarms - mirror.log_false_alarms > lead_of_noise(2 * rows) - kLogFalseAlarms;
}

void localize_valid(const MapIndex& map, Span<const Feature> view, const Options& options,
                    const WorkspaceView& workspace, Meter& meter, Localization& result) {
  GuardedArena arena(workspace.memory, workspace_bytes(workspace.capacity));
  const Span<Index> indices = arena.take<Index>(view.size());
  const Span<Index> slots = arena.take<Index>(view.size());
  const Rigid rigid = localize_rigid(map, view, options, workspace.capacity, indices, slots, arena, meter, result);
  result.stop = meter.stop();
  meter.lift_effort();
  // Whoever knows the pose knows the hand. A mirror image is not held to gravity, so it would win where that refused.
  const bool sought =
      !options.prior && result.mismatch == Mismatch::kNone && (rigid.evidence.significant() || !options.gravity);
  const Real scale = result.noise > 0 ? result.inlier_noise / result.noise : 1;
  if (sought && mirror_fits(map, view, options, workspace.capacity, rigid, scale, arena, meter)) {
    result.status = Status::kNoConsensus;
    result.mismatch = Mismatch::kMirror;
  }
  if (meter.stopped() && result.stop != Stop::kDeadline) result.stop = meter.stop();
}

}  // namespace
}  // namespace detail

Map prepare_map(Span<const Feature> features, Span<std::byte> memory) {
  if (features.empty()) return {Status::kTooFewPairs};
  if (features.size() > kMaxMapFeatures) return {Status::kTooManyPairs, kMaxMapFeatures};
  if (memory.size() < map_bytes(features.size())) return {Status::kBadWorkspace};
  const detail::Fault fault = detail::check_flats(features, false);
  if (fault.status != Status::kOk) return {fault.status, fault.index};

  detail::GuardedArena arena(memory, map_bytes(features.size()));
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
  return result;
}

}  // namespace graff

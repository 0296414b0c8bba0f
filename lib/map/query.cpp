#include "map/query.hpp"

#include "cost/residual.hpp"
#include "evidence/thresholds.hpp"

namespace graff::detail {

Query::Query(const MapIndex& index, Span<const Feature> view, bool mirror, const Options& options,
             const Capacity& capacity, Span<Index> matches, Arena& arena, Meter& meter)
    : map(index), slots(matches), solitude(arena, view.size()), meter_(&meter) {
  Frames& frames = scene.frames;
  frames.source = frame_of(view.size(), [&](std::size_t k) { return points_of(view[k]); });
  frames.target = {map.origin, frames.source.unit};
  scene.noise = frames.noise_or_default(options.noise);
  scene.allocate(view.size(), options, capacity, arena);
  for (const Feature& feature : view) {
    Flat flat = flat_of(feature, frames.source, frames.usable_noise(scene.noise * feature.noise_scale));
    line_count += flat.dim == 1 ? 1 : 0;
    if (mirror) flat = mirrored(flat);
    scene.units.push_back(static_cast<Index>(scene.flats.size()));
    scene.flats.push_back({flat, flat});
  }
  std::fill(slots.begin(), slots.end(), ~Index{0});
  scene.domain = frames.domain(options, false);
  scene.matcher = this;
  scene.log_places =
      std::log(std::max(static_cast<Real>(map.features.size()) / static_cast<Real>(view.size()), Real(1)));
  tabulate(scene);
  find_median_tilt();

  const Real gate = scene.sample_error(1);
  const std::size_t compared = std::min(view.size(), kMostCompany);
  for (Index feature = 0; feature < view.size(); ++feature) {
    const Flat& own = scene.pairs[feature].source;
    float company = 0;
    for (std::size_t k = 0; k < compared; ++k) {
      const Flat& other = scene.pairs[(feature + k) % view.size()].source;
      const bool beside = (other.centre - own.centre).squaredNorm() <= square(other.extent + own.extent) &&
                          1 - square(other.axis().dot(own.axis())) <= square(gate) &&
                          squared_distance(own, other.centre) <= square(gate);
      company += beside || k == 0 ? 1 : 0;
    }
    solitude.set(feature, 1 / company);
  }
}

void Query::find_median_tilt() {
  // Bisection, from the typical variance to 256 times more or less. rough_median() would leave up to two thirds.
  median_tilt_variance_ = square(scene.direction_deviation);
  for (Real step = 16; step > Real(1.02); step = std::sqrt(step)) {
    std::size_t exact = 0;
    for (Index feature = 0; feature < slots.size(); ++feature) exact += is_exact(feature) ? 1 : 0;
    median_tilt_variance_ *= 2 * exact > slots.size() ? 1 / step : step;
  }
}

Flat Query::flat_at(Index slot) const {
  const Feature& feature = map.features[slot];
  return flat_of(feature, scene.frames.target, scene.frames.usable_noise(scene.noise * feature.noise_scale));
}

Shape Query::shape(Index feature, const Pose& pose, Real tolerance, Real turn, Real shift) const {
  const Flat& flat = scene.pairs[feature].source;
  const Real unit = scene.frames.source.unit;
  const Vector3 centre = pose * flat.centre;
  const Real rounding = Real(kRounding / 4) * (centre.cwiseAbs().sum() + flat.extent);
  const auto allowed = [&](Real variance, Real error) { return tolerance * std::sqrt(variance) + error; };
  return {to_floats(centre * unit), to_floats(pose.rotation * flat.axis()),
          signed_radius(flat) * static_cast<float>(unit),
          static_cast<float>(std::min(allowed(flat.largest_tilt_variance(), turn), Real(2))),
          static_cast<float>(std::min(allowed(flat.centre_variance, shift + rounding) * unit, Real(1e18)))};
}

std::uint32_t Query::match(const Pose& pose, Real error, Real tolerance, Masks set) {
  fill_first(set, 0);
  for (Index first = 0; first < slots.size(); first += kNearestAtOnce) {
    const std::size_t size = kNearestAtOnce > 1 ? std::min<std::size_t>(kNearestAtOnce, slots.size() - first) : 1;
    if (!meter_->spend(2 * work::kSplit * size)) break;
    std::array<Shape, kNearestAtOnce> seen;
    for (Index k = 0; k < size; ++k) {
      const Real arm = scene.pairs[first + k].source.centre.norm() + Real(0.5);
      seen[k] = shape(first + k, pose, tolerance, error, error * arm);
    }
    const auto nearest = find_nearest(map, {seen.data(), size}, map_noise(tolerance), *meter_);
    unsigned found = 0;
    for (Index k = 0; k < size; ++k) found |= (nearest[k].empty() ? 0U : 1U) << k;
    for (; found != 0 && meter_->spend(work::kTerm); found &= found - 1) {
      const int k = kNearestAtOnce > 1 ? port::lowest_bit(found) : 0;
      insert(set, first + k);
      take_nearer(first + k, nearest[k], error == 0 ? &pose : nullptr);
    }
  }
  return static_cast<std::uint32_t>(count(set));
}

/// Their misfits are only a rough measure, so an exact pose decides between two that are close.
void Query::take_nearer(Index feature, const NearestTwo& nearest, const Pose* exact) {
  FlatPair& pair = scene.flats[feature];
  if (std::exchange(slots[feature], nearest.slot(0)) != nearest.slot(0)) pair.target = flat_at(nearest.slot(0));
  if (exact == nullptr || !(nearest.misfit(1) <= 2 * nearest.misfit(0)) || !meter_->spend(3 * work::kTerm)) return;
  const FlatPair other{flat_at(nearest.slot(1)), pair.source};
  if (squared_mahalanobis(other, *exact) < squared_mahalanobis(pair, *exact)) {
    pair.target = other.target;
    slots[feature] = nearest.slot(1);
  }
}

Real Query::crowding(Index feature, const Pose& pose, Real scale) {
  // Directions are counted within 2 deviations, where exp(-d^2 / 2) has a mean of a half; and across their surface
  // noise leaves that 1 / sqrt(2).
  constexpr Real kTurnGate = 2;
  constexpr Real kMeanWithin = Real(0.35);
  // A wrong pose brings the surfaces together only to about this many radii, so a finer agreement is rarer still.
  constexpr Real kSurfaceDepth = Real(0.03);
  const FlatPair& pair = scene.pairs[feature];
  const Real deviation = scale * std::sqrt(pair.source.centre_variance + pair.target.centre_variance);
  Shape seen = shape(feature, pose, scale * kTurnGate);
  const auto count_within = [&](Real gate) {
    Real count = 0;
    seen.shift = static_cast<float>(gate * deviation * scene.frames.source.unit);
    for_each_under(seen, scale * kTurnGate, *meter_, [&](Index slot) { count += slot != slots[feature] ? 1 : 0; });
    return count;
  };
  const Real in_band = count_within(kBandEdge);
  const Real beside = std::max(in_band - count_within(kTolerance), Real(0));
  return std::min(beside * kBandShare * kMeanWithin * std::min(deviation / kSurfaceDepth, Real(1)), Real(1));
}

Real Query::candidates(const Pose& pose) {
  // Blocks reach well beyond the box that they touch, so one of half the view's radius finds about those of the view.
  const Real unit = scene.frames.source.unit;
  const Box box = Box::around(to_floats(pose.translation * unit), {}, 0, static_cast<float>(unit / 2));
  Real count = 0;
  map.for_each_block_in(box, work::kPoint, *meter_,
                        [&](Index block) { count += static_cast<Real>(port::count_bits(map.members(block))); });
  return std::max(count, static_cast<Real>(std::min(slots.size(), map.features.size())));
}

Work Query::usual_price() const {
  const Work search =
      2 * work::kSplit + 4 * work::kTerm + work::kMapBlock * std::min<std::size_t>(map.blocks.size(), 128);
  return search * slots.size();
}

Fault check_query(const Map& map, Span<const Feature> view, bool planar, const WorkspaceView& workspace, Meter& meter) {
  if (map.status != Status::kOk || map.index == nullptr) {
    return {map.status != Status::kOk ? map.status : Status::kTooFewPairs, map.bad_index};
  }
  if (planar && map.index->first_not_planar != MapIndex::kAllPlanar) {
    return {Status::kWrongKind, map.index->first_not_planar};
  }
  Fault fault = check_capacity(view.size(), workspace);
  if (view.empty()) fault.status = Status::kTooFewPairs;
  if (fault.status == Status::kOk && meter.spend(work::kMahalanobis * view.size())) fault = check_flats(view, planar);
  fault.side = Side::kSource;
  return fault;
}

}  // namespace graff::detail

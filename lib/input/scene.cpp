#include "input/scene.hpp"

#include "cost/residual.hpp"
#include "input/groups.hpp"

namespace graff::detail {
namespace {

/// In radii. From farther off, a scene fills less than a pixel.
constexpr Real kFarthestCamera = 1000;

void add_pairs(Span<const Pair> pairs, Real noise, Real source_factor, Scene& scene) {
  Frames& frames = scene.frames;
  const Frame source = frame_of(pairs.size(), [&](std::size_t k) { return points_of(pairs[k].source); });
  frames.target = frame_of(pairs.size(), [&](std::size_t k) { return points_of(pairs[k].target); });
  scene.target_radius = frames.target.unit / (source_factor * source.unit);
  frames.source = {source_factor * source.origin, source_factor * source.unit};
  frames.target.unit = frames.source.unit;
  scene.noise = frames.noise_or_default(noise);
  for (const Pair& pair : pairs) {
    scene.flats.push_back(
        {flat_of(pair.target, frames.target, frames.usable_noise(scene.noise * pair.target.noise_scale)),
         flat_of(pair.source, source, frames.usable_noise(scene.noise * pair.source.noise_scale) / source_factor)});
  }
}

void add_matches(const Input& input, Real noise_px, Scene& scene) {
  const Camera& camera = *input.camera;
  Frames& frames = scene.frames;
  frames.source = frame_of(input.size(), [&](std::size_t k) { return input.world_of(k); });
  frames.target = {Vector3::Zero(), frames.source.unit};
  scene.noise = noise_px > 0 ? noise_px : 1;
  const Real usable_px = std::clamp(scene.noise, Frames::kLeastNoise * camera.fx, Frames::kMostNoise * camera.fx);
  const Real world_noise = frames.usable_noise(0);
  for (const LineMatch& match : input.matches) {
    scene.flats.push_back({sight_plane(camera, match.image, usable_px),
                           flat_of(Feature::line(match.world[0], match.world[1]), frames.source, world_noise)});
  }
  for (const PointMatch& match : input.points) {
    scene.flats.push_back(
        {sight_line(camera, match.image, usable_px), flat_of(Feature::point(match.world), frames.source, world_noise)});
  }
  Vector3 mean_ray = Vector3::Zero();
  for (const FlatPair& pair : scene.flats) mean_ray += pair.target.sight() / static_cast<Real>(input.size());
  // The scene's radius is 1, so its distance is about the reciprocal of the angle that it fills.
  scene.distance = 1 / std::sqrt(std::max(1 - mean_ray.squaredNorm(), 1 / square(kFarthestCamera)));
}

}  // namespace

void Scene::allocate(std::size_t size, const Options& options, const Capacity& capacity, Arena& arena) {
  planar = options.planar;
  queue_nodes = capacity.queue_nodes;
  threads = std::clamp(options.limits.threads, 1, static_cast<int>(capacity.threads));
  flats = List<FlatPair>(arena.take<FlatPair>(size + size / kLeastGroup));
  pairs = {flats.data(), size};
  units = List<Index>(arena.take<Index>(size));
  fitted = arena.take<Mask>(blocks());
  directed = arena.take<Mask>(blocks());
  fill_first(fitted, size);
  table = Table(arena, size);
}

void tabulate(Scene& scene) {
  fill_first(scene.directed, 0);
  scene.parallel_count = scene.undirected_count = scene.point_count = 0;
  for (Index index = 0; index < scene.pairs.size(); ++index) {
    const FlatPair& pair = scene.pairs[index];
    scene.table.set(index, pair);
    scene.parallel_count += pair.parallel() ? 1 : 0;
    scene.undirected_count += pair.guest().dim == 0 ? 1 : 0;
    scene.point_count += pair.host().dim == 0 ? 1 : 0;
    if (pair.guest().dim > 0 && contains(scene.fitted, index)) insert(scene.directed, index);
  }

  const auto typical = [&](auto variance_of) {
    const auto at = [&](std::size_t k) { return variance_of(scene.flats[scene.units[k]]); };
    return std::sqrt(rough_median(scene.units.size(), at));
  };
  scene.direction_deviation = typical([](const FlatPair& pair) { return direction_variance(pair); });
  scene.position_deviation = typical([&](const FlatPair& pair) {
    const Flat& host = pair.host();
    const Real swing =
        host.is_sight ? host.sight_variance() * square(scene.distance) : host.tilt_variance[0] * square(host.extent);
    return pair.target.centre_variance + pair.source.centre_variance + swing;
  });

  Scatter scatter;
  for (const Index unit : scene.units) {
    const Vector3& centre = scene.flats[unit].source.centre;
    if (centre.squaredNorm() <= square(kStrayRadii)) scatter.add(centre);
  }
  // Lines and planes reach beyond their centres, which may all coincide.
  const Real extent = typical([](const FlatPair& pair) { return square(pair.source.extent); });
  scene.spread = square(extent / 3) * Matrix3::Identity();
  if (scatter.count() > 0) scene.spread += scatter.covariance();
}

bool prepare(const Input& input, const Options& options, const Capacity& capacity, Arena& arena, Meter& meter,
             Scene& scene) {
  const std::size_t size = input.size();
  if (!meter.spend(4 * work::kSolve + 2 * work::kTerm * size + lens_price(input))) return false;
  scene.allocate(size, options, capacity, arena);
  if (input.camera != nullptr) {
    add_matches(input, options.noise, scene);
  } else {
    add_pairs(input.pairs, options.noise, input.source_factor, scene);
  }
  for (FlatPair& pair : Span<FlatPair>(scene.flats).first(input.mirrored ? size : 0)) {
    pair.source = mirrored(pair.source);
  }

  scene.domain = scene.frames.domain(options, input.camera != nullptr);
  find_units(scene, arena, meter);
  tabulate(scene);
  return !meter.stopped();
}

}  // namespace graff::detail

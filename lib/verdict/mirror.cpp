#include "verdict/mirror.hpp"

#include "hypothesis/minimal_sample.hpp"
#include "hypothesis/scorer.hpp"
#include "verdict/thresholds.hpp"

namespace graff::detail {

std::optional<Pose> sample_mirror(const Scene& scene, const Hypothesis& best, Arena arena) {
  const Masks set = arena.take<Mask>(scene.blocks());
  const Span<FlatPair> drawn = arena.take<FlatPair>(MinimalSample::kMostPairs);
  const Domain anywhere = scene.unrestricted();
  Meter unmetered({});
  auto most = static_cast<std::uint32_t>(kLooseRecall * static_cast<Real>(best.support_count));
  std::optional<Pose> found;
  const auto offer = [&](const Pose& pose) {
    Pose reflection = pose;
    reflection.rotation.col(1) *= -1;
    std::uint32_t count = filter_loosely(scene, reflection, best.noise.scale, set, most);
    // From far off, many lines agree loosely. But a front end whose segments overlap does so in a mirror too.
    if (count > most && best.evidence.overlap_weight > 0) {
      for_each_member(set, [&](Index index) {
        count -= overlap(scene.pairs[index].target, scene.pairs[index].source, reflection) > 0 ? 0 : 1;
      });
    }
    if (count > most) std::tie(most, found) = std::pair(count, pose);
  };
  // The pose fits the flat part of a mirror image by a reflection in its plane.
  const Flat plane = plane_of_support(scene, best);
  const Matrix3 across = Matrix3::Identity() - 2 * plane.axis() * plane.axis().transpose();
  Pose reflected = best.pose * Pose{across, plane.centre - across * plane.centre};
  reflected.rotation.col(1) *= -1;
  offer(reflected);

  // Only in a building is much of a scene symmetric without being flat.
  const std::uint32_t samples = best.evidence.chance.direction > kTyingShare && best.unit_count < scene.units.size()
                                    ? kMirrorDraws
                                    : kMirrorSamples;
  for (std::uint32_t serial = 0, solved = 0; solved < samples && serial < kMirrorDraws; ++serial) {
    Random random(serial);
    MinimalSample sample(anywhere, scene.planar, best.noise.scale);
    for (std::size_t place = random.below(best.support_count); !sample.complete();
         place += 1 + random.below(best.support_count / 2)) {
      const FlatPair& pair = scene.pairs[nth_member(best.support, place % best.support_count)];
      sample.add(drawn[sample.size()] = {pair.target, mirrored(pair.source)});
    }
    std::array<Pose, kMostRotations> memory;
    List<Pose> poses(memory);
    solved += sample.solve(poses, nullptr, unmetered) == 1 ? 1 : 0;
    for (const Pose& pose : poses) offer(pose);
  }
  if (!found || most > best.support_count) return found;
  // It fits about the same pairs. If they are flat to within their noise, it fits them just as the pose does. More
  // noise than was stated may be their relief, fitted the wrong way round.
  const Real depth = std::min(best.noise.scale, Real(1)) * scene.position_deviation;
  bool flat = true;
  for_each_member(best.support, [&](Index index) {
    const Flat& source = scene.pairs[index].source;
    flat &= source.dim < 2 && squared_distance(plane, source.centre) <= square(depth);
  });
  return flat ? std::nullopt : found;
}

}  // namespace graff::detail

#include "solve/mismatch.hpp"

#include "solve/sample.hpp"
#include "solve/seeding.hpp"

namespace graff::detail {
namespace {

/// Where no rigid motion fits, another is sought that this share of the units agree with.
constexpr Real kMismatchShare = Real(0.4);

/// So many samples of four find a similarity with that share four times in five. Of supporters alone, a few do.
constexpr std::uint32_t kScaleSamples = 64;
constexpr std::uint32_t kMirrorSamples = 3;

/// A scale is fitted to at most so many pairs, which tell a share to an eighth.
constexpr std::size_t kScalePairs = 16;

/// Sums for the scale f and the shift t that bring f R source + t nearest to the targets, by least squares.
struct Similarity {
  Matrix3 shifts = kEpsilon * Matrix3::Identity();
  Vector3 sources = Vector3::Zero();
  Vector3 targets = Vector3::Zero();
  Vector3 products = Vector3::Zero();  // source . source, source . target and target . target

  void add(const FlatPair& pair, const Matrix3& rotation) {
    const Matrix3 across = across_host(pair, rotation);
    const Vector3 source = across * (rotation * pair.source.centre);
    const Vector3 target = across * pair.target.centre;
    shifts += across;
    sources += source;
    targets += target;
    products += Vector3(source.squaredNorm(), source.dot(target), target.squaredNorm());
  }

  /// f, or 1 unless it explains more of the residual at f = 1 than it leaves.
  Real solve(Vector3& shift) const {
    const Matrix3 inverse = shifts.inverse();
    const Vector3 reduced = products - Vector3(sources.dot(inverse * sources), sources.dot(inverse * targets),
                                               targets.dot(inverse * targets));
    const Real factor = reduced[1] / reduced[0];
    const bool telling =
        factor > 0 && reduced[0] * square(factor - 1) > reduced[2] - factor * reduced[1] + 64 * kEpsilon * products[2];
    shift = inverse * (targets - (telling ? factor : 1) * sources);
    return telling ? factor : 1;
  }
};

Real factor_of_support(const Scene& scene, const Mode& mode) {
  Similarity sums;
  const std::size_t count = std::min<std::size_t>(mode.support_count, kScalePairs);
  for (std::size_t k = 0; k < count; ++k) {
    sums.add(scene.pairs[nth_member(mode.support, k * mode.support_count / count)], mode.pose.rotation);
  }
  Vector3 shift;
  return count > 0 ? sums.solve(shift) : 1;
}

/// Directions do not change with the scale, so a sample gives its rotations as ever, and one more pair the scale.
Real factor_by_sampling(const Scene& scene, Meter& meter) {
  const Domain anywhere{{}, scene.planar ? scene.domain.level : std::nullopt, {}};
  const std::size_t judges = std::min(scene.units.size(), kScalePairs);
  Real best = 1;
  auto most = static_cast<std::size_t>(kMismatchShare * static_cast<Real>(judges) / 2);
  for (std::uint32_t serial = 0; serial < kScaleSamples && meter.spend(work::kSolve); ++serial) {
    Random random(serial);
    Sample sample(anywhere, scene.planar, kScaleStep);
    std::array<const FlatPair*, Sample::kMostPairs + 1> drawn{};
    for (const FlatPair*& pair : drawn) pair = &scene.flats[scene.units[random.below(scene.units.size())]];
    while (!sample.complete()) sample.add(*drawn[sample.size()]);
    std::array<Matrix3, kMostRotations> memory;
    List<Matrix3> rotations(memory);
    sample.closed_form(rotations);
    for (const Matrix3& rotation : rotations) {
      if (!meter.spend(work::kSolve + work::kGradient * judges)) break;
      Similarity sums;
      for (int k = 0; k <= sample.size(); ++k) sums.add(*drawn[k], rotation);
      Pose pose{rotation};
      const Real factor = sums.solve(pose.translation);
      std::size_t agreeing = 0;
      for (std::size_t k = 0; k < judges; ++k) {
        const FlatPair& pair = scene.flats[scene.units[k * scene.units.size() / judges]];
        const Vector3 offset = pose * Vector3(factor * pair.source.centre) - pair.target.centre;
        agreeing += offset.dot(across_host(pair, rotation) * offset) < square(scene.sample_error(kScaleStep)) ? 1 : 0;
      }
      if (agreeing > most) std::tie(most, best) = std::pair(agreeing, factor);
    }
  }
  return best;
}

/// What a rigid motion fits of a mirror image is symmetric, so a sample of it also gives the mirrored pose.
bool mirror_may_fit(const Scene& scene, const Mode& best, Arena arena) {
  const Masks set = arena.take<Mask>(scene.blocks());
  const Span<FlatPair> drawn = arena.take<FlatPair>(Sample::kMostPairs);
  const Domain anywhere{{}, scene.planar ? scene.domain.level : std::nullopt, {}};
  Meter unmetered({});
  std::uint32_t most = 0;
  for (std::uint32_t serial = 0; serial < kMirrorSamples; ++serial) {
    Random random(serial);
    Sample sample(anywhere, scene.planar, best.noise.scale);
    for (std::size_t place = random.below(best.support_count); !sample.complete();
         place += 1 + random.below(best.support_count / 2)) {
      const FlatPair& pair = scene.pairs[nth_member(best.support, place % best.support_count)];
      sample.add(drawn[sample.size()] = {pair.target, mirrored(pair.source)});
    }
    std::array<Pose, kMostRotations> memory;
    List<Pose> poses(memory);
    sample.solve(poses, nullptr, unmetered);
    for (Pose& pose : poses) {
      pose.rotation.col(1) *= -1;
      most = std::max(most, filter_loosely(scene, pose, best.noise.scale, set, best.support_count / 2));
    }
  }
  if (most > best.support_count) return true;
  if (static_cast<Real>(most) < kLooseRecall * static_cast<Real>(best.support_count)) return false;
  // It fits about the same pairs. If they are flat to within their noise, it fits them just as the pose does.
  const Flat plane = plane_of_support(scene, best);
  bool flat = true;
  for_each_member(best.support, [&](Index index) {
    const Flat& source = scene.pairs[index].source;
    flat &=
        source.dim < 2 && squared_distance(plane, source.centre) <= square(best.noise.scale * scene.position_deviation);
  });
  return !flat;
}

}  // namespace

Work suspicion_price(const Scene& scene) {
  return (2 + 3 * kMirrorSamples) * work::kSolve + work::kPoint * kMirrorSamples * scene.pairs.size();
}

Suspicions suspect(const Scene& scene, const Mode& best, Status status, bool anywhere, Arena arena) {
  Suspicions suspicions{false, 1, best.evidence.significant() ? best.evidence : Evidence{}};
  suspicions.rows = suspicions.rigid.votes * static_cast<Real>(constraints_of(scene.pairs[0], scene.planar).total());
  const bool sized = scene.distance == 0;  // An image has no size.
  if (sized && best.evidence.significant()) suspicions.source_factor = factor_of_support(scene, best);
  if (scene.domain.near) return suspicions;  // Whoever knows the pose knows the hand and the unit.
  if (status == Status::kOk) {
    suspicions.mirror = mirror_may_fit(scene, best, arena);
  } else if (anywhere &&
             static_cast<Real>(best.unit_count) < (1 - kMismatchShare / 2) * static_cast<Real>(scene.units.size())) {
    suspicions.mirror = true;
    suspicions.sample_scale = sized && suspicions.source_factor == 1;
    if (suspicions.sample_scale) suspicions.source_factor = scene.target_radius;
  }
  return suspicions;
}

void find_mismatch(const Suspicions& suspicions, const Input& input, const Options& options, const Capacity& capacity,
                   const Arena& arena, Meter& meter, Result& result) {
  Options other = options;
  other.prior.reset();
  other.gravity.reset();
  // Solves with the source changed, and returns what a further change of scale would be.
  Evidence evidence;
  const auto solve = [&](bool mirrored, Real factor, bool sample_scale) {
    Arena scratch = arena;
    Scene scene;
    evidence = {};
    if (!prepare({input.pairs, input.matches, input.camera, mirrored, factor}, other, capacity, scratch, meter, scene))
      return Real(1);
    if (sample_scale) return factor_by_sampling(scene, meter);
    const Span<Index> indices = scratch.take<Index>(input.size());
    Modes modes(scene, {}, indices, scratch);
    const Real share = std::max(kMismatchShare, suspicions.rigid.votes / static_cast<Real>(scene.units.size()));
    seed_modes(scene, modes, {true, share}, scratch, meter);
    evidence = modes.best().evidence;
    return mirrored ? 1 : factor_of_support(scene, modes.best());
  };
  const auto leads_by = [&](Real margin) {
    return evidence.log_false_alarms + margin - kLogFalseAlarms <
           suspicions.rigid.log_false_alarms - lead_of_noise(2 * suspicions.rows);
  };

  if (suspicions.mirror) solve(true, 1, false);
  if (suspicions.mirror && leads_by(0)) result.mismatch = Mismatch::kMirror;

  Real factor = suspicions.source_factor;
  if (result.mismatch == Mismatch::kNone && factor != 1) {
    // Between two units, the noise may be in either.
    if (factor > kHintFactor || factor < 1 / kHintFactor) other.noise = 0;
    const Real correction = suspicions.sample_scale ? solve(false, factor, true) : 1;
    if (correction != 1 || !suspicions.sample_scale || other.noise != options.noise) {
      factor *= correction;
      const Real again = solve(false, factor, false);
      if (again != 1) factor *= again, solve(false, factor, false);
      // Every sensor's scale is a little off. It matters once it makes each pair e times as likely.
      if (leads_by(suspicions.rigid.votes)) result.mismatch = Mismatch::kScale;
      if (result.mismatch == Mismatch::kScale) result.target_per_source = factor;
    }
  }
  const bool unsettled = meter.stopped() && (suspicions.mirror || suspicions.source_factor != 1);
  if (result.status == Status::kOk && unsettled) result.status = Status::kAmbiguous;
  if (result.mismatch != Mismatch::kNone) result.status = Status::kNoConsensus;
}

}  // namespace graff::detail

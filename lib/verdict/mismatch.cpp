#include "verdict/mismatch.hpp"

#include "hypothesis/minimal_sample.hpp"
#include "hypothesis/ransac.hpp"
#include "verdict/mirror.hpp"
#include "verdict/scale.hpp"
#include "verdict/thresholds.hpp"

namespace graff::detail {
namespace {

/// The problem again, with its source or its camera changed.
class Alternative {
 public:
  Alternative(const Input& input, Options options, const Capacity& capacity, const MismatchHints& hints,
              const Arena& arena, Meter& meter)
      : input_(input), options_(std::move(options)), capacity_(capacity), hints_(hints), arena_(arena), meter_(meter) {}

  /// Among few clean pairs, one coincidence in the chance rates may cost it more than all that it gains.
  bool mirror_fits() {
    const Real least_lead = hints_.heavy_tails ? 0 : hints_.rigid.log_false_alarms / 2;
    return solve(true, 1) && leads_by(lead_of_noise(2 * hints_.rows), least_lead);
  }

  /// Improves `factor`. Every sensor's scale is a little off: it matters once it makes each pair e times as likely.
  bool scale_fits(Real& factor) {
    bool fits = false;
    for (int pass = 0; pass < kRefits && factor > 0 && solve(false, factor); ++pass) {
      // Under heavy tails the noise is that of whichever core the fit settled on, so the evidence must bear it out.
      fits |= leads_by(hints_.rigid.votes, hints_.heavy_tails ? hints_.rigid.votes / 2 : 0);
      factor *= correction_;
      if (std::abs(correction_ - 1) < deviation_) break;
    }
    return fits && std::abs(factor - 1) > deviation_;
  }

  /// Gives the factor on the focal lengths.
  bool camera_fits(Real& factor) {
    const Camera* given = input_.camera;
    const Real stated_px = options_.noise > 0 ? options_.noise : 1;
    camera_fit_ = hints_.camera;
    if (!camera_fit_.telling) {
      options_.noise = kMiscalibratedNoise * given->fx;
      if (!hints_.any_camera || !solve(false, 1)) return false;
    }
    Camera camera = *given;
    input_.camera = &camera;
    bool fits = false;
    for (int pass = 0; pass < kCameraRefits && camera_fit_.telling; ++pass) {
      const Lens lens = camera.lens;
      camera = camera_fit_.applied_to(camera);
      if (!meter_.spend(work::kMahalanobis * input_.size() + lens_price(input_))) break;
      if (check_features(input_, false).status != Status::kOk) camera.lens = lens;  // A first guess may fold back.
      if (check_features(input_, false).status != Status::kOk) break;
      options_.noise = std::max(stated_px, camera_fit_.deviation * camera.fx);
      if (!solve(false, 1)) break;
      // Fisher's test holds for Gaussian errors. Under heavy tails each match must also gain; and so among mostly wrong
      // ones, where five more unknowns take in near misses.
      const bool doubtful = hints_.heavy_tails || 2 * hints_.rigid.votes < static_cast<Real>(input_.size());
      const Real margin = doubtful ? hints_.rigid.votes / 2 : 0;
      fits |= leads_by(margin, margin);
    }
    camera = camera_fit_.applied_to(camera);
    factor = std::sqrt(camera.fx / given->fx * camera.fy / given->fy);
    input_.camera = given;
    return fits;
  }

  /// Not inlined, so that its scene is not on the stack beside that of solve().
  [[gnu::noinline]] Real sampled_factor() {
    Arena arena = arena_;
    Scene scene;
    return prepared(false, hints_.radius_ratio, arena, scene) ? hints_.radius_ratio * factor_by_sampling(scene, meter_)
                                                              : 0;
  }

  bool used_arena() const { return used_arena_; }

 private:
  bool prepared(bool mirrored, Real factor, Arena& arena, Scene& scene) {
    used_arena_ = true;
    Options options = options_;
    if (options.prior) options.prior->max_distance = std::numeric_limits<Real>::infinity();
    if (mirrored) options.gravity.reset();
    // Between two units, the stated noise may be in either.
    options.noise = factor < kHintFactor && factor > 1 / kHintFactor ? options_.noise : 0;
    input_.mirrored = mirrored;
    input_.source_factor = factor;
    return prepare(input_, options, capacity_, arena, meter_, scene);
  }

  /// Whether a pose is beyond chance.
  bool solve(bool mirrored, Real factor) {
    Arena arena = arena_;
    Scene scene;
    if (!prepared(mirrored, factor, arena, scene)) return false;
    const Span<Index> indices = arena.take<Index>(input_.size());
    HypothesisSet hypotheses(scene, {}, indices, arena);
    const Real rigid_share = hints_.rigid.votes / static_cast<Real>(scene.units.size());
    if (mirrored && hints_.mirrored_pose) {
      hypotheses.try_pose(*hints_.mirrored_pose, meter_);
    } else {
      ransac(scene, hypotheses, {true, std::max(kMismatchShare, rigid_share)}, arena, meter_);
    }
    evidence_ = hypotheses.best().evidence;
    deviation_ = hypotheses.best().noise.observed * scene.position_deviation;
    correction_ = refit_scale(scene, hypotheses.best()).first;
    if (meter_.spend(camera_fit_price(scene))) camera_fit_ = refit_camera(scene, hypotheses.best());
    return evidence_.significant();
  }

  /// The two problems' chance rates have their own errors, so the lead of clean pairs counts up to twice what the votes
  /// and the noise explain.
  bool leads_by(Real margin, Real least_lead) const {
    const Evidence& rigid = hints_.rigid;
    const Real lead = rigid.log_false_alarms - evidence_.log_false_alarms;
    const Real by_votes = evidence_.log_false_alarms * (rigid.votes / evidence_.votes - 1);
    const Real by_noise = rigid.votes > 0 ? hints_.rows * std::log(hints_.deviation / deviation_) : 0;
    const Real reckoned = by_votes + by_noise;
    const Real counted = hints_.heavy_tails ? reckoned : std::max(reckoned, std::min(lead, 2 * reckoned));
    return lead > least_lead && counted > margin - kLogFalseAlarms;
  }

  Input input_;
  Options options_;
  const Capacity& capacity_;
  const MismatchHints& hints_;
  const Arena& arena_;
  Meter& meter_;
  Evidence evidence_;
  Real deviation_ = 0;
  Real correction_ = 1;
  CameraFit camera_fit_;
  bool used_arena_ = false;
};

}  // namespace

void check_scale(const Scene& scene, const Hypothesis& best, Result& result) {
  if (result.status != Status::kOk) return;
  const auto [factor, gain] = refit_scale(scene, best);
  if (!(gain > kTellingGain)) return;
  result.status = Status::kNoConsensus;
  result.mismatch = Mismatch::kScale;
  result.target_per_source = factor;
}

Work hints_price(const Scene& scene) {
  return (2 + kMirrorDraws) * work::kSolve + work::kPoint * kMirrorDraws * scene.pairs.size() + camera_fit_price(scene);
}

MismatchHints find_hints(const Scene& scene, const Hypothesis& best, Status status, bool anywhere, Arena arena) {
  MismatchHints hints;
  const bool sized = scene.distance == 0;  // An image has no size.
  if (best.evidence.significant()) {
    hints.rigid = best.evidence;
    hints.heavy_tails = best.heavy_tails;
    hints.deviation = best.noise.observed * scene.position_deviation;
    hints.rows = best.evidence.votes * static_cast<Real>(constraints_of(scene.pairs[0], scene.planar).total());
    const auto [factor, gain] = sized ? refit_scale(scene, best) : std::pair<Real, Real>(1, 0);
    hints.factor = gain > kLeastGain ? factor : 0;
    hints.camera = refit_camera(scene, best);
  }
  if (scene.domain.near) return hints;  // Whoever knows the pose knows the hand and the unit.
  const bool room = anywhere && best.unit_count < scene.units.size();
  if (status == Status::kOk) hints.mirrored_pose = sample_mirror(scene, best, arena);
  // A mirror image is not held to gravity, so where that refused the pose it would always win.
  hints.mirror = status == Status::kOk ? hints.mirrored_pose.has_value()
                                       : room && (scene.planar || !scene.domain.level) &&
                                             best.unit_count + MinimalSample::kMostPairs / 2 <= scene.units.size();
  // The few pairs that a rigid motion fits of a scaled scene need not show the scale.
  const Real few = std::max(kMismatchShare * static_cast<Real>(scene.units.size()), Real(kFewPairs) / 2);
  const bool weak = best.evidence.log_false_alarms > kOverwhelming && best.evidence.votes <= few;
  hints.any_camera = !sized && room && (status != Status::kOk || (weak && best.heavy_tails));
  if (sized && (room || (anywhere && best.noise.widening() > 1)) &&
      (status != Status::kOk || hints.factor > 0 || weak)) {
    hints.radius_ratio = scene.target_radius;
  }
  return hints;
}

bool find_mismatch(const MismatchHints& hints, const Input& input, const Options& options, const Capacity& capacity,
                   const Arena& arena, Meter& meter, Result& result) {
  Alternative alternative(input, options, capacity, hints, arena, meter);
  Real factor = hints.factor;
  bool scaled = alternative.scale_fits(factor);
  if (!scaled && hints.radius_ratio > 0) {
    factor = alternative.sampled_factor();
    scaled = alternative.scale_fits(factor);
  }
  if (scaled) {
    result.mismatch = Mismatch::kScale;
    result.target_per_source = factor;
  } else if (hints.mirror && alternative.mirror_fits()) {
    result.mismatch = Mismatch::kMirror;
  } else if (input.camera != nullptr && alternative.camera_fits(factor)) {
    result.mismatch = Mismatch::kCamera;
    result.target_per_source = factor;
  }
  const bool unsettled = meter.stopped() && (hints.mirror || hints.factor > 0 || hints.camera.telling);
  if (result.status == Status::kOk && unsettled) result.status = Status::kAmbiguous;
  if (result.mismatch != Mismatch::kNone) result.status = Status::kNoConsensus;
  return alternative.used_arena();
}

}  // namespace graff::detail

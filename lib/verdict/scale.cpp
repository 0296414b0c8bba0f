#include "verdict/scale.hpp"

#include "cost/linearization.hpp"
#include "hypothesis/minimal_sample.hpp"
#include "verdict/thresholds.hpp"

namespace graff::detail {
namespace {

/// Sums for the scale f and the shift t that bring f R source + t nearest to the targets, by least squares.
struct Similarity {
  Matrix3 shifts = kEpsilon * Matrix3::Identity();
  Vector3 sources = Vector3::Zero();
  Vector3 targets = Vector3::Zero();
  Vector2 products = Vector2::Zero();  // source . source and source . target

  void add(const FlatPair& pair, const Matrix3& rotation) {
    const Matrix3 across = across_host(pair, rotation);
    const Vector3 source = across * (rotation * pair.source.centre);
    const Vector3 target = across * pair.target.centre;
    shifts += across;
    sources += source;
    targets += target;
    products += Vector2(source.squaredNorm(), source.dot(target));
  }

  /// f and t. Where the pairs do not tell f, it is 1.
  std::pair<Real, Vector3> solve() const {
    const Matrix3 inverse = shifts.inverse();
    const Real ratio = (products[1] - sources.dot(inverse * targets)) / (products[0] - sources.dot(inverse * sources));
    const Real factor = ratio > 1 / kMostFactor && ratio < kMostFactor ? ratio : 1;
    return {factor, inverse * (targets - factor * sources)};
  }
};

}  // namespace

std::pair<Real, Real> refit_scale(const Scene& scene, const Hypothesis& hypothesis) {
  std::array<Index, kScalePairs> some;
  const std::size_t count = std::min<std::size_t>(hypothesis.support_count, kScalePairs);
  for (std::size_t k = 0; k < count; ++k) {
    some[k] = nth_member(hypothesis.support, k * hypothesis.support_count / count);
  }
  LinearSums sums;
  Gradient<Wide> mixed{};
  Real information = 0;
  Real gradient = 0;
  for_each_batch({scene.pairs.data(), {some.data(), count}}, [&](const Batch<Wide>& batch) {
    const Linearization linear(batch, hypothesis.pose);
    const Wide trust = batch.live() * trust_of(linear.chi_square(), square(hypothesis.noise.estimate * kTolerance));
    sums.add(linear, square(trust));
    // A change of scale shifts each source along its own arm.
    const Triple<Wide> arm = turned(hypothesis.pose.rotation, batch.flats(&FlatPair::source).centre()) * trust;
    for (int row = 0; row < linear.rows(); ++row) {
      const auto& by = linear.jacobian[row].by;
      const Wide slope = arm.dot(Triple<Wide>{by[0], by[1], by[2]});
      mixed.add(linear.jacobian[row], slope * trust);
      information += total(square(slope));
      gradient += total(slope * trust * linear.residual[row]);
    }
  });
  const Matrix6 of_pose = sums.information.total();
  const Cholesky<6> factor(of_pose + Frames::kLeastNoise * of_pose.trace() * Matrix6::Identity());
  if (!factor.ok()) return {1, 0};
  const Vector6 absorbed = factor.whiten(mixed.total());
  gradient -= absorbed.dot(factor.whiten(sums.gradient.total()));
  const Real step = -gradient / (information - absorbed.squaredNorm());
  if (!(std::abs(step) < 1 / kMostFactor)) return {1, 0};
  return {1 + step, -step * gradient / (square(hypothesis.noise.estimate) * static_cast<Real>(kScalePairs))};
}

Real factor_by_sampling(const Scene& scene, Meter& meter) {
  const Domain anywhere = scene.unrestricted();
  const std::size_t tested = std::min(scene.units.size(), kScalePairs);
  Real best = 0;
  auto most = static_cast<std::size_t>(kLooseRecall * kMismatchShare * static_cast<Real>(tested));
  for (std::uint32_t serial = 0; serial < kScaleSamples && most < tested && meter.spend(work::kSolve); ++serial) {
    Random random(serial);
    MinimalSample sample(anywhere, scene.planar, kScaleStep);
    std::array<const FlatPair*, MinimalSample::kMostPairs + 1> drawn{};
    for (const FlatPair*& pair : drawn) pair = &scene.flats[scene.units[random.below(scene.units.size())]];
    while (!sample.complete()) sample.add(*drawn[sample.size()]);
    std::array<Matrix3, kMostRotations> memory;
    List<Matrix3> rotations(memory);
    sample.closed_form(rotations);
    for (const Matrix3& rotation : rotations) {
      if (!meter.spend(work::kSolve + work::kGradient * tested)) break;
      Similarity sums;
      for (int k = 0; k <= sample.size(); ++k) sums.add(*drawn[k], rotation);
      const auto [factor, shift] = sums.solve();
      std::size_t agreeing = 0;
      for (std::size_t k = 0; k < tested; ++k) {
        const FlatPair& pair = scene.flats[scene.units[k * scene.units.size() / tested]];
        const Vector3 offset = factor * (rotation * pair.source.centre) + shift - pair.target.centre;
        agreeing += offset.dot(across_host(pair, rotation) * offset) < square(scene.sample_error(kScaleStep)) ? 1 : 0;
      }
      if (agreeing > most) std::tie(most, best) = std::pair(agreeing, factor);
    }
  }
  return best;
}

}  // namespace graff::detail

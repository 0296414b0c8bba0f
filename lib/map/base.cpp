#include "map/base.hpp"

#include "geometry/linear.hpp"
#include "map/line_pair.hpp"
#include "map/thresholds.hpp"

namespace graff::detail {
namespace {

/// Steps of a large prime visit each feature once before any twice.
constexpr std::uint64_t kStride = 1'000'003;

/// How firmly some features hold a pose: the sums of the projections across them, and across their axes.
struct Rigidity {
  Matrix3 shift = Matrix3::Zero();
  Matrix3 turn = Matrix3::Zero();

  Rigidity with(const Flat& flat) const {
    const Matrix3 along = flat.axis() * flat.axis().transpose();
    const Matrix3 across = Matrix3::Identity() - along;
    return {shift + (flat.dim == 2 ? along : across), turn + across};
  }
  /// For two lines or three planes, about the squared sine of the smallest angle between them.
  static Real firmness(const Matrix3& sum) {
    return (sum + kSlack * Matrix3::Identity()).determinant() / square(sum.trace() / 3);
  }
  Real firmness() const { return std::min(firmness(shift), firmness(turn)); }
};

}  // namespace

Base::Base(const Query& query, Span<const Index> pool, std::uint32_t serial, Real noise_scale, bool favours_exact)
    : picky(serial % kFairBase != kFairBase - 1), scale(noise_scale) {
  const Scene& scene = query.scene;
  const auto flat = [&](Index feature) -> const Flat& { return scene.pairs[feature].source; };
  Random random(serial);
  features[size++] = pool[serial * kStride % pool.size()];
  for (std::uint32_t draw = 1; draw < kFairBase && picky && favours_exact; ++draw) {
    const Index other = pool[random.below(pool.size())];
    const Flat& held = flat(features[0]);
    if (flat(other).dim == held.dim && flat(other).largest_tilt_variance() < held.largest_tilt_variance()) {
      features[0] = other;
    }
  }
  const Flat& first = flat(features[0]);
  Rigidity rigidity = Rigidity().with(first);
  while (size < 3 && rigidity.firmness() < kFirm) {
    Real most = 0;
    const std::size_t start = random.below(pool.size());
    for (std::size_t k = 0; k < std::min(pool.size(), kMostCompared); ++k) {
      const Index feature = pool[(start + k * kStride) % pool.size()];
      if (holds(feature)) continue;
      const Flat& other = flat(feature);
      const Real reach = (other.centre - first.centre).norm() + first.extent + other.extent;
      // Luck keeps the bases apart, so that one feature that the map lacks does not spoil them all.
      const Real luck = square(square(random.between(kLeastLuck, 1)));
      const Real tilt = favours_exact ? std::sqrt(first.largest_tilt_variance() + other.largest_tilt_variance()) : 1;
      const Real merit = luck * rigidity.with(other).firmness() / (reach * tilt);
      if (!(merit > most)) continue;
      most = merit;
      features[size] = feature;
    }
    if (most == 0) break;
    const Rigidity firmer = rigidity.with(flat(features[size]));
    if (size == 2 && first.dim + flat(features[1]).dim == 2 && firmer.firmness() < kWorthAThird * rigidity.firmness()) {
      break;
    }
    rigidity = firmer;
    ++size;
  }
  prepare(query, favours_exact);
}

Base::Base(const Query& query, const std::array<Index, 2>& lines, Real noise_scale)
    : features{lines[0], lines[1]}, size(2), picky(false), scale(noise_scale) {
  prepare(query, false);
}

void Base::prepare(const Query& query, bool favours_exact) {
  const Scene& scene = query.scene;
  Rigidity rigidity;
  // A feature's match is taken to be as good as itself, or as the map's typical one.
  const Real noise = scene.frames.usable_noise(scene.noise);
  const Real map_tilt = square(noise * Real(query.map.typical_tilt));
  const Real map_shift = square(noise * Real(query.map.typical_shift) / scene.frames.source.unit);
  Real tilt = 0;
  Real shift = 0;
  for (int k = 0; k < size; ++k) {
    const Flat& own = scene.pairs[features[k]].source;
    rigidity = rigidity.with(own);
    tilt += own.largest_tilt_variance() +
            std::max(own.largest_tilt_variance(), std::min(map_tilt, 4 * own.largest_tilt_variance()));
    shift += own.centre_variance + std::max(own.centre_variance, map_shift);
  }
  // The pose's variances, at sqrt(2) deviations
  const Real gain = 2 * square(scale) / (static_cast<Real>(size) * std::clamp(rigidity.firmness(), kFirm, Real(1)));
  turn = std::sqrt(gain * tilt);
  add_probes(query, std::sqrt(gain * shift), favours_exact);
}

bool Base::holds(Index feature) const {
  return std::find(features.begin(), features.begin() + size, feature) != features.begin() + size;
}

void Base::add_probes(const Query& query, Real shift, bool favours_exact) {
  const Scene& scene = query.scene;
  for (Index feature = 0; feature < scene.pairs.size(); ++feature) {
    if (holds(feature) || query.is_set_aside(feature)) continue;
    Real lever = 0;
    for (int k = 0; k < size; ++k) {
      lever += (scene.pairs[feature].source.centre - scene.pairs[features[k]].source.centre).squaredNorm() /
               static_cast<Real>(size);
    }
    const Flat& own = scene.pairs[feature].source;
    const Real gate = std::sqrt(square(shift) + square(turn) * lever);
    const Probe probe{
        feature, static_cast<float>(gate),
        static_cast<float>(gate * (favours_exact ? own.largest_tilt_variance() : 1)) / query.solitude.of(feature)};
    if (probes.last() == nullptr || probe < *probes.last()) probes.offer(probe);
  }
}

std::optional<std::array<Index, 2>> IndexedPairs::next(Span<const Mask> among, Real scale, Meter& meter) {
  const Real tolerance = scale * kSweepTolerance;
  const std::uint64_t size = pool_.size();
  while (serial_ < std::min(size * size, kMostIndexedPairs * size) && meter.spend(work::kPoint)) {
    const std::uint64_t place = serial_++ * kStride % (size * size);
    const std::array<Index, 2> lines{pool_[static_cast<std::size_t>(place / size)],
                                     pool_[static_cast<std::size_t>(place % size)]};
    const Flat& first = query_.scene.pairs[lines[0]].source;
    const Flat& second = query_.scene.pairs[lines[1]].source;
    const Real reach = first.extent + second.extent + Real(query_.map.typical_reach) / query_.scene.frames.source.unit;
    if (lines[0] >= lines[1] || !contains(among, lines[0]) || !contains(among, lines[1]) || first.dim != 1 ||
        second.dim != 1 || (first.centre - second.centre).squaredNorm() > square(reach) || !meter.spend(work::kTerm)) {
      continue;
    }
    const LinePair pair(query_.shape(lines[0], {}, tolerance), query_.shape(lines[1], {}, tolerance));
    if (pair.is_indexed(query_.map, query_.map_noise(tolerance))) return lines;
  }
  return std::nullopt;
}

void list_exact(const Query& query, Span<const Index> features, List<Index>& pool) {
  const Scene& scene = query.scene;
  // By kind, since a few walls are often far more exact than the lines on them.
  for (const int dim : {1, 2}) {
    const std::size_t first = pool.size();
    for (const Index feature : features) {
      if (scene.pairs[feature].source.dim == dim && !query.is_set_aside(feature)) pool.push_back(feature);
    }
    const auto variance = [&](Index feature) { return scene.pairs[feature].source.largest_tilt_variance(); };
    constexpr std::size_t kEnoughToChoose = 16;
    if (pool.size() < first + kEnoughToChoose) continue;
    // Those of up to twice the typical tilt
    const Real limit = 4 * rough_median(pool.size() - first, [&](std::size_t k) { return variance(pool[first + k]); });
    pool.resize(std::remove_if(&pool[first], pool.end(), [&](Index feature) { return variance(feature) > limit; }) -
                pool.begin());
  }
}

}  // namespace graff::detail

#include "solve/chance.hpp"

#include "cost/residual.hpp"

namespace graff::detail {
namespace {

/// The logarithm of how many poses a minimal sample has at most: 8.
constexpr Real kLogSolutions = Real(2.08);

struct Tally {
  int trials = 0;
  int directions = 0;
  int wholes = 0;

  void add(const FlatPair& pair, const Pose& pose) {
    const Marginals m = marginals(pair, pose);
    ++trials;
    if (m.direction > square(kTolerance) * m.direction_variance) return;
    ++directions;
    wholes += squared_misfit(pair, pose) <= square(kTolerance) ? 1 : 0;
  }
};

/// One hit in so few trials says nothing.
Real rate(int hits, int trials) { return hits > 1 ? static_cast<Real>(hits - 1) / static_cast<Real>(trials) : 0; }

/// A sum of logarithms, which knows its six lowest terms.
struct LogSum {
  Real sum = 0;
  int count = 0;
  std::array<Real, 6> lowest{};

  void add(Real term, int times) {
    for (; times > 0; --times, ++count) {
      sum += term;
      Real carried = term;
      for (Real& low : lowest) {
        if (carried < low) std::swap(carried, low);
      }
    }
  }
  Real without_lowest(int terms) const {
    Real rest = sum;
    for (int k = 0; k < terms; ++k) rest -= lowest[k];
    return rest;
  }
};

/// Whether two flats could be measurements of the same one.
bool same_flat(const Flat& a, const Flat& b) {
  if (a.dim != b.dim) return false;
  const Real tilt = square(kTolerance) * (a.largest_tilt_variance() + b.largest_tilt_variance());
  if (a.dim > 0 && 1 - square(a.axis().dot(b.axis())) > tilt + 8 * kEpsilon) return false;
  const Real shift = square(kTolerance) * (a.centre_variance + b.centre_variance);
  return squared_distance(a, b.centre) <= shift + tilt * std::min((a.centre - b.centre).squaredNorm(), Real(4));
}

}  // namespace

Chance::Chance(const Scene& scene, const Pose& pose, Real level)
    : scene_(scene), pose_(pose), level_(level), spread_(pose.rotation * scene.spread * pose.rotation.transpose()) {}

void Chance::measure(Span<const Mask> inliers, std::size_t most) {
  const std::size_t size = scene_.units.size();
  const auto unit = [&](std::size_t k) -> const FlatPair& { return scene_.flats[scene_.units[k % size]]; };

  Tally shuffled;
  const std::size_t trials = std::min(most, std::min(size, most) * (size - 1));
  for (std::size_t trial = 0; trial < trials; ++trial) {
    const std::size_t k = size < most ? trial : trial * size / most;
    const FlatPair& other = unit(k + 1 + trial * (size - 1) / trials);
    if (other.source.dim == unit(k).source.dim) shuffled.add({unit(k).target, other.source}, pose_);
  }
  Tally outsiders;
  for (std::size_t k = 0; k < size && outsiders.trials < static_cast<int>(most); ++k) {
    if (scene_.units[k] < scene_.pairs.size() && !contains(inliers, scene_.units[k])) outsiders.add(unit(k), pose_);
  }
  direction_rate_ = std::max(rate(shuffled.directions, shuffled.trials), rate(outsiders.directions, outsiders.trials));
  position_rate_ = rate(shuffled.wholes, shuffled.directions);
}

Chance::Odds Chance::odds_of(const FlatPair& pair, const Freedoms& constraints) const {
  const Marginals m = marginals(pair, pose_);
  // A random axis is within a of a plane with probability a, and within a of a line with probability a^2 / 2.
  const Real direction = level_ * std::sqrt(m.direction_variance / (constraints.direction == 2 ? 2 : 1));

  // A wrong guest is offset from its host as one feature is from another: by twice the spread, across the host.
  const Flat& host = pair.host();
  const Matrix3 axes = pair.source_hosts() ? Matrix3(pose_.rotation * host.axes) : host.axes;
  const Real squared_radius = square(level_) * m.position_variance;
  Matrix3 across = 2 * axes.transpose() * spread_ * axes + squared_radius / 2 * Matrix3::Identity();
  for (int k = 0; k < host.dim; ++k) {
    across.row(k).setZero();
    across.col(k).setZero();
    across(k, k) = squared_radius;
  }
  Real volume = (across / squared_radius).determinant();
  if (scene_.planar) volume *= 2;  // The factor of z, in which there is no spread

  const auto floored = [](Real logarithm, Real seen_rate, int count) {
    if (seen_rate > 0 && count > 0) logarithm = std::max(logarithm, std::log(seen_rate) / static_cast<Real>(count));
    return logarithm < 0 ? logarithm : 0;
  };
  const Real position =
      Real(-0.22) - std::log(std::min(volume, Real(1e30))) / static_cast<Real>(2 * constraints.position);
  return {floored(std::log(direction + kEpsilon), direction_rate_, constraints.direction),
          floored(position, position_rate_, constraints.position)};
}

bool Chance::explains(Span<const Index> witnesses, std::size_t candidates, Freedoms absorbed) const {
  std::array<Index, 32> counted;
  std::size_t count = 0;
  LogSum directions;
  LogSum positions;
  Real log_tests = absorbed.total() > 0 ? kLogSolutions : 0;
  for (const Index witness : witnesses) {
    const FlatPair& pair = scene_.flats[witness];
    // A repeat of a match is right or wrong with it, and so adds nothing.
    const auto repeats = [&](Index other) {
      return same_flat(scene_.flats[other].source, pair.source) && same_flat(scene_.flats[other].target, pair.target);
    };
    if (any(counted.data(), counted.data() + std::min(count, counted.size()), repeats)) continue;
    if (count < counted.size()) counted[count] = witness;

    const Freedoms constraints = constraints_of(pair, scene_.planar);
    const Odds odds = odds_of(pair, constraints);
    directions.add(odds.direction, constraints.direction);
    positions.add(odds.position, constraints.position);
    log_tests += std::log(static_cast<Real>(candidates - count) / static_cast<Real>(count + 1));
    ++count;
    // The pose absorbs the constraints that were hardest to meet.
    const int by_directions = std::min(absorbed.direction, directions.count);
    const Real log_odds =
        directions.without_lowest(by_directions) + positions.without_lowest(absorbed.total() - by_directions);
    if (log_tests + log_odds < kLogFalseAlarms) return false;
  }
  return true;
}

std::uint32_t least_significant_count(const Scene& scene) {
  Freedoms sum;
  for (const Index unit : scene.units) sum += constraints_of(scene.flats[unit], scene.planar);
  const auto size = static_cast<Real>(scene.units.size());
  const auto log_odds = [](Real deviation) { return std::log(std::min(kTolerance * deviation + kEpsilon, Real(1))); };
  const Real each = (static_cast<Real>(sum.direction) * log_odds(scene.direction_deviation) +
                     static_cast<Real>(sum.position) * log_odds(scene.position_deviation)) /
                    size;
  const Real sample = static_cast<Real>(pose_freedoms(scene.planar).total()) * size / static_cast<Real>(sum.total());
  Real log_alarms = kLogSolutions - sample * each;
  std::uint32_t count = 0;
  for (; count < scene.units.size() && !(log_alarms < kLogFalseAlarms); ++count) {
    log_alarms += each + std::log((size - static_cast<Real>(count)) / static_cast<Real>(count + 1));
  }
  return count;
}

}  // namespace graff::detail

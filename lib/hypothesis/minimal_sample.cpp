#include "hypothesis/minimal_sample.hpp"

#include "cost/minimize.hpp"
#include "cost/residual.hpp"
#include "hypothesis/thresholds.hpp"

namespace graff::detail {
namespace {

/// Between two points, a point and a line, or two parallel lines, the shortest way turns with the pose.
std::optional<Bearing> bearing_between(const FlatPair& a, const FlatPair& b, Real scale) {
  const auto thin = [](const FlatPair& pair) { return pair.target.dim == pair.source.dim && pair.target.dim < 2; };
  if (!thin(a) || !thin(b)) return std::nullopt;
  const FlatPair& line = a.target.dim > 0 ? a : b;
  if (a.target.dim + b.target.dim == 2 && square(a.target.axis().dot(b.target.axis())) < kParallelSquaredCosine) {
    return std::nullopt;
  }
  Vector3 target = b.target.centre - a.target.centre;
  Vector3 source = b.source.centre - a.source.centre;
  const Real variance = a.target.centre_variance + a.source.centre_variance + b.target.centre_variance +
                        b.source.centre_variance + direction_variance(line) * source.squaredNorm();
  if (line.target.dim > 0) {
    target -= target.dot(line.target.axis()) * line.target.axis();
    source -= source.dot(line.source.axis()) * line.source.axis();
  }
  const Real shorter = std::min(target.squaredNorm(), source.squaredNorm());
  if (!(shorter > square(kLeastDeviations) * variance)) return std::nullopt;
  return Bearing{target.normalized(), source.normalized(), Relation::kEqual, scale * std::sqrt(variance / shorter)};
}

/// Three matches in an image, of which the first is a point P on the ray r. Each of the others gives a plane through
/// the camera, with the normal n, that holds a direction d and a point C: a line's own plane, or for a point the plane
/// of both rays, with d = C - P. So n . R d = 0. A second plane m, with m . (R (C - P) + depth r) = 0, gives the depth
/// of P, and the two depths must agree. For a line, m is n again.
void rotations_through_point(const std::array<const FlatPair*, 3>& pairs, List<Matrix3>& rotations) {
  const Vector3 ray = pairs[0]->target.sight();
  std::array<Bearing, 2> directions{};
  std::array<Bearing, 2> depths{};
  for (int k = 0; k < 2; ++k) {
    const auto& [sight, source] = *pairs[k + 1];
    const Vector3 offset = source.centre - pairs[0]->source.centre;
    const bool line = source.dim == 1;
    const Vector3 normal = line ? Vector3(sight.axis()) : Vector3(Vector3(ray.cross(sight.sight())).normalized());
    directions[k] = {normal, line ? Vector3(source.axis()) : Vector3(offset.normalized()), Relation::kPerpendicular, 0};
    depths[k] = {line ? normal : Vector3(normal.cross(sight.sight())), offset, Relation::kPerpendicular, 0};
    if (!(directions[k].target.squaredNorm() * directions[k].source.squaredNorm() > 0)) return;
  }
  const Vector2 facing = Vector2(depths[0].target.dot(ray), depths[1].target.dot(ray)).normalized();
  depths[0].target *= facing[1];
  depths[1].target *= -facing[0];
  rotations_from_perpendiculars({directions.data(), &directions[1], depths.data()}, rotations, &depths[1]);
}

/// The least-squares translation of some pairs under a rotation.
class Translator {
 public:
  Translator(Span<const FlatPair* const> pairs, const Matrix3& rotation) : pairs_(pairs) {
    Matrix3 sum = Matrix3::Zero();
    Real tilt = 8 * kEpsilon;
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      const Flat& host = pairs[k]->host();
      sum += across_[k] = across_host(*pairs[k], rotation);
      tilt += host.is_sight ? host.sight_variance() : host.largest_tilt_variance();
      slack_ += pairs[k]->target.centre_variance + pairs[k]->source.centre_variance + 4 * direction_variance(*pairs[k]);
    }
    // Where the hosts are parallel to within their noise, a ridge keeps the slide short.
    const Matrix3 ridge = std::min(kTiltMargin * tilt, 1 - kParallelSquaredCosine) * Matrix3::Identity();
    determined_ = Cholesky<3>(sum - ridge).ok();
    inverse_ = (determined_ ? sum : Matrix3(sum + ridge)).inverse();
  }

  bool determined() const { return determined_; }

  /// Empty if the pairs are far from agreeing.
  std::optional<Vector3> solve(const Matrix3& rotation, Real scale) const {
    std::array<Vector3, MinimalSample::kMostPairs> gaps;
    gaps[0] = pairs_[0]->target.centre - rotation * pairs_[0]->source.centre;
    // A slide is kept short from where the first pair's centres meet, or from a camera that faces the scene.
    const Vector3 home = pairs_[0]->target.is_sight ? Vector3(0, 0, 2) : gaps[0];
    Vector3 pull = Vector3::Zero();
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      gaps[k] = pairs_[k]->target.centre - rotation * pairs_[k]->source.centre;
      pull += across_[k] * (gaps[k] - home);
    }
    Vector3 translation = home + inverse_ * pull;
    Real squared_distance = 0;
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      const Vector3 offset = translation - gaps[k];
      if (pairs_[k]->target.is_sight && offset.z() + pairs_[k]->source.extent < 0) return std::nullopt;
      squared_distance += offset.dot(across_[k] * offset);
    }
    if (!(squared_distance <= square(scale * kTolerance) * slack_ + 64 * kEpsilon)) return std::nullopt;
    return translation;
  }

 private:
  Span<const FlatPair* const> pairs_;
  std::array<Matrix3, MinimalSample::kMostPairs> across_;
  Matrix3 inverse_;
  Real slack_ = 0;
  bool determined_;
};

}  // namespace

Matrix3 across_host(const FlatPair& pair, const Matrix3& rotation) {
  const Flat& host = pair.host();
  if (host.dim == 0) return Matrix3::Identity();
  const Vector3 axis = pair.source_hosts() ? Vector3(rotation * host.axis()) : Vector3(host.axis());
  const Matrix3 along = axis * axis.transpose();
  return host.dim == 2 ? along : Matrix3(Matrix3::Identity() - along);
}

Bearing bearing_of(const FlatPair& pair, Real scale) {
  return {pair.target.axis(), pair.source.axis(), pair.parallel() ? Relation::kParallel : Relation::kPerpendicular,
          scale * std::sqrt(direction_variance(pair))};
}

void MinimalSample::add(const FlatPair& pair) {
  // No motion changes the distance between two points, so they leave a turn free.
  if (size_ == 1 && pair.host().dim == 0 && pairs_[0]->host().dim == 0) --constraints_.position;
  pairs_[size_++] = &pair;
  constraints_ += constraints_of(pair, planar_);
}

bool MinimalSample::holds(const FlatPair& pair) const {
  return any(pairs_.data(), pairs_.data() + size_, [&](const FlatPair* held) { return held == &pair; });
}

int MinimalSample::full_size() const {
  MinimalSample filled = *this;
  while (!filled.complete()) filled.add(*pairs_[0]);
  return filled.size_;
}

bool MinimalSample::overlaps(const Pose& pose) const {
  return !any(pairs_.data(), pairs_.data() + size_,
              [&](const FlatPair* pair) { return overlap(pair->target, pair->source, pose) == 0; });
}

void MinimalSample::gather(List<Bearing>& bearings) const {
  if (planar_) bearings.push_back(bearing_of(*domain_.level));
  for (int k = 0; k < size_; ++k) {
    if (pairs_[k]->guest().dim > 0) bearings.push_back(bearing_of(*pairs_[k], scale_));
  }
  for (int k = 1; k < size_; ++k) {
    if (const auto between = bearing_between(*pairs_[k - 1], *pairs_[k], scale_)) bearings.push_back(*between);
  }
}

bool MinimalSample::closed_form(List<Matrix3>& rotations) const {
  for (int k = 0; k < size_ && size_ == 3 && pairs_[0]->target.is_sight; ++k) {
    if (pairs_[k]->source.dim > 0) continue;
    rotations_through_point({pairs_[k], pairs_[(k + 1) % 3], pairs_[(k + 2) % 3]}, rotations);
    return true;
  }
  Bearings memory;
  List<Bearing> bearings(memory);
  gather(bearings);
  const auto is_axis = [](const Bearing& bearing) { return bearing.relation != Relation::kPerpendicular; };
  const Bearing* axis = std::find_if(bearings.begin(), bearings.end(), is_axis);
  if (axis == bearings.end() && bearings.size() >= 3) {
    // Parallel lines leave the turn about them to their positions.
    const auto like_first = [&](int k) {
      return square(bearings[0].source.dot(bearings[k].source)) > kSameSquaredCosine;
    };
    if (like_first(1) && like_first(2)) return false;
    rotations_from_perpendiculars({bearings.data(), &bearings[1], &bearings[2]}, rotations);
    return true;
  }
  // Gravity comes last, since it is usually the least exact.
  if (domain_.level && !planar_) bearings.push_back(bearing_of(*domain_.level));
  if (axis == bearings.end()) return false;

  // The other bearing is the one that the turn about the axis moves the most.
  const Bearing* other = nullptr;
  Real most = 0;
  for (const Bearing& bearing : bearings) {
    const Real target_lever = 1 - square(axis->target.dot(bearing.target));
    const Real source_lever = 1 - square(axis->source.dot(bearing.source));
    const Real lever = is_axis(bearing) ? std::max(target_lever, source_lever) : target_lever * source_lever;
    const Real blur =
        square(kTolerance) * (square(axis->deviation) + square(bearing.deviation)) + (1 - kSameSquaredCosine);
    if (lever > std::min(blur, kAmpleSquaredLever) && lever > most) {
      other = &bearing;
      most = lever;
    }
  }
  if (other != nullptr) rotations_about_axis(*axis, *other, rotations);
  return other != nullptr;
}

Pose MinimalSample::descend(Random& random, Meter& meter) const {
  const auto any_direction = [&] {
    return Vector3{random.between(-1, 1), random.between(-1, 1), random.between(-1, 1) + kEpsilon}.normalized();
  };
  const Bearing axis = domain_.level ? bearing_of(*domain_.level) : Bearing{any_direction(), Vector3::UnitX(), {}, 0};
  Pose start{rotation_about(axis.target, axis.source, any_direction().head<2>().normalized()), Vector3::Zero()};
  if (domain_.near && random.below(2) == 0) start = domain_.near->pose;
  constexpr Real kRidge = Real(1e-4);             // Holds what the sample leaves free.
  constexpr LmOptions kFromAfar{15, Real(1e-2)};  // Enough steps for a half turn
  const auto term = [&](const Pose& pose, NormalEquations& equations) {
    for (int k = 0; k < size_; ++k) add_distance(*pairs_[k], pose, equations);
    equations.information.diagonal().array() += kRidge;
  };
  return minimize(start, kFromAfar, meter, work::kTerm * size_, term).pose;
}

Real MinimalSample::solve(List<Pose>& poses, Random* random, Meter& meter) const {
  std::array<Matrix3, kMostRotations> memory;
  List<Matrix3> rotations(memory);
  if (!closed_form(rotations)) {
    if (random == nullptr) return 0;
    poses.push_back(descend(*random, meter));
    return kDescentChance;
  }
  if (rotations.empty()) return 1;
  const Span<const FlatPair* const> pairs(pairs_.data(), static_cast<std::size_t>(size_));
  const bool hosts_turn = any(pairs.begin(), pairs.end(), [](const FlatPair* p) { return p->source_hosts(); });
  Translator translator(pairs, Matrix3::Identity());
  for (const Matrix3& rotation : rotations) {
    if (!meter.spend(work::kSolve / 2)) break;
    if (hosts_turn) translator = Translator(pairs, rotation);
    if (const auto translation = translator.solve(rotation, scale_)) poses.push_back({rotation, *translation});
  }
  return translator.determined() ? 1 : kSlideChance;
}

}  // namespace graff::detail

#include "solve/rotations.hpp"

#include <cstring>

#include "geometry/linear.hpp"
#include "graff/port/lanes.hpp"
#include "graff/solve/options.hpp"

namespace graff::detail {
namespace {

/// p cos + q sin + w, of one angle.
struct Harmonic {
  Real p;
  Real q;
  Real w;
};

/// a . Rx(alpha) Rz(beta) b as a harmonic of beta, for scalars and lanes alike.
template <class T, class Vector>
void harmonic_of(const Vector& a, const Vector& b, T cosine, T sine, T& p, T& q, T& w) {
  const T y = cosine * a[1] + sine * a[2];
  p = y * b[1] + a[0] * b[0];
  q = y * b[0] - a[0] * b[1];
  w = (cosine * a[2] - sine * a[1]) * b[2];
}

/// A root of p cos + q sin + w, as cosine and sine, or the nearest thing to one. `branch` is 1 or -1.
Vector2 root_of(const Harmonic& h, Real branch) {
  const Real r = branch * std::sqrt(std::max(Real(0), square(h.p) + square(h.q) - square(h.w)));
  return Vector2(-h.w * h.p - r * h.q, -h.w * h.q + r * h.p).normalized();
}

Vector2 turned(const Vector2& angle, Real by) {
  return Vector2(angle.x() - by * angle.y(), angle.y() + by * angle.x()).normalized();
}

constexpr int kScan = 32;

/// The cosines or sines of the scanned angles.
constexpr std::array<float, kScan> scan_table(bool sines) {
  constexpr double kStepCosine = 0.9807852804032304;
  constexpr double kStepSine = 0.19509032201612825;
  std::array<float, kScan> table{};
  double cosine = 1;
  double sine = 0;
  for (float& entry : table) {
    entry = static_cast<float>(sines ? sine : cosine);
    const double next = cosine * kStepCosine - sine * kStepSine;
    sine = sine * kStepCosine + cosine * kStepSine;
    cosine = next;
  }
  return table;
}
alignas(64) constexpr std::array<float, kScan> kCosines = scan_table(false);
alignas(64) constexpr std::array<float, kScan> kSines = scan_table(true);

/// Two constraints a . Rx(alpha) Rz(beta) b = 0. The first gives beta for each alpha, on two branches.
struct TwoAngles {
  std::array<Vector3, 2> a;
  std::array<Vector3, 2> b;

  /// The second constraint's value along both branches, times a positive factor; and where it is positive.
  std::array<std::uint32_t, 2> scan(std::array<std::array<float, kScan>, 2>& values) const {
    using L = port::Lanes<port::kWidestLanes>;
    using V = L::Vector;
    std::array<std::uint32_t, 2> positive{};
    for (int lane = 0; lane < kScan; lane += port::kWidestLanes) {
      const V cosine = L::load(&kCosines[lane]);
      const V sine = L::load(&kSines[lane]);
      V p, q, w, p2, q2, w2;  // NOLINT(readability-isolate-declaration)
      harmonic_of(a[0].cast<float>().eval(), b[0].cast<float>().eval(), cosine, sine, p, q, w);
      harmonic_of(a[1].cast<float>().eval(), b[1].cast<float>().eval(), cosine, sine, p2, q2, w2);
      const V zero = L::all(0);
      const V size = p * p + q * q;
      const V discriminant = size - w * w;
      const V even = w2 * size - w * (p * p2 + q * q2);
      const V odd = L::sqrt(discriminant > zero ? discriminant : zero) * (p * q2 - q * p2);
      for (int branch = 0; branch < 2; ++branch) {
        const V value = branch == 0 ? even + odd : even - odd;
        std::memcpy(&values[branch][lane], &value, sizeof value);
        positive[branch] |= L::greater(value, zero) << lane;
      }
    }
    return positive;
  }

  /// Newton's method on both angles. False if it does not arrive.
  bool polish(Vector2& alpha, Vector2& beta) const {
    for (int pass = 0; pass < 4; ++pass) {
      Vector2 value;
      Vector2 by_alpha;
      Vector2 by_beta;
      for (int k = 0; k < 2; ++k) {
        const Real uy = alpha.x() * a[k].y() + alpha.y() * a[k].z();
        const Real uz = alpha.x() * a[k].z() - alpha.y() * a[k].y();
        const Real vx = beta.x() * b[k].x() - beta.y() * b[k].y();
        const Real vy = beta.y() * b[k].x() + beta.x() * b[k].y();
        value[k] = a[k].x() * vx + uy * vy + uz * b[k].z();
        by_alpha[k] = uz * vy - uy * b[k].z();
        by_beta[k] = uy * vx - a[k].x() * vy;
      }
      const Real inverse = 1 / (by_alpha[0] * by_beta[1] - by_alpha[1] * by_beta[0]);
      const Vector2 step(inverse * (value[1] * by_beta[0] - value[0] * by_beta[1]),
                         inverse * (value[0] * by_alpha[1] - value[1] * by_alpha[0]));
      if (!(step.squaredNorm() < 1)) return false;
      alpha = turned(alpha, step[0]);
      beta = turned(beta, step[1]);
      if (step.squaredNorm() < Real(1e-4)) return true;
    }
    return false;
  }
};

Matrix3 turn_about_x(const Vector2& turn) {
  Matrix3 rotation;
  rotation << 1, 0, 0, 0, turn.x(), -turn.y(), 0, turn.y(), turn.x();
  return rotation;
}

}  // namespace

Matrix3 rotation_about(const Vector3& target, const Vector3& source, const Vector2& turn) {
  return frame_around(target) * turn_about_x(turn) * frame_around(source).transpose();
}

void rotations_about_axis(const Bearing& axis, const Bearing& other, List<Matrix3>& rotations) {
  const Real tolerance = kTolerance * std::sqrt(square(axis.deviation) + square(other.deviation)) + 64 * kEpsilon;
  const Real target_cosine = axis.target.dot(other.target);
  const Real source_cosine = axis.source.dot(other.source);
  const bool perpendicular = other.relation == Relation::kPerpendicular;
  // A rotation keeps the angle between the two, which rules out most wrong samples at once.
  if (!perpendicular && std::abs(std::abs(target_cosine) - std::abs(source_cosine)) > tolerance) return;

  const Vector3 b = frame_around(axis.source).transpose() * other.source;
  for (int flip = 0; flip < (axis.relation == Relation::kEqual ? 1 : 2); ++flip) {
    const Vector3 target = flip == 0 ? axis.target : Vector3(-axis.target);
    const Vector3 a = frame_around(target).transpose() * other.target;
    const Harmonic h{a.y() * b.y() + a.z() * b.z(), a.z() * b.y() - a.y() * b.z(), a.x() * b.x()};
    const Real size = std::sqrt(square(h.p) + square(h.q));
    for (const Real sign : {Real(1), Real(-1)}) {
      if (perpendicular) {
        if (std::abs(h.w) <= size + tolerance)
          rotations.push_back(rotation_about(target, axis.source, root_of(h, sign)));
      } else if ((sign > 0 || other.relation == Relation::kParallel) &&
                 2 * (1 - sign * h.w - size) <= square(tolerance) + 8 * kEpsilon) {
        rotations.push_back(rotation_about(target, axis.source, Vector2(h.p, h.q) * (sign / size)));
      }
    }
  }
}

void rotations_from_perpendiculars(const std::array<const Bearing*, 3>& bearings, List<Matrix3>& rotations) {
  // In frames where the first target is x and the first source is z, Rx(alpha) Rz(beta) meets the first bearing.
  const Matrix3 target_frame = frame_around(bearings[0]->target);
  const Matrix3 around_source = frame_around(bearings[0]->source);
  Matrix3 source_frame;
  source_frame << around_source.rightCols<2>(), around_source.col(0);
  TwoAngles angles;
  for (int k = 0; k < 2; ++k) {
    angles.a[k] = target_frame.transpose() * bearings[k + 1]->target;
    angles.b[k] = source_frame.transpose() * bearings[k + 1]->source;
  }
  if (std::abs(angles.b[0].z()) > std::abs(angles.b[1].z())) {  // A source along z says nothing of beta.
    std::swap(angles.a[0], angles.a[1]);
    std::swap(angles.b[0], angles.b[1]);
  }

  std::array<std::array<float, kScan>, 2> values;
  const std::array<std::uint32_t, 2> positive = angles.scan(values);
  for (int branch = 0; branch < 2; ++branch) {
    const std::uint32_t signs = positive[branch];
    for (std::uint32_t changes = signs ^ (signs >> 1U | signs << 31U); changes != 0; changes &= changes - 1) {
      const int from = port::lowest_bit(changes);
      const int to = (from + 1) % kScan;
      const float low = std::abs(values[branch][from]);
      const float high = std::abs(values[branch][to]);
      Vector2 alpha =
          Vector2(high * kCosines[from] + low * kCosines[to], high * kSines[from] + low * kSines[to]).normalized();
      Harmonic first{};
      harmonic_of(angles.a[0], angles.b[0], alpha.x(), alpha.y(), first.p, first.q, first.w);
      Vector2 beta = root_of(first, branch == 0 ? 1 : -1);
      if (rotations.size() == kMostRotations || !angles.polish(alpha, beta)) continue;
      Matrix3 middle;
      middle << beta.x(), -beta.y(), 0, alpha.x() * beta.y(), alpha.x() * beta.x(), -alpha.y(), alpha.y() * beta.y(),
          alpha.y() * beta.x(), alpha.x();
      rotations.push_back(target_frame * middle * source_frame.transpose());
    }
  }
}

}  // namespace graff::detail

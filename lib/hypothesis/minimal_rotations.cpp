#include "hypothesis/minimal_rotations.hpp"

#include <cstring>

#include "geometry/linear.hpp"
#include "graff/input/options.hpp"
#include "hypothesis/two_angles.hpp"

namespace graff::detail {
namespace {

/// The two constraints of one sample.
struct TwoAngles {
  std::array<Product<Real>, 3> products;
  int summed = -1;  ///< The constraint to which the third product is added, if any.

  template <class Scalar, class T>
  Harmonic<T> harmonic(int k, const Angle<T>& alpha) const {
    const auto cast = [](const Triple<Real>& v) { return Triple<Scalar>{Scalar(v.x), Scalar(v.y), Scalar(v.z)}; };
    const auto of = [&](int j) { return Product<Scalar>{cast(products[j].a), cast(products[j].b)}.at(alpha); };
    return k == summed ? of(k) + of(2) : of(k);
  }

  /// The second constraint's value along both branches, times a positive factor; and where it is positive.
  std::array<std::uint32_t, 2> scan(std::array<std::array<float, kScan>, 2>& values) const {
    using L = port::Lanes<port::kWidestLanes>;
    using V = L::Vector;
    std::array<std::uint32_t, 2> positive{};
    for (int lane = 0; lane < kScan; lane += port::kWidestLanes) {
      const Angle<V> alpha{L::load(&kCosines[lane]), L::load(&kSines[lane])};
      const auto both = harmonic<float>(0, alpha).values_of(harmonic<float>(1, alpha), L::sqrt);
      for (int branch = 0; branch < 2; ++branch) {
        std::memcpy(&values[branch][lane], &both[branch], sizeof(V));
        positive[branch] |= L::greater(both[branch], L::all(0)) << lane;
      }
    }
    return positive;
  }

  Wide step(Angle<Wide>& alpha, Angle<Wide>& beta) const {
    std::array<Triple<Wide>, 3> rows;
    for (int k = 0; k < (summed < 0 ? 2 : 3); ++k) rows[k] = products[k].linearized(alpha, beta);
    if (summed >= 0) rows[summed] = rows[summed] + rows[2];
    return improve(rows[0], rows[1], alpha, beta);
  }
};

Matrix3 turn_about_x(const Vector2& turn) {
  Matrix3 rotation;
  rotation << 1, 0, 0, 0, turn.x(), -turn.y(), 0, turn.y(), turn.x();
  return rotation;
}

/// Calls function(index, alpha, branch) for up to `most` roots, and returns their number. `positive` has the signs of
/// value_at(branch, angle). The angle that it gives is interpolated, and not of unit length.
template <class Values, class Function>
int for_each_root(const std::array<std::uint32_t, 2>& positive, Values value_at, int most, Function function) {
  const auto changes_of = [](std::uint32_t signs) { return std::uint64_t{signs ^ (signs >> 1U | signs << 31U)}; };
  int count = 0;
  for (std::uint64_t changes = changes_of(positive[0]) | changes_of(positive[1]) << 32U; changes != 0 && count < most;
       changes &= changes - 1) {
    const unsigned bit = port::lowest_bit(changes);
    const unsigned branch = bit / kScan;
    const unsigned from = bit % kScan;
    const unsigned to = (from + 1) % kScan;
    const float low = std::abs(value_at(branch, from));
    const float high = std::abs(value_at(branch, to));
    function(count++, Angle<float>{high * kCosines[from] + low * kCosines[to], high * kSines[from] + low * kSines[to]},
             branch == 0 ? 1.0F : -1.0F);
  }
  return count;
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
    const Harmonic<Real> h{a.y() * b.y() + a.z() * b.z(), a.z() * b.y() - a.y() * b.z(), a.x() * b.x()};
    const Real size = std::sqrt(square(h.p) + square(h.q));
    for (const Real sign : {Real(1), Real(-1)}) {
      if (perpendicular) {
        const Angle<Real> turn = h.zero(sign);
        if (std::abs(h.w) <= size + tolerance) {
          rotations.push_back(rotation_about(target, axis.source, {turn.c, turn.s}));
        }
      } else if ((sign > 0 || other.relation == Relation::kParallel) &&
                 2 * (1 - sign * h.w - size) <= square(tolerance) + 8 * kEpsilon) {
        rotations.push_back(rotation_about(target, axis.source, Vector2(h.p, h.q) * (sign / size)));
      }
    }
  }
}

void rotations_from_perpendiculars(const std::array<const Bearing*, 3>& bearings, List<Matrix3>& rotations,
                                   const Bearing* addend) {
  // In frames where the first target is x and the first source is z, Rx(alpha) Rz(beta) meets the first bearing.
  const Matrix3 target_frame = frame_around(bearings[0]->target);
  const Matrix3 around_source = frame_around(bearings[0]->source);
  Matrix3 source_frame;
  source_frame << around_source.rightCols<2>(), around_source.col(0);
  TwoAngles angles;
  const std::array<const Bearing*, 3> others = {bearings[1], bearings[2], addend};
  for (int k = 0; k < (addend != nullptr ? 3 : 2); ++k) {
    const Vector3 a = target_frame.transpose() * others[k]->target;
    const Vector3 b = source_frame.transpose() * others[k]->source;
    angles.products[k] = {{a.x(), a.y(), a.z()}, {b.x(), b.y(), b.z()}};
  }
  // A source along z says nothing of beta. Of a sum that is not known, so it is taken to be typical.
  constexpr Real kTypicalCosine = Real(0.8);
  std::array<Product<Real>, 3>& products = angles.products;
  const bool swapped = std::abs(products[0].b.z) > (addend != nullptr ? kTypicalCosine : std::abs(products[1].b.z));
  if (swapped) std::swap(products[0], products[1]);
  if (addend != nullptr) angles.summed = swapped ? 0 : 1;

  std::array<std::array<float, kScan>, 2> values;
  const std::array<std::uint32_t, 2> positive = angles.scan(values);
  // Each root as the cosine and sine of alpha, and its branch.
  std::array<std::array<Real, std::max<int>(kMostRotations, kWidth<Wide>)>, 3> roots{};
  const int count = for_each_root(
      positive, [&](unsigned branch, unsigned angle) { return values[branch][angle]; }, kMostRotations,
      [&](int index, const Angle<float>& alpha, float branch) {
        roots[0][index] = Real(alpha.c);
        roots[1][index] = Real(alpha.s);
        roots[2][index] = Real(branch);
      });

  for (int first = 0; first < count; first += kWidth<Wide>) {
    const auto load = [&](int row) { return from_lanes<Wide>([&](int k) { return roots[row][first + k]; }); };
    Angle<Wide> alpha = Angle<Wide>{load(0), load(1)}.normalized();
    Angle<Wide> beta = angles.harmonic<Real>(0, alpha).zero(load(2));
    angles.step(alpha, beta);
    const Wide last_step = angles.step(alpha, beta);
    alpha = alpha.normalized();
    beta = beta.normalized();
    std::array<Triple<Wide>, 3> columns;
    for (int j = 0; j < 3; ++j) {
      const Triple<Real> row{source_frame(j, 0), source_frame(j, 1), source_frame(j, 2)};
      columns[j] = turned(target_frame, turned(alpha, beta, row));
    }
    for (int k = 0; k < std::min(count - first, kWidth<Wide>); ++k) {
      if (!(lane(last_step, k) < Real(kConvergedStep))) continue;
      Matrix3 rotation;
      for (int j = 0; j < 3; ++j) {
        rotation.col(j) = Vector3(lane(columns[j].x, k), lane(columns[j].y, k), lane(columns[j].z, k));
      }
      rotations.push_back(rotation);
    }
  }
}

}  // namespace graff::detail

#include "hypothesis/image_lines.hpp"

#include "hypothesis/thresholds.hpp"
#include "search/gatherer.hpp"
#include "search/offsets.hpp"

namespace graff::detail {
namespace {

using Samples = port::Lanes<kSamples>;
using Vectors = Triple<Floats>;

constexpr auto kEachLane = std::make_integer_sequence<int, kSamples>();

// NEON's own vectors are another type than Floats.
Floats filled(float x) { return Samples::all(x); }
Floats magnitude(Floats x) { return Samples::abs(x); }

float& lane_of(Floats& x, int lane) { return reinterpret_cast<float*>(&x)[lane]; }

template <int By, int... Lane>
Floats rotated(Floats x, std::integer_sequence<int, Lane...>) {
  return Floats{lane_of(x, (Lane + By) % kSamples)...};
}

/// As frame_around().
std::array<Vectors, 3> axes_around(const Vectors& v) {
  const Floats sign = v.z < 0 ? filled(-1) : filled(1);
  const Floats a = -1 / (sign + v.z);
  const Floats b = v.x * v.y * a;
  return {v, Vectors{1 + sign * v.x * v.x * a, sign * b, -sign * v.x}, Vectors{b, sign + v.y * v.y * a, -v.y}};
}

Vectors along(const std::array<Vectors, 3>& axes, const Vectors& v) {
  return {axes[0].dot(v), axes[1].dot(v), axes[2].dot(v)};
}

}  // namespace

[[gnu::flatten]] LineSamples::LineSamples(const Table& table, const Indices& indices, bool overlapping)
    : overlapping_(overlapping) {
  for (int k = 0; k < 3; ++k) {
    const Gatherer<Floats, DirectionBlock> direction(table.directions, indices[k]);
    const Gatherer<Floats, PositionBlock> position(table.positions, indices[k]);
    given_[k] = {{direction.triple(DirectionBlock::kTargetAxis), direction.triple(DirectionBlock::kSourceAxis)},
                 position.triple(PositionBlock::kSourceCentre),
                 position.triple(PositionBlock::kLean),
                 root(position.row(PositionBlock::kSpread)),
                 position.row(PositionBlock::kBehind)};
  }
  const std::array<Vectors, 3> around = axes_around(given_[0].product.b);
  target_axes_ = axes_around(given_[0].product.a);
  source_axes_ = {around[1], around[2], around[0]};
}

void LineSamples::regroup() {
  const auto move = [](Line& line, auto by) {
    const auto one = [&](Floats& x) { x = rotated<by()>(x, kEachLane); };
    for (Vectors* v : {&line.product.a, &line.product.b, &line.centre, &line.lean}) {
      one(v->x);
      one(v->y);
      one(v->z);
    }
    one(line.deviation);
    one(line.extent);
  };
  move(given_[1], std::integral_constant<int, 1>());
  move(given_[2], std::integral_constant<int, kSamples - 1>());
}

unsigned LineSamples::solve() {
  Floats sight_variances{};
  for (int k = 0; k < 3; ++k) {
    const Line& line = given_[k];
    sight_variances += square(line.deviation);
    lines_[k] = {{along(target_axes_, line.product.a), along(source_axes_, line.product.b)},
                 along(source_axes_, line.centre - given_[0].centre),
                 along(target_axes_, line.lean),
                 line.deviation,
                 line.extent};
  }

  // The normals' least singular value is about their determinant over the size of their adjugate.
  const Vectors& second = lines_[1].product.a;
  const Vectors& third = lines_[2].product.a;
  const Vectors across = second.cross(third);
  const Floats adjugate = across.dot(across) + (2 - second.x * second.x - third.x * third.x);
  const Floats ridge = smaller(static_cast<float>(kTiltMargin) * (sight_variances + 8 * kRounding),
                               filled(static_cast<float>(1 - kParallelSquaredCosine)));
  const Floats likeness = smaller(square(lines_[1].product.b.z), square(lines_[2].product.b.z));
  const unsigned irregular = ~Samples::greater(across.x * across.x, ridge * adjugate + kRounding * kRounding) |
                             Samples::greater(likeness, filled(static_cast<float>(kSameSquaredCosine)));
  const Floats inverse = 1 / across.x;
  pulls_ = {Vectors{Floats{}, -third.z, third.y} * inverse, Vectors{Floats{}, second.z, -second.y} * inverse};
  find_roots(~irregular);
  polish_roots();
  return irregular;
}

void LineSamples::find_roots(unsigned samples) {
  // A direction along z says nothing of beta.
  const Floats order = magnitude(lines_[2].product.b.z) - magnitude(lines_[1].product.b.z);
  for (int k = 0; k < 2; ++k) {
    const Product<Floats>& own = lines_[1 + k].product;
    const Product<Floats>& other = lines_[2 - k].product;
    ordered_[k] = {if_negative(order, other.a, own.a), if_negative(order, other.b, own.b)};
  }

  // A float holds the signs of half the scan, as the bits of a whole number.
  static constexpr int kHalf = kScan / 2;
  std::array<std::array<Floats, kScan>, 2> values;
  std::array<std::array<Floats, 2>, 2> signs{};
  for (int step = kHalf - 1; step >= 0; --step) {
#pragma GCC unroll 2
    for (int half = 0; half < 2; ++half) {
      const Angle<float> alpha{kCosines[half * kHalf + step], kSines[half * kHalf + step]};
      const std::array<Floats, 2> both =
          ordered_[0].at(alpha).values_of(ordered_[1].at(alpha), [](Floats x) { return root(x); });
      for (int branch = 0; branch < 2; ++branch) {
        values[branch][half * kHalf + step] = both[branch];
        signs[branch][half] = 2 * signs[branch][half] + (both[branch] > 0 ? filled(1) : Floats{});
      }
    }
  }
  roots_ = {};
  root_count_ = next_root_ = 0;
  for (int lane = 0; lane < kSamples; ++lane) {
    const auto positive = [&](int branch) {
      const auto bits = [&](int half) { return static_cast<std::uint32_t>(lane_of(signs[branch][half], lane)); };
      return bits(0) | bits(1) << kHalf;
    };
    const auto value_at = [&](unsigned branch, unsigned angle) { return lane_of(values[branch][angle], lane); };
    const auto put = [&](int index, const Angle<float>& alpha, float branch) {
      lane_of(roots_[index].alpha.c, lane) = alpha.c;
      lane_of(roots_[index].alpha.s, lane) = alpha.s;
      lane_of(roots_[index].beta.c, lane) = branch;
    };
    if ((samples >> lane & 1U) == 0) continue;
    root_count_ = std::max(root_count_, for_each_root({positive(0), positive(1)}, value_at, kMostRotations, put));
  }
}

/// Each step is taken for all roots in turn, so that none waits for its own last result.
void LineSamples::polish_roots() {
  const Span<Root> roots(roots_.data(), static_cast<std::size_t>(root_count_));
  for (Root& root : roots) root.alpha = root.alpha.normalized();  // NaN where there is no root
  for (Root& root : roots) root.beta = ordered_[0].at(root.alpha).zero(root.beta.c);
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t k = 0; k < roots.size(); ++k) {
      auto& [alpha, beta] = roots[k];
      const Floats step =
          improve(ordered_[0].linearized(alpha, beta), ordered_[1].linearized(alpha, beta), alpha, beta);
      converged_[k] = Samples::greater(filled(kConvergedStep), step);
    }
  }
}

/// Returns the samples for which this root is a pose.
unsigned LineSamples::place(const Root& root) {
  const auto& [alpha, beta] = root;
  unsigned kept = ~0U;
  const std::array<Vectors, 3> arms{Vectors{}, turned(alpha, beta, lines_[1].centre),
                                    turned(alpha, beta, lines_[2].centre)};
  place_ = pulls_[0] * lines_[1].product.a.dot(arms[1]) + pulls_[1] * lines_[2].product.a.dot(arms[2]);
  const Vectors forward{target_axes_[0].z, target_axes_[1].z, target_axes_[2].z};
  for (int k = 0; k < 3; ++k) {
    const Line& line = lines_[k];
    const Vectors centre = place_ + arms[k];
    kept &= Samples::greater(forward.dot(centre), -line.extent);
    if (!overlapping_) continue;
    // The segment's half angle is the deviation over the lean.
    const Floats beyond =
        magnitude(line.lean.dot(centre)) -
        line.extent * (magnitude(line.lean.dot(turned(alpha, beta, line.product.b))) + line.deviation);
    kept &= ~Samples::greater(beyond * magnitude(beyond), square(line.deviation) * centre.dot(centre));
  }
  return kept;
}

bool LineSamples::next(unsigned samples, Pose& pose) {
  while (waiting_ == 0) {
    if (next_root_ == root_count_) return false;
    waiting_ = place(roots_[next_root_]) & converged_[next_root_] & samples;
    if (waiting_ != 0) write_poses(roots_[next_root_]);
    ++next_root_;
  }
  const int lane = port::lowest_bit(waiting_);
  waiting_ &= waiting_ - 1;
  const auto column = [&](int k) {
    return Vector3(lane_of(columns_[k].x, lane), lane_of(columns_[k].y, lane), lane_of(columns_[k].z, lane));
  };
  for (int k = 0; k < 3; ++k) pose.rotation.col(k) = column(k);
  pose.translation = column(3);
  return true;
}

void LineSamples::write_poses(const Root& root) {
  const auto in_target = [&](const Vectors& v) {
    return target_axes_[0] * v.x + target_axes_[1] * v.y + target_axes_[2] * v.z;
  };
  const Angle<Floats> alpha = root.alpha.normalized();
  const Angle<Floats> beta = root.beta.normalized();
  const auto& [u, v, w] = source_axes_;
  const Vectors& origin = given_[0].centre;
  columns_[0] = in_target(turned(alpha, beta, Vectors{u.x, v.x, w.x}));
  columns_[1] = in_target(turned(alpha, beta, Vectors{u.y, v.y, w.y}));
  columns_[2] = in_target(turned(alpha, beta, Vectors{u.z, v.z, w.z}));
  columns_[3] = in_target(place_) - (columns_[0] * origin.x + columns_[1] * origin.y + columns_[2] * origin.z);
}

}  // namespace graff::detail

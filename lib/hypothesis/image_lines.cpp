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

/// Each lane's list of steps of the scan, from 1 to kScan, as the digits of a whole number. A float holds four, and
/// a branch seldom has more roots.
constexpr float kRadix = 2 * kScan;

/// Takes off the last digit, which is 0 if there was none.
Floats pop_digit(Floats& digits) {
  const Floats rest = (digits * (1 / kRadix) - 0.25F + port::kRounder) - port::kRounder;
  return std::exchange(digits, rest) - rest * kRadix;
}

/// Halfway between this step's angle and the one before, to a quarter of a degree.
Angle<Floats> angle_before(Floats step) {
  const Floats quarter = (step - (kScan + 1) / 2.0F) * static_cast<float>(kPi / 2 / kScan);  // Less an eighth of a turn
  const Floats tangent = quarter * (1 + square(quarter) * (0.3176F + 0.2033F * square(quarter)));
  const Floats c = 1 - square(tangent);
  const Floats s = 2 * tangent;
  const Floats scale = -1 / square(1 + square(tangent));
  return {(c * c - s * s) * scale, 2 * c * s * scale};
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

LineSamples::Line LineSamples::through_midpoints() const {
  const auto unit = [](const Vectors& v) { return v * (1 / root(v.dot(v) + std::numeric_limits<float>::min())); };
  const auto sight = [&](const Line& line) { return line.product.a.cross(line.lean) * (1 / line.deviation); };
  Line line = given_[0];
  line.product = {unit(sight(given_[0]).cross(sight(given_[1]))), unit(given_[1].centre - given_[0].centre)};
  return line;
}

unsigned LineSamples::solve(bool by_midpoints) {
  by_midpoints_ = by_midpoints;
  const Line last = by_midpoints ? through_midpoints() : given_[2];
  Floats sight_variances{};
  for (int k = 0; k < 3; ++k) {
    const Line& line = k < 2 ? given_[k] : last;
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

  const OppositeValues<Floats> scan(ordered_[0], ordered_[1]);
  std::array<Floats, 2> changes{};  // Of sign, on each branch
  std::array<Floats, 4> before = scan.at({kCosines[0], kSines[0]});
  for (int step = 1; step <= kScan / 2; ++step) {
    const std::array<Floats, 4> values = scan.at({kCosines[step], kSines[step]});
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) {
      Floats& digits = changes[k % 2];
      digits =
          values[k] * before[k] < 0 ? digits * kRadix + static_cast<float>(k < 2 ? step : step + kScan / 2) : digits;
    }
    before = values;
  }

  next_root_ = 0;
  for (root_count_ = 0; root_count_ < int{kMostRotations}; ++root_count_) {
    const unsigned left = samples & Samples::greater(changes[0] + changes[1], Floats{});
    if (left == 0) break;
    const auto first = changes[0] > 0;
    Floats digits = first ? changes[0] : changes[1];
    roots_[root_count_] = {angle_before(pop_digit(digits)), {first ? filled(1) : filled(-1), Floats{}}, left};
    changes = {first ? digits : changes[0], first ? changes[1] : digits};
  }
}

/// Each step is taken for all roots in turn, so that none waits for its own last result.
void LineSamples::polish_roots() {
  const auto roots = [&] { return Span<Root>(roots_.data(), static_cast<std::size_t>(root_count_)); };
  const auto step = [&](Root& root) {
    return improve(ordered_[0].linearized(root.alpha, root.beta), ordered_[1].linearized(root.alpha, root.beta),
                   root.alpha, root.beta);
  };
  for (Root& root : roots()) root.beta = ordered_[0].at(root.alpha).zero(root.beta.c);
  for (Root& root : roots()) step(root);
  if (overlapping_ || by_midpoints_) {  // Few are left.
    for (Root& root : roots()) root.samples &= place(root);
    root_count_ = static_cast<int>(
        std::remove_if(roots().begin(), roots().end(), [](const Root& root) { return root.samples == 0; }) -
        roots_.data());
  }
  for (Root& root : roots()) step(root);
  for (Root& root : roots()) {
    // Angles that have run away overflow, and their step is then 0.
    const Floats stray = root.alpha.c * root.alpha.c + root.alpha.s * root.alpha.s + root.beta.c * root.beta.c +
                         root.beta.s * root.beta.s - 2;
    root.samples &= Samples::greater(filled(kConvergedStep), step(root) + square(square(stray)));
  }
}

/// Returns the samples for which this root is a pose.
unsigned LineSamples::place(const Root& root) {
  const Angle<Floats>& alpha = root.alpha;
  const Angle<Floats>& beta = root.beta;
  unsigned kept = ~0U;
  const std::array<Vectors, 3> arms{Vectors{}, turned(alpha, beta, lines_[1].centre),
                                    turned(alpha, beta, lines_[2].centre)};
  place_ = pulls_[0] * lines_[1].product.a.dot(arms[1]) + pulls_[1] * lines_[2].product.a.dot(arms[2]);
  const Vectors forward{target_axes_[0].z, target_axes_[1].z, target_axes_[2].z};
  for (int k = 0; k < 3 && !(k == 2 && by_midpoints_); ++k) {
    const Line& line = lines_[k];
    const Vectors centre = place_ + arms[k];
    kept &= Samples::greater(forward.dot(centre), -line.extent);
    const Vectors direction = turned(alpha, beta, line.product.b);
    const Floats aside = line.lean.dot(centre);
    const Floats slope = line.lean.dot(direction);
    if (by_midpoints_) {
      kept &= have_like_lengths(line.extent * slope, square(line.deviation) * centre.dot(centre));
    } else if (overlapping_) {  // The segment's half angle is the deviation over the lean.
      const Floats beyond = magnitude(aside) - line.extent * (magnitude(slope) + line.deviation);
      kept &= ~Samples::greater(beyond * magnitude(beyond), square(line.deviation) * centre.dot(centre));
    } else {  // The point of the line that the image shows must be in front too.
      const Vectors sight = line.product.a.cross(line.lean);
      const Floats depth = (sight.dot(centre) * slope - sight.dot(direction) * aside) * slope;
      kept &= ~Samples::greater(Floats{}, depth * sight.dot(forward));
    }
  }
  return kept;
}

bool LineSamples::next(unsigned samples, Pose& pose) {
  while (waiting_ == 0) {
    if (next_root_ == root_count_) return false;
    waiting_ = place(roots_[next_root_]) & roots_[next_root_].samples & samples;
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

#pragma once

// What is left of P3L once R = Rx(alpha) Rz(beta) meets the first line: two constraints a . Rx(alpha) Rz(beta) b = 0.
// The first gives beta for each alpha, on two branches, and a scan of alpha brackets the roots of the second.

#include "geometry/wide.hpp"

namespace graff::detail {

/// As cosine and sine.
template <class T>
struct Angle {
  T c, s;

  Angle normalized() const {
    const T scale = 1 / root(c * c + s * s);
    return {c * scale, s * scale};
  }
  /// By a small angle. A step of Newton's method restores the length.
  Angle turned(const T& by) const {
    const Angle sum{c - by * s, s + by * c};
    const T scale = 1.5F - 0.5F * (sum.c * sum.c + sum.s * sum.s);
    return {sum.c * scale, sum.s * scale};
  }
};

/// p cos + q sin + w, of one angle.
template <class T>
struct Harmonic {
  T p, q, w;

  Harmonic operator+(const Harmonic& other) const { return {p + other.p, q + other.q, w + other.w}; }

  /// A root, or the nearest thing to one. `branch` is 1 or -1.
  Angle<T> zero(const T& branch) const {
    const T r = branch * root(larger(p * p + q * q - w * w, T{}));
    return Angle<T>{-w * p - r * q, r * p - w * q}.normalized();
  }

  /// Another's values at the two roots, times a positive factor.
  template <class Root>
  std::array<T, 2> values_of(const Harmonic& other, Root root_of) const {
    const T size = p * p + q * q;
    const T even = other.w * size - w * (p * other.p + q * other.q);
    const T odd = root_of(larger(size - w * w, T{})) * (p * other.q - q * other.p);
    return {even + odd, even - odd};
  }
};

/// The product a . Rx(alpha) Rz(beta) b.
template <class U>
struct Product {
  Triple<U> a;
  Triple<U> b;

  /// As a harmonic of beta.
  template <class T>
  auto at(const Angle<T>& alpha) const {
    const auto y = alpha.c * a.y + alpha.s * a.z;
    return Harmonic<std::remove_const_t<decltype(y)>>{y * b.y + a.x * b.x, y * b.x - a.x * b.y,
                                                      (alpha.c * a.z - alpha.s * a.y) * b.z};
  }

  /// Its derivatives by alpha and beta, and its value.
  template <class T>
  Triple<T> linearized(const Angle<T>& alpha, const Angle<T>& beta) const {
    const T uy = alpha.c * a.y + alpha.s * a.z;
    const T uz = alpha.c * a.z - alpha.s * a.y;
    const T vx = beta.c * b.x - beta.s * b.y;
    const T vy = beta.s * b.x + beta.c * b.y;
    return {uz * vy - uy * b.z, uy * vx - a.x * vy, a.x * vx + uy * vy + uz * b.z};
  }
};

/// Harmonic::values_of() for two products, at an angle alpha and half a turn on. Most terms only change their sign.
template <class T>
class OppositeValues {
 public:
  OppositeValues(const Product<T>& first, const Product<T>& second)
      : first_(first.a),
        second_(second.a),
        first_height_{first.a.z * first.b.z, -first.a.y * first.b.z},
        second_height_{second.a.z * second.b.z, -second.a.y * second.b.z},
        radius_(first.b.x * first.b.x + first.b.y * first.b.y),
        dot_(first.b.x * second.b.x + first.b.y * second.b.y),
        cross_(first.b.y * second.b.x - first.b.x * second.b.y) {}

  /// Both branches at alpha, and then both opposite it.
  std::array<T, 4> at(const Angle<float>& alpha) const {
    const T y1 = alpha.c * first_.y + alpha.s * first_.z;
    const T y2 = alpha.c * second_.y + alpha.s * second_.z;
    const T w1 = alpha.c * first_height_.c + alpha.s * first_height_.s;
    const T w2 = alpha.c * second_height_.c + alpha.s * second_height_.s;
    const T even = y1 * y2 + first_.x * second_.x;
    const T odd = y1 * second_.x - y2 * first_.x;
    const T size = (y1 * y1 + first_.x * first_.x) * radius_;
    const T reach = root(larger(size - w1 * w1, T{}));
    const T changing = w2 * size - w1 * (even * dot_);
    const T staying = w1 * (odd * cross_);
    const T here = reach * (even * cross_ - odd * dot_);
    const T opposite = reach * (even * cross_ + odd * dot_);
    return {changing - staying + here, changing - staying - here, opposite - (changing + staying),
            -opposite - (changing + staying)};
  }

 private:
  Triple<T> first_;
  Triple<T> second_;
  Angle<T> first_height_;  // Harmonic::w, by the cosine and the sine
  Angle<T> second_height_;
  T radius_;  // The first b's from z, squared
  T dot_;     // Of the two b, across z
  T cross_;
};

/// Takes a step of Newton's method on two linearized constraints, and returns its squared length.
template <class T>
T improve(const Triple<T>& first, const Triple<T>& second, Angle<T>& alpha, Angle<T>& beta) {
  Triple<T> step = first.cross(second);
  step = step * (1 / step.z);
  alpha = alpha.turned(step.x);
  beta = beta.turned(step.y);
  return step.x * step.x + step.y * step.y;
}

/// A root has converged if the second step's squared length is below this.
inline constexpr float kConvergedStep = 2e-3F;

/// Rx(alpha) Rz(beta) v.
template <class T, class U>
Triple<T> turned(const Angle<T>& alpha, const Angle<T>& beta, const Triple<U>& v) {
  const T y = beta.s * v.x + beta.c * v.y;
  return {beta.c * v.x - beta.s * v.y, alpha.c * y - alpha.s * v.z, alpha.s * y + alpha.c * v.z};
}

inline constexpr int kScan = 32;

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
alignas(4 * port::kWidestLanes) inline constexpr std::array<float, kScan> kCosines = scan_table(false);
alignas(4 * port::kWidestLanes) inline constexpr std::array<float, kScan> kSines = scan_table(true);

}  // namespace graff::detail

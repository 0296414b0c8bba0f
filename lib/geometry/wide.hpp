#pragma once

// Arithmetic that is written once, for a Real and for a register full of them.

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "graff/geometry/types.hpp"
#include "graff/port/pack.hpp"

namespace graff::detail {

using Wide = port::Pack<Real>::Vector;
using port::root;

template <class T>
inline constexpr int kWidth = port::kLanesOf<T, Real>;

template <class T>
Real lane(const T& x, [[maybe_unused]] int index) {
  if constexpr (kWidth<T> == 1) {
    return x;
  } else {
    return x[index];
  }
}

template <class T, class Function, int... Lane>
T from_lanes(Function value_at, std::integer_sequence<int, Lane...>) {
  return T{value_at(Lane)...};
}

template <class T, class Function>
T from_lanes(Function value_at) {
  return from_lanes<T>(value_at, std::make_integer_sequence<int, kWidth<T>>());
}

template <class T>
T splat(Real x) {
  return x - T{};
}

/// Exchanges the odd runs of Step lanes in `a` with the even ones in `b`.
template <int Step, class T, int... Lane>
void exchange_runs(T& a, T& b, std::integer_sequence<int, Lane...>) {
  constexpr int kCount = sizeof...(Lane);
  const T even = port::shuffled<((Lane & Step) == 0 ? Lane : kCount + Lane - Step)...>(a, b);
  b = port::shuffled<((Lane & Step) == 0 ? Lane + Step : kCount + Lane)...>(a, b);
  a = even;
}

/// Of as many registers as each has lanes.
template <int Step = 1, class T>
[[gnu::always_inline]] inline void transpose([[maybe_unused]] T* rows) {
  if constexpr (Step < kWidth<T>) {
#pragma GCC unroll 16
    for (int k = 0; k < kWidth<T>; ++k) {
      if ((k & Step) == 0) exchange_runs<Step>(rows[k], rows[k + Step], std::make_integer_sequence<int, kWidth<T>>());
    }
    transpose<2 * Step>(rows);
  }
}

/// The sum of each register's lanes. Two registers share each step.
template <int Step = 1, class T, std::size_t N, class Scalar>
[[gnu::always_inline]] inline void write_totals(const std::array<T, N>& x, Scalar* totals, std::size_t count = N) {
  constexpr int kCount = port::kLanesOf<T, Scalar>;
  if constexpr (Step == kCount) {
    std::memcpy(totals, x.data(), count * sizeof(Scalar));
  } else {
    constexpr std::size_t kHalf = (N + 1) / 2;
    std::array<T, kHalf> halves;
#pragma GCC unroll 16
    for (std::size_t k = 0; k < kHalf; ++k) {
      T even = x[2 * k];
      T odd = x[std::min(2 * k + 1, N - 1)];
      exchange_runs<Step>(even, odd, std::make_integer_sequence<int, kCount>());
      halves[k] = even + odd;
    }
    write_totals<2 * Step>(halves, totals, count);
  }
}

template <class Scalar = Real, class T>
Scalar total(const T& x) {
  Scalar sum = 0;
  write_totals(std::array<T, 1>{x}, &sum);
  return sum;
}

/// Each gives `b` if either is NaN.
template <class T>
T larger(const T& a, const T& b) {
  return a > b ? a : b;
}
template <class T>
T smaller(const T& a, const T& b) {
  return a < b ? a : b;
}

template <class T>
struct Triple {
  T x, y, z;

  template <class U>
  T dot(const Triple<U>& b) const {
    return x * b.x + y * b.y + z * b.z;
  }
  Triple cross(const Triple& b) const { return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x}; }
  Triple operator+(const Triple& b) const { return {x + b.x, y + b.y, z + b.z}; }
  template <class U>
  Triple operator-(const Triple<U>& b) const {
    return {x - b.x, y - b.y, z - b.z};
  }
  template <class U>
  Triple operator*(const U& factor) const {
    return {x * factor, y * factor, z * factor};
  }
};

template <class Vector>
Triple<Real> triple_of(const Vector& v) {
  return {v[0], v[1], v[2]};
}

template <class T>
Triple<T> turned(const Matrix3& r, const Triple<T>& v) {
  return {v.x * r(0, 0) + v.y * r(0, 1) + v.z * r(0, 2), v.x * r(1, 0) + v.y * r(1, 1) + v.z * r(1, 2),
          v.x * r(2, 0) + v.y * r(2, 1) + v.z * r(2, 2)};
}

/// A derivative by the step of retract().
template <class T>
struct Gradient {
  std::array<T, 6> by;

  T dot(const Gradient& b) const {
    T sum = by[0] * b.by[0];
    for (int k = 1; k < 6; ++k) sum += by[k] * b.by[k];
    return sum;
  }
  T dot(const Vector6& step) const {
    T sum = by[0] * step[0];
    for (int k = 1; k < 6; ++k) sum += by[k] * step[k];
    return sum;
  }
  Gradient operator*(const T& factor) const {
    Gradient result;
    for (int k = 0; k < 6; ++k) result.by[k] = by[k] * factor;
    return result;
  }
  void add(const Gradient& b, const T& factor) {
    for (int k = 0; k < 6; ++k) by[k] += b.by[k] * factor;
  }
  /// Multiplied by a lower triangular matrix.
  Gradient under(const Matrix6& lower) const {
    Gradient result{};
#pragma GCC unroll 6
    for (int i = 0; i < 6; ++i) {
      for (int k = 0; k <= i; ++k) result.by[i] += by[k] * lower(i, k);
    }
    return result;
  }
  Vector6 total() const {
    Vector6 sum;
    write_totals(by, sum.data());
    return sum;
  }
};

/// A weighted sum of outer products.
template <class T>
class OuterSum {
 public:
  void add(const Gradient<T>& row, const T& weight) {
    const Gradient<T> weighted = row * weight;
#pragma GCC unroll 6
    for (int i = 0; i < 6; ++i) {
      for (int k = 0; k <= i; ++k) lower_[i * (i + 1) / 2 + k] += weighted.by[i] * row.by[k];
    }
  }
  Matrix6 total() const {
    std::array<Real, 21> lower;
    write_totals(lower_, lower.data());
    Matrix6 sum;
    for (int i = 0; i < 6; ++i) {
      for (int k = 0; k <= i; ++k) sum(i, k) = sum(k, i) = lower[i * (i + 1) / 2 + k];
    }
    return sum;
  }

 private:
  std::array<T, 21> lower_{};
};

}  // namespace graff::detail

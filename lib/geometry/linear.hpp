#pragma once

// Factorisations of tiny matrices. Eigen's carry blocked paths that link an allocator and cost flash.

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "graff/geometry/types.hpp"
#include "graff/port/speed.hpp"

namespace graff::detail {

inline constexpr Real kEpsilon = std::numeric_limits<Real>::epsilon();
inline constexpr Real kPi = Real(3.14159265358979323846);

template <class T>
constexpr T square(T x) {
  return x * x;
}

/// The middle of up to 15 values, taken evenly from `count`.
template <class Function>
Real rough_median(std::size_t count, Function value_at) {
  std::array<Real, 15> sorted{};
  const std::size_t size = std::min(count, sorted.size());
  for (std::size_t k = 0; k < size; ++k) {
    const Real value = value_at(k * count / size);
    std::size_t place = k;
    for (; place > 0 && sorted[place - 1] > value; --place) sorted[place] = sorted[place - 1];
    sorted[place] = value;
  }
  return sorted[size / 2];
}

/// A = L L^T.
template <int N>
class Cholesky {
 public:
  /// Reads the lower triangle.
  explicit Cholesky(const Matrix<Real, N, N>& a) {
    // No pivot waits for the root of another.
    std::array<std::array<Real, N>, N> rest;
    std::array<Real, N> inverse;
    GRAFF_UNROLLED
    for (int j = 0; j < N; ++j) {
      GRAFF_UNROLLED
      for (int i = j; i < N; ++i) {
        rest[i][j] = a(i, j);
        GRAFF_UNROLLED
        for (int k = 0; k < j; ++k) rest[i][j] -= rest[i][k] * rest[j][k] * inverse[k];
        if (i == j) {
          if (!(rest[j][j] > 4 * kEpsilon * a(j, j) && is_finite(rest[j][j]))) return;
          inverse[j] = 1 / rest[j][j];
        }
        lower_(i, j) = i == j ? std::sqrt(rest[j][j]) * inverse[j] : rest[i][j] * lower_(j, j);
      }
    }
    ok_ = true;
  }

  /// Whether A is positive definite. If not, nothing else here may be used.
  bool ok() const { return ok_; }

  /// L^-1 b.
  Matrix<Real, N> whiten(Matrix<Real, N> b) const {
    for (int i = 0; i < N; ++i) {
      for (int k = 0; k < i; ++k) b[i] -= lower_(i, k) * b[k];
      b[i] *= lower_(i, i);
    }
    return b;
  }

  /// A^-1 b.
  Matrix<Real, N> solve(const Matrix<Real, N>& b) const {
    Matrix<Real, N> x = whiten(b);
    for (int i = N - 1; i >= 0; --i) {
      for (int k = i + 1; k < N; ++k) x[i] -= lower_(k, i) * x[k];
      x[i] *= lower_(i, i);
    }
    return x;
  }

  /// L^-1.
  Matrix<Real, N, N> whitener() const {
    Matrix<Real, N, N> result;
    for (int i = 0; i < N; ++i) result.col(i) = whiten(Matrix<Real, N>::Unit(i));
    return result;
  }

  Matrix<Real, N, N> inverse() const {
    const Matrix<Real, N, N> w = whitener();
    return w.transpose().lazyProduct(w);
  }

 private:
  Matrix<Real, N, N> lower_;  // The diagonal holds reciprocals.
  bool ok_ = false;
};

/// The cosine and sine of an angle. The C library's, which are exact for any size of angle, cost 5 KiB of flash.
Vector2 cosine_and_sine(Real angle);

/// For a matrix that is a rotation to two digits or more.
Matrix3 nearest_rotation(Matrix3 rough, int steps = 3);

/// a m a^T.
Matrix6 congruence(const Matrix6& a, const Matrix6& m);

/// At least the largest eigenvalue of a positive semi-definite matrix, and at most N^(1/4) times it.
template <int N>
Real largest_eigenvalue_bound(const Matrix<Real, N, N>& m) {
  const Real scale = m.trace();
  if (!(scale > 0)) return 0;
  const Matrix<Real, N, N> unit = m / scale;
  return scale * std::sqrt(unit.lazyProduct(unit).norm());
}

template <int N>
struct Eigenpairs {
  Matrix<Real, N> values;  ///< Falling.
  Matrix<Real, N, N> vectors;
};

/// By cyclic Jacobi rotations, of which a fixed number is enough.
template <int N>
Eigenpairs<N> symmetric_eigenpairs(Matrix<Real, N, N> a) {
  Eigenpairs<N> result{{}, Matrix<Real, N, N>::Identity()};
  const auto turn = [](auto&& p, auto&& q, Real c, Real s) {
    const auto old_p = p.eval();
    p = c * old_p - s * q;
    q = s * old_p + c * q;
  };
  for (int sweep = 0; sweep < 2 * N; ++sweep) {
    for (int p = 0; p < N; ++p) {
      for (int q = p + 1; q < N; ++q) {
        if (!(std::abs(a(p, q)) > kEpsilon * std::sqrt(std::abs(a(p, p))) * std::sqrt(std::abs(a(q, q))))) continue;
        const Real half_gap = (a(q, q) - a(p, p)) / (2 * a(p, q));
        const Real t = std::copysign(Real(1), half_gap) / (std::abs(half_gap) + std::sqrt(1 + square(half_gap)));
        const Real c = 1 / std::sqrt(1 + t * t);
        turn(a.col(p), a.col(q), c, t * c);
        turn(a.row(p), a.row(q), c, t * c);
        turn(result.vectors.col(p), result.vectors.col(q), c, t * c);
        a(p, q) = a(q, p) = 0;
      }
    }
  }
  result.values = a.diagonal();
  for (int i = 0; i < N; ++i) {
    for (int j = i + 1; j < N; ++j) {
      if (result.values[j] <= result.values[i]) continue;
      std::swap(result.values[i], result.values[j]);
      result.vectors.col(i).swap(result.vectors.col(j));
    }
  }
  return result;
}

/// A rotation whose first column is the unit vector `first` (Duff et al., 2017).
inline Matrix3 frame_around(const Vector3& first) {
  const Real sign = std::copysign(Real(1), first.z());
  const Real a = -1 / (sign + first.z());
  const Real b = first.x() * first.y() * a;
  Matrix3 frame;
  frame.col(0) = first;
  frame.col(1) = Vector3(1 + sign * first.x() * first.x() * a, sign * b, -sign * first.x());
  frame.col(2) = Vector3(b, sign + first.y() * first.y() * a, -first.y());
  return frame;
}

/// Takes a step (x, y, z, rx, ry, rz) to other axes.
inline Matrix6 step_rotation(const Matrix3& rotation) {
  Matrix6 turn = Matrix6::Zero();
  turn.topLeftCorner<3, 3>() = turn.bottomRightCorner<3, 3>() = rotation;
  return turn;
}

/// The angle of the rotation that takes one to the other.
inline Real angle_between(const Matrix3& a, const Matrix3& b) {
  return 2 * std::asin(std::min(Real(1), (a - b).norm() / std::sqrt(Real(8))));
}

}  // namespace graff::detail

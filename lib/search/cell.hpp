#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "graff/geometry/types.hpp"

namespace graff::detail {

/// A search of finite depth needs a resolution: a rotation search on its own proves its bound at this share of the
/// tolerance.
inline constexpr Real kProvenShare = Real(0.8);

inline constexpr int kChildren = 8;
inline constexpr int kFaces = 4;
inline constexpr int kMaxDepth = 14;
inline constexpr float kSqrt3 = 1.7320509F;

/// A cube on one face of the 4D cube: coordinate `face` is 1, and the others lie in [-1, 1]. The four faces cover
/// projective 3-space, and so all quaternions (w, x, y, z), and all translations (x, y, z) / w out to infinity.
struct Cell {
  std::array<std::int16_t, 3> grid{};  ///< The centre, in units of 2^-kMaxDepth.
  std::uint8_t face = 0;
  std::uint8_t depth = 0;

  static constexpr float kGridUnit = 1.0F / (1U << kMaxDepth);

  static Cell whole_face(int face) { return {{}, static_cast<std::uint8_t>(face), 0}; }
  float half_side() const { return kGridUnit * static_cast<float>(1U << (kMaxDepth - depth)); }

  /// Differs from cell to cell, and rises with depth.
  std::uint64_t key() const {
    const auto part = [&](int k) { return std::uint64_t{static_cast<std::uint16_t>(grid[k])} << 16 * k; };
    return part(0) | part(1) | part(2) | std::uint64_t{face} << 48U | std::uint64_t{depth} << 56U;
  }

  /// Needs depth < kMaxDepth.
  Cell child(int index) const {
    Cell result = *this;
    ++result.depth;
    const int step = 1 << (kMaxDepth - result.depth);
    for (int k = 0; k < 3; ++k) {
      result.grid[k] = static_cast<std::int16_t>(grid[k] + ((index >> k & 1) != 0 ? step : -step));
    }
    return result;
  }

  std::array<float, 4> centre() const {
    // By selection, since a store at a varying index would stall the load that follows.
    const float a = kGridUnit * static_cast<float>(grid[0]);
    const float b = kGridUnit * static_cast<float>(grid[1]);
    const float c = kGridUnit * static_cast<float>(grid[2]);
    using Point = std::array<float, 4>;
    return face < 2 ? (face == 0 ? Point{1, a, b, c} : Point{c, 1, a, b})
                    : (face == 2 ? Point{b, c, 1, a} : Point{a, b, c, 1});
  }
  float squared_norm() const {
    const auto [w, x, y, z] = centre();
    return w * w + x * x + y * y + z * z;
  }
};

/// For each of a cell's coordinates: its unit quaternion times the conjugate of the centre, times `scale`.
inline std::array<std::array<float, 4>, 3> edges_of(const Cell& cell, float scale) {
  const auto [w, x, y, z] = cell.centre();
  const std::array<std::array<float, 4>, 4> product{{{w, -x, -y, -z}, {x, w, z, -y}, {y, -z, w, x}, {z, y, -x, w}}};
  std::array<std::array<float, 4>, 3> edges;
  for (int k = 0; k < 3; ++k) {
    for (int i = 0; i < 4; ++i) edges[k][i] = product[(cell.face + 1 + k) % 4][i] * scale;
  }
  return edges;
}

/// How far a rotation may be from a centre, without trigonometry.
struct Turn {
  float sine = 0;    ///< Of the angle, held at 1 from a quarter turn on.
  float cosine = 1;  ///< Of the angle, held at 0 from a quarter turn on.
  float chord = 0;   ///< The most that it moves a unit vector.

  static Turn from_chord(float chord) {
    const float half_sine = std::min(chord / 2, 0.70710683F);
    return {2 * half_sine * std::sqrt(1 - half_sine * half_sine), 1 - 2 * half_sine * half_sine, std::min(chord, 2.0F)};
  }
};

/// N rotations, each standing for all within `radius` of it.
template <int N>
struct RotationBalls {
  std::array<std::array<float, N>, 9> entries;  ///< Entry 3 * row + column of each matrix.
  Turn radius;

  Matrix3 centre(int index) const {
    Matrix3 rotation;
    for (int k = 0; k < 9; ++k) rotation(k / 3, k % 3) = static_cast<Real>(entries[k][index]);
    return rotation;
  }
};
using RotationBall = RotationBalls<1>;

inline RotationBall ball_around(const Matrix3& rotation, Real chord) {
  RotationBall ball{{}, Turn::from_chord(static_cast<float>(chord))};
  for (int k = 0; k < 9; ++k) ball.entries[k][0] = static_cast<float>(rotation(k / 3, k % 3));
  return ball;
}

/// Balls that cover a cell's rotations, and those of its children.
RotationBall rotations_of(const Cell& cell);
RotationBalls<kChildren> child_rotations(const Cell& cell);

/// The translations x / w with |x - centre| <= radius, |w - weight| <= weight_radius and w >= 0.
struct TranslationBall {
  std::array<float, 3> centre{};
  float radius = 0;
  float weight = 1;
  float weight_radius = 0;

  Vector3 middle() const { return (Matrix<float, 3>(centre.data()) / weight).cast<Real>(); }
};

inline TranslationBall ball_around(const Vector3& translation, Real radius) {
  const Matrix<float, 3> t = translation.cast<float>();
  return {{t.x(), t.y(), t.z()}, static_cast<float>(radius), 1, 0};
}

/// Face 0 holds the translations up to this size in each coordinate, in radii of the scene.
inline constexpr float kNearTranslation = 2;

/// Covers a cell. In a whole face w takes both signs, which only Domain::touches minds.
inline TranslationBall translations_of(const Cell& cell) {
  const std::array<float, 4> point = cell.centre();
  const float scale = std::copysign(kNearTranslation, point[0]);
  const float half_side = cell.half_side();
  const bool near = cell.face == 0;
  return {{scale * point[1], scale * point[2], scale * point[3]},
          (near ? kSqrt3 : 1.4142137F) * kNearTranslation * half_side,
          std::abs(point[0]),
          near ? 0 : half_side};
}

}  // namespace graff::detail

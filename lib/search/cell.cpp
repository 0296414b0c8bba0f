#include "search/cell.hpp"

namespace graff::detail {
namespace {

template <int N>
RotationBalls<N> balls_at(const std::array<std::array<float, N>, 4>& quaternions, float half_side) {
  RotationBalls<N> balls;
  std::array<float, N> squared_norms;
  for (int i = 0; i < N; ++i) {
    const float w = quaternions[0][i];
    const float x = quaternions[1][i];
    const float y = quaternions[2][i];
    const float z = quaternions[3][i];
    squared_norms[i] = w * w + x * x + y * y + z * z;
    const float s = 2 / squared_norms[i];
    balls.entries[0][i] = 1 - s * (y * y + z * z);
    balls.entries[1][i] = s * (x * y - w * z);
    balls.entries[2][i] = s * (x * z + w * y);
    balls.entries[3][i] = s * (x * y + w * z);
    balls.entries[4][i] = 1 - s * (x * x + z * z);
    balls.entries[5][i] = s * (y * z - w * x);
    balls.entries[6][i] = s * (x * z - w * y);
    balls.entries[7][i] = s * (y * z + w * x);
    balls.entries[8][i] = 1 - s * (x * x + y * y);
  }
  // A quaternion within r of the centre q is at an angle of sine at most r / |q|, and rotations turn by twice that.
  float least = squared_norms[0];
  for (const float squared : squared_norms) least = std::min(least, squared);
  // The root and the division run side by side, since every split waits for this.
  balls.radius = Turn::from_chord(std::sqrt(least) * (2 * kSqrt3 * half_side / least));
  return balls;
}

}  // namespace

RotationBall rotations_of(const Cell& cell) {
  const std::array<float, 4> q = cell.centre();
  return balls_at<1>({{{q[0]}, {q[1]}, {q[2]}, {q[3]}}}, cell.half_side());
}

RotationBalls<kChildren> child_rotations(const Cell& cell) {
  // Rows 1 to 3 are the signs of Cell::child, and row 0 leaves the face's own coordinate alone.
  static constexpr std::array<std::array<float, kChildren>, 4> kSigns = {
      {{}, {-1, 1, -1, 1, -1, 1, -1, 1}, {-1, -1, 1, 1, -1, -1, 1, 1}, {-1, -1, -1, -1, 1, 1, 1, 1}}};
  const std::array<float, 4> centre = cell.centre();
  const float half_side = cell.half_side() / 2;
  std::array<std::array<float, kChildren>, 4> quaternions;
  for (int k = 0; k < 4; ++k) {
    const auto& signs = kSigns[(k + 4 - cell.face) % 4];
    for (int i = 0; i < kChildren; ++i) quaternions[k][i] = centre[k] + half_side * signs[i];
  }
  return balls_at<kChildren>(quaternions, half_side);
}

}  // namespace graff::detail

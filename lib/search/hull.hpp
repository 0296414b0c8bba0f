#pragma once

#include "search/slabs.hpp"

namespace graff::detail {

/// A box on each face, round the translations that a cell of rotations left open. Its children need search no others.
class Hull {
 public:
  static Hull everything() { return Hull(-kEdge); }
  static Hull nothing() { return Hull(kEdge); }
  Hull() = default;

  void add(const Cell& cell) {
    for (int k = 0; k < 3; ++k) {
      auto& [low, high] = sides_[cell.face][k];
      low = std::min(low, static_cast<std::int16_t>(cell.grid[k] - half_of(cell)));
      high = std::max(high, static_cast<std::int16_t>(cell.grid[k] + half_of(cell)));
    }
  }

  /// The subcells that reach into it, as in Split::alive.
  std::uint64_t touched(const Cell& cell) const { return subcells(cell, 1); }
  /// Those that it holds whole.
  std::uint64_t held(const Cell& cell) const { return subcells(cell, 2 * half_of(cell) / kSide); }

  /// Calls function(ball) for balls that cover it. False if it reaches through infinity, which no ball does.
  template <class Function>
  bool for_each_ball(Function function) const {
    for (int face = 0; face < kFaces; ++face) {
      if (sides_[face][0][0] > sides_[face][0][1]) continue;
      std::array<float, 4> centre{};
      std::array<float, 4> half{};
      centre[face] = 1;
      for (int k = 0; k < 3; ++k) {
        const auto [low, high] = sides_[face][k];
        centre[(face + 1 + k) % 4] = Cell::kGridUnit / 2 * static_cast<float>(high + low);
        half[(face + 1 + k) % 4] = Cell::kGridUnit / 2 * static_cast<float>(high - low);
      }
      if (half[0] > std::abs(centre[0])) return false;
      const float scale = std::copysign(kNearTranslation, centre[0]);
      const float radius = std::sqrt(half[1] * half[1] + half[2] * half[2] + half[3] * half[3]) * (1 + kRounding);
      function(TranslationBall{{scale * centre[1], scale * centre[2], scale * centre[3]},
                               kNearTranslation * radius,
                               std::abs(centre[0]),
                               half[0]});
    }
    return true;
  }

 private:
  static constexpr int kEdge = 1 << kMaxDepth;

  explicit Hull(int low) {
    for (auto& face : sides_) face.fill({static_cast<std::int16_t>(low), static_cast<std::int16_t>(-low)});
  }
  static int half_of(const Cell& cell) { return kEdge >> cell.depth; }

  /// Those that share at least this much with it along each axis.
  std::uint64_t subcells(const Cell& cell, int least) const {
    // Times a run of bits, these repeat it in each row, or in each layer.
    constexpr std::array<std::uint64_t, 3> kRepeats =
        kSide == 4 ? std::array<std::uint64_t, 3>{0x1111111111111111, 0x0001000100010001, 1}
                   : std::array<std::uint64_t, 3>{0x55, 0x11, 1};
    const int shift = kMaxDepth + 1 - cell.depth - kSide / 2;  // Of a subcell's width
    const auto steps = [&](int length) { return std::min(std::max(length, 0) >> shift, kSide); };
    std::uint64_t result = ~std::uint64_t{0};
    for (int k = 0, stride = 1; k < 3; ++k, stride *= kSide) {
      const auto [low, high] = sides_[cell.face][k];
      const int from = cell.grid[k] - half_of(cell);
      const int first = steps(low - from + least - 1);
      const int end = steps(high - from + (1 << shift) - least);
      if (first >= end) return 0;
      result &= (~std::uint64_t{0} >> (64 - (end - first) * stride) << first * stride) * kRepeats[k];
    }
    return result;
  }

  std::array<std::array<std::array<std::int16_t, 2>, 3>, kFaces> sides_;
};

}  // namespace graff::detail

#pragma once

// The generators behind generate(). Each fills the spans of a problem, which arrive at their sizes, and sets the truth.

#include <cmath>
#include <utility>

#include "simulate/features.hpp"
#include "simulate/simulate.hpp"

namespace graff::simulate::detail {

inline constexpr std::size_t kChessboardLines = 7;

void fill_room(const Scene& scene, Random& random, Problem& problem);
void fill_model(const Scene& scene, Random& random, Problem& problem);
void fill_image(const Scene& scene, Random& random, Problem& problem);
void fill_map(const Scene& scene, Random& random, Problem& problem);

inline std::size_t outlier_count(const Scene& scene) {
  return static_cast<std::size_t>(std::lround(static_cast<Real>(scene.count) * scene.outlier_share));
}

inline Vector3 manhattan_axis(std::size_t index) { return Vector3::Unit(static_cast<Eigen::Index>(index % 3)); }

template <class Item>
void shuffle_together(Span<Item> items, Span<Claim> claims, Random& random) {
  for (std::size_t left = items.size(); left > 1; --left) {
    const std::size_t other = random.below(left);
    std::swap(items[left - 1], items[other]);
    std::swap(claims[left - 1], claims[other]);
  }
}

}  // namespace graff::simulate::detail

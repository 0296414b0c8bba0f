#pragma once

#include "graff/geometry/affine_subspace.hpp"

namespace graff {

template <class Scalar>
struct SubspaceCost {
  Scalar direction;     ///< sum_j |P a_j - a_j|^2, which depends on the rotation alone.
  Scalar displacement;  ///< |P c~ - c~|^2, in the embedding.

  Scalar total() const { return direction + displacement; }
};

/// One pair's term of the paper's Problem 2, in closed form. The larger subspace is moved into the smaller one's
/// frame; of equals, the source is moved. The value depends on that frame's origin and unit.
template <class Scalar, int K, int L, int N>
SubspaceCost<Scalar> subspace_cost(const AffineSubspace<Scalar, K, N>& target,
                                   const AffineSubspace<Scalar, L, N>& source,
                                   const RigidMotion<Scalar, N>& target_from_source) {
  if constexpr (K > L) {
    return subspace_cost(source, target, target_from_source.inverse());
  } else {
    const AffineSubspace<Scalar, L, N> larger = target_from_source * source;
    Scalar direction = 0;
    if constexpr (K > 0) {
      for (int k = 0; k < K; ++k) direction += larger.across(target.basis().col(k)).squaredNorm();
    }
    const auto& b = larger.offset();
    const auto& c = target.offset();
    const Matrix<Scalar, N> e = larger.across(c) - b;
    return {direction, (e.squaredNorm() - e.dot(b) * e.dot(b) / (1 + b.squaredNorm())) / (1 + c.squaredNorm())};
  }
}

}  // namespace graff

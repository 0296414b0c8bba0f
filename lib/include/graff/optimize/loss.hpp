#pragma once

#include <cmath>
#include <cstdint>

#include "graff/geometry/types.hpp"

namespace graff {

enum class Loss : std::uint8_t {
  kSquared,  ///< Plain least squares.
  kHuber,    ///< Linear beyond the scale.
  kCauchy,   ///< Logarithmic beyond the scale.
  kMixture,  ///< Gaussian inliers among uniform outliers: squared within the scale, flat beyond it.
};

struct LossValue {
  Real cost;
  Real weight;  ///< d cost / d squared_norm
};

/// The loss of a residual in standard deviations. Both arguments are squares.
inline LossValue apply_loss(Loss loss, Real squared_norm, Real squared_scale) {
  switch (loss) {
    case Loss::kSquared: break;
    case Loss::kHuber: {
      if (squared_norm <= squared_scale) break;
      const Real weight = std::sqrt(squared_scale / squared_norm);
      return {2 * weight * squared_norm - squared_scale, weight};
    }
    case Loss::kCauchy: {
      const Real ratio = squared_norm / squared_scale;
      return {squared_scale * std::log1p(ratio), 1 / (1 + ratio)};
    }
    case Loss::kMixture: {  // -2 log(exp(-norm^2 / 2) + exp(-scale^2 / 2)), shifted to be 0 at 0
      const Real odds = std::exp(-std::abs(squared_norm - squared_scale) / 2);
      const Real blend = 2 * std::log((1 + std::exp(-squared_scale / 2)) / (1 + odds));
      if (squared_norm < squared_scale) return {squared_norm + blend, 1 / (1 + odds)};
      return {squared_scale + blend, odds / (1 + odds)};
    }
  }
  return {squared_norm, 1};
}

}  // namespace graff

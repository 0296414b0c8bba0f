#pragma once

#include "solve/polish.hpp"

namespace graff::detail {

/// 1, unless the residuals show beyond doubt that the noise is larger than stated: then the ratio of the variances.
Real variance_factor(const Scene& scene, const Mode& mode);

/// Of a step of the normalised pose.
Matrix6 covariance_of(const Scene& scene, const Mode& mode, const FreeMotions& free);

/// At most work::kLinearization a pair.
Work covariance_price(const Scene& scene);

}  // namespace graff::detail

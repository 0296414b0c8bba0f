#pragma once

#include "solve/modes.hpp"

namespace graff::detail {

/// Sets the status, pose, covariance, rivals and free directions of `result` from the modes, in the user's frames.
/// Returns its work, which is at most verdict_price().
Work judge(const Scene& scene, const Modes& modes, Arena arena, Result& result);

/// Whether a mode would be judged `ok` if it had no rival.
bool convinces(const Scene& scene, const Mode& mode, Arena arena, Meter& meter);

Work verdict_price(std::size_t pairs);

}  // namespace graff::detail

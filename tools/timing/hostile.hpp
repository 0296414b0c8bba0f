#pragma once

#include "timing/replay.hpp"

namespace graff::timing {

/// Whether --only names any hostile input.
bool has_hostile_inputs(const Arguments& arguments);

/// Adds a row for each hostile input, with the numbers for which time <= fixed + budget * per_1000_units / 1000 held
/// at every budget tried, and a last row with the worst. Returns whether every call kept to its budget.
bool provoke(const Arguments& arguments, Job& job, Report& report);

}  // namespace graff::timing

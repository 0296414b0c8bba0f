#pragma once

namespace graff::timing {

/// The whole program. Returns its exit status.
int run_harness(int count, const char* const* words);

}  // namespace graff::timing

#pragma once

#include <cstdint>

namespace graff::port {

/// Nanoseconds on a clock that never goes back. Read only when a call has a deadline.
std::uint64_t now_ns();

}  // namespace graff::port

#pragma once

// What the timing harness needs from a platform, besides the clock and std::puts(). The library uses none of it.

#include <cstddef>

namespace graff::port {

#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
inline constexpr std::size_t kBoardThreads = 1;
inline constexpr std::size_t kUsualRepeats = 3;
inline constexpr std::size_t kMostRepeats = 1000;
inline constexpr std::size_t kPaintedStackBytes = 24 * 1024;
#else
inline constexpr std::size_t kBoardThreads = 8;
inline constexpr std::size_t kUsualRepeats = 100;
inline constexpr std::size_t kMostRepeats = 100'000;
inline constexpr std::size_t kPaintedStackBytes = 256 * 1024;
#endif

/// The counter behind now_ns().
const char* clock_name();

// Each of these returns null, or the reason why it may not.

/// Keeps this thread, and those that it starts, on `count` processors from `first`.
const char* pin_to_processors(int first, int count);
const char* lock_memory();
const char* use_realtime_priority(int priority);

}  // namespace graff::port

#pragma once

// The few ARMv7-M system registers that we use.

#include <cstdint>

namespace graff::port {

enum class Register : std::uintptr_t {
  kDwtControl = 0xE0001000,
  kDwtCycles = 0xE0001004,
  kDwtLock = 0xE0001FB0,
  kSysTickControl = 0xE000E010,
  kSysTickReload = 0xE000E014,
  kSysTickValue = 0xE000E018,
  kVectorTable = 0xE000ED08,
  kCoprocessorAccess = 0xE000ED88,
  kDebugControl = 0xE000EDFC,
};

inline volatile std::uint32_t& at(Register address) {
  return *reinterpret_cast<volatile std::uint32_t*>(address);  // NOLINT(performance-no-int-to-ptr)
}

inline constexpr std::uint32_t kSysTickEnable = 1;
inline constexpr std::uint32_t kSysTickInterrupt = 2;
inline constexpr std::uint32_t kSysTickOnCoreClock = 4;
inline constexpr std::uint32_t kSysTickWrapped = 1U << 16U;

/// Starts SysTick on the core's clock. The period is at most 2^24 cycles.
inline void start_systick(std::uint32_t period, std::uint32_t flags) {
  at(Register::kSysTickReload) = period - 1;
  at(Register::kSysTickValue) = 0;
  at(Register::kSysTickControl) = kSysTickEnable | kSysTickOnCoreClock | flags;
}

/// Starts the DWT cycle counter if it is stopped, without resetting it. False where there is none.
inline bool start_cycle_counter() {
  constexpr std::uint32_t kTraceEnable = 1U << 24U;
  constexpr std::uint32_t kNoCycleCounter = 1U << 25U;
  constexpr std::uint32_t kCycleCounterEnable = 1;
  at(Register::kDebugControl) |= kTraceEnable;
  at(Register::kDwtLock) = 0xC5ACCE55;  // The M7's is locked until a debugger attaches.
  at(Register::kDwtControl) |= kCycleCounterEnable;
  return (at(Register::kDwtControl) & (kNoCycleCounter | kCycleCounterEnable)) == kCycleCounterEnable;
}

}  // namespace graff::port

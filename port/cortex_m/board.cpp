#include "graff/port/board.hpp"

#include "registers.hpp"

namespace graff::port {

const char* clock_name() { return start_cycle_counter() ? "DWT" : "SysTick"; }

// With one core, no paging and no other task, all three hold already.
const char* pin_to_processors(int first, int /*count*/) { return first == 0 ? nullptr : "there is only processor 0"; }
const char* lock_memory() { return nullptr; }
const char* use_realtime_priority(int /*priority*/) { return nullptr; }

}  // namespace graff::port

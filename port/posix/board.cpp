#include "graff/port/board.hpp"

#include <sched.h>
#include <sys/mman.h>

#include <cerrno>
#include <cstring>

namespace graff::port {

const char* clock_name() { return "CLOCK_MONOTONIC"; }

#ifdef __linux__

const char* pin_to_processors(int first, int count) {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return std::strerror(errno);
  cpu_set_t wanted;
  CPU_ZERO(&wanted);
  for (int processor = first; processor < first + count; ++processor) {
    if (processor >= CPU_SETSIZE || !CPU_ISSET(processor, &allowed)) return "this process has no such processor";
    CPU_SET(processor, &wanted);
  }
  return sched_setaffinity(0, sizeof wanted, &wanted) == 0 ? nullptr : std::strerror(errno);
}

const char* use_realtime_priority(int priority) {
  sched_param parameters{};
  parameters.sched_priority = priority;
  if (sched_setscheduler(0, SCHED_FIFO, &parameters) == 0) return nullptr;
  return errno == EPERM ? "it needs CAP_SYS_NICE or a higher ulimit -r" : std::strerror(errno);
}

#else

const char* pin_to_processors(int /*first*/, int /*count*/) { return "it needs Linux"; }
const char* use_realtime_priority(int /*priority*/) { return "it needs Linux"; }

#endif

const char* lock_memory() {
  if (mlockall(MCL_CURRENT | MCL_FUTURE) == 0) return nullptr;
  return errno == EPERM || errno == ENOMEM ? "it needs CAP_IPC_LOCK or a higher ulimit -l" : std::strerror(errno);
}

}  // namespace graff::port

// From reset to main(), for our own images. A firmware that links the library keeps its own start-up code.

#include <array>
#include <cstdio>
#include <cstring>

#include "graff/port/clock.hpp"
#include "registers.hpp"
#include "semihosting.hpp"

using Handler = void (*)();

extern "C" {
// From sections.ld.
extern char stack_top[], data_image[], data_begin[], data_end[], bss_begin[], bss_end[];
extern const Handler constructors_begin[], constructors_end[];

/// From the board's setup.c.
void graff_board_setup();

/// C++ may not call main() by that name.
int program(int count, char** arguments) asm("main");

[[noreturn]] void on_reset();
}

namespace graff::port {
namespace {

void on_fault() {
  std::puts("The processor faulted.");
  exit_to_host(3);
}

void on_systick() { now_ns(); }

struct VectorTable {
  char* stack;
  Handler reset;
  std::array<Handler, 13> faults;
  Handler systick;
};

[[gnu::section(".vectors"), gnu::used]] constexpr VectorTable kVectors{
    stack_top, on_reset, {on_fault, on_fault, on_fault, on_fault, on_fault}, on_systick};

/// Not inlined, since its prologue may already use the FPU.
[[gnu::noinline, noreturn]] void run_program() {
  std::memcpy(data_begin, data_image, data_end - data_begin);
  std::memset(bss_begin, 0, bss_end - bss_begin);
  graff_board_setup();
  start_systick(1U << 24U, kSysTickInterrupt);
  for (const Handler* construct = constructors_begin; construct != constructors_end; ++construct) (*construct)();
  int count = 0;
  char** arguments = read_arguments(count);
  exit_to_host(program(count, arguments));
}

}  // namespace
}  // namespace graff::port

void on_reset() {
  using graff::port::Register;
  at(Register::kVectorTable) = reinterpret_cast<std::uintptr_t>(&graff::port::kVectors);
  at(Register::kCoprocessorAccess) |= 0xFU << 20U;  // The FPU
  asm volatile("dsb\n isb" ::: "memory");
  graff::port::run_program();
}

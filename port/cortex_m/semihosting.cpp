#include "semihosting.hpp"

#include <array>
#include <cstdint>
#include <cstdio>

namespace graff::port {
namespace {

enum class Request : std::uint32_t { kOpen = 0x01, kWrite = 0x05, kCommandLine = 0x15, kExitWithStatus = 0x20 };

using Parameters = std::array<std::uintptr_t, 3>;

int ask_host(Request request, Parameters parameters) {
  register auto r0 asm("r0") = static_cast<std::uint32_t>(request);
  register void* r1 asm("r1") = &parameters;
  asm volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
  return static_cast<int>(r0);
}

std::uintptr_t address_of(const char* text) { return reinterpret_cast<std::uintptr_t>(text); }

void write_to_host(const char* text) {
  constexpr std::uintptr_t kForWriting = 4;
  static const int console = ask_host(Request::kOpen, {address_of(":tt"), kForWriting, 3});
  std::uintptr_t length = 0;
  for (const volatile char* next = text; *next != '\0'; ++next) ++length;  // Not strlen, which is 220 bytes.
  ask_host(Request::kWrite, {static_cast<std::uintptr_t>(console), address_of(text), length});
}

}  // namespace

char** read_arguments(int& count) {
  constexpr std::size_t kLength = 512;
  static std::array<char, kLength> line;
  static std::array<char*, kLength / 2 + 1> words;
  if (ask_host(Request::kCommandLine, {address_of(line.data()), kLength}) != 0) {
    std::puts("The command line is longer than 511 characters, or the debugger does not supply one.");
    exit_to_host(2);
  }
  count = 0;
  for (std::size_t i = 0; line[i] != '\0'; ++i) {
    if (line[i] == ' ') {
      line[i] = '\0';
    } else if (i == 0 || line[i - 1] == '\0') {
      words[count++] = &line[i];
    }
  }
  return words.data();
}

void exit_to_host(int status) {
  constexpr std::uintptr_t kApplicationExit = 0x20026;
  for (;;) ask_host(Request::kExitWithStatus, {kApplicationExit, static_cast<std::uintptr_t>(status)});
}

}  // namespace graff::port

// The C library's would link an allocator. Weak, so that a board can print to a UART instead.
extern "C" [[gnu::weak]] int puts(const char* text) {
  graff::port::write_to_host(text);
  graff::port::write_to_host("\n");
  return 0;
}

#pragma once

// The command line and the exit status, through a debugger or an emulator. std::puts() goes the same way.

namespace graff::port {

/// Splits the command line at spaces, and sets `count`. Exits if it is too long.
char** read_arguments(int& count);

[[noreturn]] void exit_to_host(int status);

}  // namespace graff::port

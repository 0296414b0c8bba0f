#pragma once

#include "cli/command.hpp"

// One file defines each of these, and main.cpp lists them.
namespace graff::cli {

void add_register(const Command& program);
void add_pnl(const Command& program);
void add_refine(const Command& program);
void add_simulate(const Command& program);
void add_experiments(const Command& program);

}  // namespace graff::cli

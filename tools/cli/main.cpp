#include "cli/commands.hpp"

int main(int argc, char** argv) {
  using namespace graff::cli;
  return run_program(argc, argv, [](const Command& program) {
    add_register(program);
    add_pnl(program);
    add_refine(program);
    add_simulate(program);
    add_experiments(program);
  });
}

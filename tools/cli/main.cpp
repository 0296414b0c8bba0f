#include "cli/commands.hpp"

namespace graff::cli {
namespace {

void add_commands(const Command& program) {
  add_register(program);
  add_pnl(program);
  add_localize(program);
  add_refine(program);
  add_odometry(program);
  add_evaluate(program);
  add_simulate(program);
  add_experiments(program);
}

}  // namespace
}  // namespace graff::cli

int main(int argc, char** argv) {
  if (argc > 1 && std::string(argv[1]) == "odometry") return graff::cli::hand_over_to_odometry(argv);
  return graff::cli::run_program(argc, argv, graff::cli::add_commands);
}

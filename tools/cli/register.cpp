#include <memory>

#include "cli/commands.hpp"
#include "cli/problems.hpp"

namespace graff::cli {

void add_register(const Command& program) {
  struct Arguments {
    std::string target;
    std::string source;
    SolverFlags flags;
  };
  const auto arguments = std::make_shared<Arguments>();

  const Command command = program.subcommand(
      "register", "Find the pose between matched points, lines and planes, even if most matches are wrong",
      std::string(kFeatureFileHelp) + "Equal ids pair a source row with a target row; without ids, row order does.\n" +
          kPoseHelp + "The sensor is the source's origin.\n\nExample: graff register model.txt scan.txt --noise 0.005");
  command.text("TARGET", "", arguments->target, "Feature file: the model or map").required();
  command.text("SOURCE", "", arguments->source, "Feature file: the measurement. target = pose * source").required();
  add_common_flags(command, arguments->flags, kFeatureNoiseHelp);
  add_planar_flag(command, arguments->flags);
  add_method_flags(command, arguments->flags);
  add_search_flags(command, arguments->flags, {"target", "source"});
  command.run([arguments] { return solve_pairs(arguments->target, arguments->source, arguments->flags); });
}

}  // namespace graff::cli

#include <iostream>
#include <memory>

#include "cli/commands.hpp"
#include "experiments/paper.hpp"
#include "io/output.hpp"

namespace graff::cli {

void add_experiments(const Command& program) {
  struct Arguments {
    std::string folder;
    std::uint32_t trials = 50;
    std::string only = "all";
  };
  const auto arguments = std::make_shared<Arguments>();
  std::vector<std::pair<std::string, std::string>> names = {{"all", "all"}};
  for (const experiments::Experiment& one : experiments::paper_experiments()) names.emplace_back(one.name, one.name);

  const Command command = program.subcommand(
      "experiments", "Repeat the paper's experiments on simulated problems, with tables and plots",
      "Each experiment prints its table, and saves it as NAME.md with its plots as NAME.svg. The methods are the\n"
      "default solver, the paper's two-stage search, and the paper's refinement of the two-stage pose.\n\n"
      "Example: graff experiments results --trials 500");
  command.text("FOLDER", "", arguments->folder, "Where the files go; it is made if need be").required();
  command.integer("--trials", arguments->trials, 1, 100'000, "Problems at each setting");
  command.choice("--only", arguments->only, names, "One experiment");
  command.run([arguments] {
    io::make_folder(arguments->folder);
    for (const experiments::Experiment& experiment : experiments::paper_experiments()) {
      if (arguments->only != "all" && arguments->only != experiment.name) continue;
      const experiments::Report report = experiment.run(arguments->trials);
      const std::string text = "## " + report.title + "\n\n" + report.table + '\n';
      const std::string stem = arguments->folder + '/' + experiment.name;
      io::write_file(stem + ".svg", report.picture);
      io::write_file(stem + ".md", text + "![Plots](" + experiment.name + ".svg)\n");
      std::cout << text << std::flush;
    }
    return kExitOk;
  });
}

}  // namespace graff::cli

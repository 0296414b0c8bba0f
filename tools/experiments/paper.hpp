#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

// The experiments of "Registration beyond Points", on simulated problems.
namespace graff::experiments {

struct Report {
  std::string title;
  std::string table;    ///< Markdown.
  std::string picture;  ///< SVG.
};

struct Experiment {
  std::string name;
  /// Solves the problems with seeds 1 to `trials` at each setting.
  std::function<Report(std::uint32_t trials)> run;
};

std::vector<Experiment> paper_experiments();

/// The inliers found and the upper bound, as the budget grows, on one PnL problem for each share of wrong matches.
Report bounds_against_work();

}  // namespace graff::experiments

#include "experiments/markdown.hpp"
#include "experiments/paper.hpp"
#include "experiments/trial.hpp"
#include "plot/chart.hpp"

namespace graff::experiments {
namespace {

struct Progress {
  double budget;
  double found;
  double bound;
};

/// Solves again and again with a larger budget, from the last that achieves nothing to the first that is enough.
std::vector<Progress> follow_search(Trial& trial) {
  std::vector<Progress> steps;
  for (std::uint64_t budget = 1000; budget <= Limits().budget; budget += budget / 5) {
    trial.options.limits.budget = budget;
    const Result result = trial.solve().result;
    if (result.inliers.empty() && result.upper_bound == trial.scene.count) steps.clear();
    steps.push_back({static_cast<double>(budget), static_cast<double>(result.inliers.size()),
                     static_cast<double>(result.upper_bound)});
    if (result.stop != Stop::kBudget) break;
  }
  return steps;
}

}  // namespace

Report bounds_against_work() {
  const std::vector<plot::LegendEntry> legend = {{{plot::kBlue, 2}, "default: found"},
                                                 {{plot::kBlue, 1.5, 1, true}, "default: bound"},
                                                 {{plot::kOrange, 2}, "two-stage: found"},
                                                 {{plot::kOrange, 1.5, 1, true}, "two-stage: bound"}};
  std::vector<Cells> rows = {{"Wrong (%)", "Method", "Budget", "Inliers found", "Upper bound"}};
  std::vector<plot::Chart> charts;
  for (const int percent : {10, 80}) {
    plot::Chart chart{"Inliers, with " + figure(percent) + "% wrong", "budget (work units)", {true, false}, {}};
    Trial trial(vary("pnl-80", 100, percent), 1);
    trial.options.proof = Proof::kFull;
    for (const bool staged : {false, true}) {
      trial.options.method = staged ? Method::kTwoStage : Method::kWholePose;
      plot::Curve found{legend[staged ? 2 : 0].pen, {}};
      plot::Curve bound{legend[staged ? 3 : 1].pen, {}};
      for (const Progress& step : follow_search(trial)) {
        if (found.points.empty() || step.found != found.points.back().y() || step.bound != bound.points.back().y()) {
          rows.push_back({figure(percent), staged ? "two-stage" : "default", figure(step.budget), figure(step.found),
                          figure(step.bound)});
        }
        found.points.emplace_back(step.budget, step.found);
        bound.points.emplace_back(step.budget, step.bound);
      }
      chart.curves.insert(chart.curves.end(), {found, bound});
    }
    charts.push_back(chart);
  }
  const plot::Caption caption{
      "Convergence of the bounds: PnL with 100 lines",
      "The most inliers found, and the proven limit on any pose, when the budget stops the call"};
  return {caption.title, markdown_table(rows), plot::draw_charts(caption, legend, charts)};
}

}  // namespace graff::experiments

#include "experiments/paper.hpp"

#include <array>

#include "experiments/markdown.hpp"
#include "experiments/tally.hpp"
#include "plot/chart.hpp"

namespace graff::experiments {
namespace {

const std::vector<plot::LegendEntry> kMethods = {
    {{plot::kBlue, 2}, "default"}, {{plot::kOrange, 2}, "two-stage"}, {{plot::kGreen, 2}, "refine"}};

/// In the order of kMethods. "Refine" is the paper's cost, minimised from the two-stage pose, whose time it includes.
std::vector<Tally> compare_methods(const simulate::Scene& scene, std::uint32_t trials) {
  std::vector<Tally> tallies(kMethods.size());
  for (std::uint32_t seed = 1; seed <= trials; ++seed) {
    Trial trial(scene, seed);
    tallies[0].add(trial, trial.solve());

    trial.options.method = Method::kTwoStage;
    const Outcome staged = trial.solve();
    tallies[1].add(trial, staged);

    trial.options.weighting = Weighting::kEqual;
    Outcome refined = trial.refine(staged.result.target_from_source);
    refined.time_us += staged.time_us;
    tallies[2].add(trial, refined);
  }
  return tallies;
}

/// Error and time as the share of wrong matches rises from 0 to `most_percent`.
struct OutlierSweep {
  std::string title;
  int most_percent;
  std::function<simulate::Scene(int percent)> scene_at;

  Report operator()(std::uint32_t trials) const {
    std::vector<Cells> rows = {{"Wrong (%)", "Method", "Right (%)", "Misled (%)"}};
    std::vector<plot::Chart> charts;
    for (const char* quantity : {"Rotation error (degrees)", "Translation error (%)", "Time (ms)"}) {
      rows[0].emplace_back(quantity);
      plot::Chart& chart = charts.emplace_back(plot::Chart{quantity, "wrong (%)", {false, true}, {}});
      for (const plot::LegendEntry& method : kMethods) chart.curves.push_back({method.pen, {}});
    }
    for (int percent = 0; percent <= most_percent; percent += 10) {
      const std::vector<Tally> tallies = compare_methods(scene_at(percent), trials);
      for (std::size_t method = 0; method < tallies.size(); ++method) {
        const Tally& tally = tallies[method];
        rows.push_back({figure(percent), kMethods[method].label, figure(tally.percent(tally.right)),
                        figure(tally.percent(tally.misled))});
        const std::array medians = {median(tally.rotation_degrees), median(tally.translation_percent),
                                    median(tally.time_us) / 1000};
        for (std::size_t k = 0; k < medians.size(); ++k) {
          rows.back().push_back(figure(medians[k]));
          charts[k].curves[method].points.emplace_back(percent, medians[k]);
        }
      }
    }
    const plot::Caption caption{title, "Medians of " + std::to_string(trials) + " simulated problems at each point"};
    return {title, markdown_table(rows), plot::draw_charts(caption, kMethods, charts)};
  }
};

}  // namespace

std::vector<Experiment> paper_experiments() {
  const auto object = [](int percent) { return vary("object-50", 1300 * 100 / (100 - percent), percent); };
  const auto centred = [](int percent) { return vary("pnl-80", 100, percent); };
  const auto uncentred = [](int percent) { return vary("pnl-uncentred-80", 100, percent); };
  const auto view = [](int percent) { return vary("localize-300", 40, percent); };
  return {
      {"object", OutlierSweep{"Object registration: 100 points on each of 13 planes, and clutter", 50, object}},
      {"pnl-centred", OutlierSweep{"PnL: 100 lines over the whole image", 80, centred}},
      {"pnl-uncentred", OutlierSweep{"PnL: 100 lines in a quarter of the image", 80, uncentred}},
      {"localize", OutlierSweep{"Localisation: 40 lines, some of them clutter, in a map of 300", 50, view}},
      {"bounds", [](std::uint32_t) { return bounds_against_work(); }},
  };
}

}  // namespace graff::experiments

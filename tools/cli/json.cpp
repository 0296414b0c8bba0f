#include "cli/json.hpp"

#include <nlohmann/json.hpp>

namespace graff::cli {
namespace {

template <class Vector>
Json list_of(const Vector& vector) {
  return std::vector<double>(vector.begin(), vector.end());
}

Json rows_of(const io::Motion& pose) {
  Json rows = Json::array();
  for (int i = 0; i < 3; ++i) {
    rows.push_back({pose.rotation(i, 0), pose.rotation(i, 1), pose.rotation(i, 2), pose.translation[i]});
  }
  rows.push_back({0.0, 0.0, 0.0, 1.0});
  return rows;
}

}  // namespace

Json to_json(const Solution& solution) {
  Json covariance = Json::array();
  for (int i = 0; i < 6; ++i) covariance.push_back(list_of(solution.covariance.row(i)));
  Json rivals = Json::array();
  for (const Solution::Rival& rival : solution.rivals) {
    rivals.push_back({{"pose", rows_of(rival.pose)}, {"inlier_count", rival.inlier_count}});
  }
  Json free_directions = Json::array();
  for (const Matrix<double, 6>& step : solution.free_directions) free_directions.push_back(list_of(step));

  const Result& result = solution.result;
  Json json = {{"status", to_string(result.status)},
               {"pose", rows_of(solution.pose)},
               {"covariance", covariance},
               {"pairs", solution.pairs},
               {"inliers", solution.inliers},
               {"unpaired", solution.unpaired},
               {"noise", result.noise},
               {"observed_noise", result.observed_noise},
               {"inlier_noise", result.inlier_noise},
               {"log_false_alarms", result.log_false_alarms},
               {"rivals", rivals},
               {"free_directions", free_directions},
               {"upper_bound", result.upper_bound},
               {"certified", result.certified},
               {"work", result.work},
               {"stop", to_string(result.stop)},
               {"refinement_stop", to_string(result.refinement_stop)},
               {"solve_us", solution.solve_us}};
  if (result.mismatch != Mismatch::kNone) json["mismatch"] = to_string(result.mismatch);
  if (result.mismatch == Mismatch::kScale) json["target_per_source"] = result.target_per_source;
  if (solution.query_us) {
    json["query_us"] = *solution.query_us;
    Json& matches = json["matches"] = Json::array();
    for (std::size_t i = 0; i < solution.matches.size(); ++i) {
      matches.push_back({solution.inliers[i], solution.matches[i]});
    }
  }
  return json;
}

std::string format_json(const Json& object) {
  std::string text = "{\n  \"format_version\": 1";
  for (const auto& item : object.items()) {
    // File names need not be UTF-8.
    text +=
        ",\n  " + Json(item.key()).dump() + ": " + item.value().dump(-1, ' ', false, Json::error_handler_t::replace);
  }
  return text + "\n}\n";
}

std::string format_figures(const Figures& figures) {
  Json object = Json::object();
  for (const auto& [key, value] : figures) object[key] = std::visit([](auto number) { return Json(number); }, value);
  return format_json(object);
}

std::string to_json_text(const Solution& solution) { return format_json(to_json(solution)); }

}  // namespace graff::cli

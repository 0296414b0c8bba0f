#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "cli/solution.hpp"

namespace graff::cli {

using Json = nlohmann::ordered_json;

/// For a command that adds keys of its own.
Json to_json(const Solution& solution);

/// An object with one key a line, after a first key "format_version".
std::string format_json(const Json& object);

/// The same for an object of counts and other numbers, without the cost of compiling nlohmann-json.
using Figures = std::vector<std::pair<const char*, std::variant<std::size_t, double>>>;
std::string format_figures(const Figures& figures);

std::string to_json_text(const Solution& solution);

}  // namespace graff::cli

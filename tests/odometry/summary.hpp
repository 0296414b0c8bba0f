#pragma once

#include "tools/scratch.hpp"

namespace graff::test {

/// A number from the flat JSON object that a run printed.
inline double figure(const Run& run, const std::string& key) {
  const std::size_t place = run.out.find('"' + key + "\": ");
  CAPTURE(key, run.out, run.err);
  REQUIRE(place != std::string::npos);
  return std::stod(run.out.substr(place + key.size() + 4));
}

}  // namespace graff::test

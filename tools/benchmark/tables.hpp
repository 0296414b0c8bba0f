#pragma once

#include <benchmark/benchmark.h>

#include <string>
#include <vector>

namespace graff::bench {

/// Prints each run as usual, and keeps it for a table.
class Tables : public benchmark::ConsoleReporter {
 public:
  Tables() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override;
  std::string markdown() const;
  bool all_passed() const;

 private:
  struct Row {
    std::string table;
    std::string name;
    std::string variant;
    double time_us = 0;
    benchmark::UserCounters counters;  ///< Empty if the benchmark failed its check.
  };

  std::string table_of(const std::string& table) const;

  std::vector<Row> rows_;
};

}  // namespace graff::bench

#pragma once

#include <cstddef>
#include <vector>

#include "io/features.hpp"

namespace graff::io {

struct RowPair {
  std::size_t target = 0;
  std::size_t source = 0;
};

struct Pairing {
  std::vector<RowPair> pairs;         ///< By rising source row.
  std::vector<std::size_t> unpaired;  ///< Source rows whose id the target lacks.
};

/// Pairs rows by equal ids or, if neither file has ids, by their order.
Pairing pair_rows(const FeatureFile& target, const FeatureFile& source);

}  // namespace graff::io

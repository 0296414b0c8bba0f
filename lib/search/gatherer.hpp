#pragma once

#include <utility>

#include "graff/port/pack.hpp"
#include "search/offsets.hpp"

namespace graff::detail {

/// Reads another entry of some blocks into each lane of a vector of floats.
template <class Vector, class Block>
class Gatherer {
 public:
  static constexpr int kWidth = port::kLanesOf<Vector>;

  Gatherer(Span<const Block> blocks, const std::array<Index, kWidth>& indices) {
    for (int k = 0; k < kWidth; ++k) starts_[k] = {&blocks[indices[k] / kBlock], indices[k] % kBlock};
  }
  Vector row(int index) const { return row(index, std::make_integer_sequence<int, kWidth>()); }
  Triple<Vector> triple(int index) const { return {row(index), row(index + 1), row(index + 2)}; }

 private:
  template <int... Lane>
  Vector row(int index, std::integer_sequence<int, Lane...>) const {
    return Vector{starts_[Lane].first->rows[index][starts_[Lane].second]...};
  }

  std::array<std::pair<const Block*, Index>, kWidth> starts_;
};

}  // namespace graff::detail

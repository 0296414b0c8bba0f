#pragma once

#include "geometry/flat.hpp"
#include "geometry/wide.hpp"

namespace graff::detail {

/// Some of a problem's pairs.
struct Selection {
  const FlatPair* pairs;
  Span<const std::uint32_t> indices;

  std::size_t size() const { return indices.size(); }
};

/// Pairs of one pairing, a lane each. Spare lanes repeat the first.
template <class T>
struct Batch {
  std::array<const FlatPair*, kWidth<T>> pairs;
  std::array<std::uint32_t, kWidth<T>> places;  ///< In the selection.
  int size;

  const FlatPair& first() const { return *pairs[0]; }
  /// 1 in the lanes that are in use, and 0 in the others.
  T live() const {
    const T lanes = from_lanes<T>([](int k) { return static_cast<Real>(k); });
    return lanes < static_cast<Real>(size) ? splat<T>(1) : T{};
  }
  /// read(flat) of one side of each pair. As a call, this would stall on its closure.
  template <class Function>
  [[gnu::always_inline]] T field(Flat FlatPair::*side, Function read) const {
    return field(side, read, std::make_integer_sequence<int, kWidth<T>>());
  }
  template <class Function, int... Lane>
  [[gnu::always_inline]] T field(Flat FlatPair::*side, Function read, std::integer_sequence<int, Lane...>) const {
    return T{Real(read(pairs[Lane]->*side))...};
  }
  [[gnu::always_inline]] Triple<T> centre(Flat FlatPair::*side) const {
    return triple(side, [](const Flat& flat) { return flat.centre.data(); });
  }
  [[gnu::always_inline]] Triple<T> axis(Flat FlatPair::*side, int column) const {
    return triple(side, [column](const Flat& flat) { return flat.axes.data() + 3 * column; });
  }
  template <class Function>
  [[gnu::always_inline]] Triple<T> triple(Flat FlatPair::*side, Function start) const {
    return {field(side, [start](const Flat& flat) { return start(flat)[0]; }),
            field(side, [start](const Flat& flat) { return start(flat)[1]; }),
            field(side, [start](const Flat& flat) { return start(flat)[2]; })};
  }
  /// Between lanes and an array with an entry for each place.
  T load(const Real* values) const {
    return from_lanes<T>([&](int k) { return values[places[k]]; });
  }
  void store(const T& lanes, Real* values) const {  // NOLINT(readability-non-const-parameter): it is written
    for (int k = 0; k < size; ++k) values[places[k]] = lane(lanes, k);
  }
};

template <class T = Real>
Batch<T> alone(const FlatPair& pair) {
  Batch<T> batch{{}, {}, 1};
  batch.pairs.fill(&pair);
  return batch;
}

/// Deals a selection into batches.
class Batcher {
 public:
  explicit Batcher(const Selection& selection) : selection_(selection) {}

  /// False when there are no more.
  bool next(Batch<Wide>& batch);

 private:
  Selection selection_;
  std::uint32_t place_ = 0;
  unsigned pairing_ = 0;  // A bit for the pairing being dealt
  unsigned seen_ = 0;
  unsigned dealt_ = 0;
};

template <class Function>
void for_each_batch(const Selection& selection, Function function) {
  Batch<Wide> batch;
  for (Batcher batcher(selection); batcher.next(batch);) function(batch);
}

}  // namespace graff::detail

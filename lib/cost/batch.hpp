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

/// The numbers of a flat in each lane. Transposing them all is quicker than fetching half of them one by one.
template <class T>
class FlatLanes {
 public:
  template <class Function>
  [[gnu::always_inline]] explicit FlatLanes(Function flat_at) {
    if constexpr (kWidth<T> == 1) {
      numbers_ = numbers_of(flat_at(0));
    } else {
#pragma GCC unroll 16
      for (int first = 0; first < kNumbers; first += kWidth<T>) {
#pragma GCC unroll 16
        for (int k = 0; k < kWidth<T>; ++k) {
          std::memcpy(&numbers_[first + k], numbers_of(flat_at(k)) + first, sizeof(T));
        }
        transpose(&numbers_[first]);
      }
    }
  }

  Triple<T> centre() const { return triple(0); }
  Triple<T> axis(int column) const { return triple(3 + 3 * column); }
  T tilt_variance(int k) const { return numbers_[12 + k]; }
  T centre_variance() const { return numbers_[14]; }
  T extent() const { return numbers_[15]; }

 private:
  static constexpr int kNumbers = 16;
  static_assert(offsetof(Flat, extent) == (kNumbers - 1) * sizeof(Real));

  static const Real* numbers_of(const Flat& flat) { return reinterpret_cast<const Real*>(&flat); }
  [[gnu::always_inline]] Triple<T> triple(int first) const {
    return {numbers_[first], numbers_[first + 1], numbers_[first + 2]};
  }

  std::conditional_t<kWidth<T> == 1, const Real*, std::array<T, kNumbers>> numbers_;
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
  [[gnu::always_inline]] FlatLanes<T> flats(Flat FlatPair::*side) const {
    return FlatLanes<T>([&](int k) -> const Flat& { return pairs[k]->*side; });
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

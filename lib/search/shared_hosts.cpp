#include "search/shared_hosts.hpp"

#include "search/offsets.hpp"

namespace graff::detail {
namespace {

/// The bins lie on a circle, so offsets that are far apart may share one. That only raises the bound.
class Stabbing {
 public:
  /// In bins.
  void add(float centre, float half_width) {
    if (!(2 * half_width < kBins - 2)) {
      ++everywhere_;
      return;
    }
    const auto bin_of = [](float x) { return static_cast<unsigned>(static_cast<int>(std::floor(x))) % kBins; };
    const unsigned first = bin_of(centre - half_width);
    const unsigned last = bin_of(centre + half_width);
    ++steps_[first];
    --steps_[last + 1];
    everywhere_ += last < first ? 1 : 0;
  }

  std::uint32_t most() const {
    int most = 0;
    int count = everywhere_;
    for (unsigned bin = 0; bin < kBins; ++bin) most = std::max(most, count += steps_[bin]);
    return static_cast<std::uint32_t>(most);
  }

 private:
  static constexpr unsigned kBins = 256;

  std::array<int, kBins + 1> steps_{};
  int everywhere_ = 0;
};

/// A bin is this part of the half width at a typical lever, in radii.
constexpr float kBinShare = 0.2F;
constexpr float kTypicalLever = 0.2F;

}  // namespace

std::uint32_t SharedHosts::least_outliers(Span<const FlatPair> pairs, const Table& table, const RotationBall& ball,
                                          float tolerance) const {
  const Matrix3 rotation = ball.centre(0);
  const float chord = ball.radius.chord + kRounding;
  const auto row_of = [&](Index index) {
    return Reader<1, PositionBlock>{table.positions[index / kBlock], static_cast<int>(index % kBlock)};
  };
  std::uint32_t outliers = members;
  for (const Index anchor : anchors) {
    // In the guests' frame
    const bool source_hosts = pairs[anchor].source_hosts();
    const int guest = source_hosts ? PositionBlock::kTargetCentre : PositionBlock::kSourceCentre;
    const Triple<float> normal =
        to_floats((source_hosts ? rotation : rotation.transpose()) * pairs[anchor].host().axes.col(2));
    const Triple<float> origin = row_of(anchor).triple(guest);
    const float rounding = kRounding * (1 + std::sqrt(origin.dot(origin)));
    const float per_bin = 1 / (kBinShare * (row_of(anchor)(PositionBlock::kCap) * tolerance + chord * kTypicalLever));
    Stabbing stabbing;
    Index index = anchor;
    do {
      const Triple<float> lever = row_of(index).triple(guest) - origin;
      const float play = row_of(index)(PositionBlock::kCap) * tolerance + chord * std::sqrt(lever.dot(lever));
      stabbing.add(normal.dot(lever) * per_bin, (play + rounding) * per_bin);
      index = next[index];
    } while (index != anchor);
    outliers -= stabbing.most();
  }
  return outliers;
}

}  // namespace graff::detail

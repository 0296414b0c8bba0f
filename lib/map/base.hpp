#pragma once

#include "core/random.hpp"
#include "core/shortlist.hpp"
#include "map/query.hpp"

namespace graff::detail {

/// Two or three features of a view that fix a pose once they are matched, and the others that then test it.
struct Base {
  /// With a fifth of them right, so many tell a place from chance.
  static constexpr std::size_t kMostProbes = 32;

  /// A feature, and how far the pose of a right match of the base may misplace it.
  struct Probe {
    Index feature;
    float shift;
    float chance;  ///< How often it would be met by chance, to within a factor.

    bool operator<(const Probe& other) const { return chance < other.chance; }
  };

  std::array<Index, 3> features;
  int size = 0;
  /// Long features are the likeliest to be in the map, have the fewest like them, and give the best poses. So most
  /// bases favour them, and ask for a match of a like length.
  bool picky;
  Real scale;                                               ///< Of the noise.
  Real turn = 0;                                            ///< How far that pose may be turned.
  Shortlist<Probe, std::array<Probe, kMostProbes>> probes;  ///< The most telling, in order.

  /// Draws from `pool`, which is not empty, and favours features that are near each other and far from parallel; and
  /// if asked, exact ones, for its probes too.
  Base(const Query& query, Span<const Index> pool, std::uint32_t serial, Real noise_scale, bool favours_exact);

  /// Neither its lines nor its probes are chosen for being exact.
  Base(const Query& query, const std::array<Index, 2>& lines, Real noise_scale);

  /// Two of its poses within a quarter of their own error are one.
  Real alike() const { return turn / 4; }

  static Work price(std::size_t features) { return 10 * work::kSolve + work::kTerm * features; }

 private:
  bool holds(Index feature) const;
  void prepare(const Query& query, bool favours_exact);
  void add_probes(const Query& query, Real shift, bool favours_exact);
};

/// The pairs of a view's lines that the map's index of neighbours can look up, each once, in a scattered order.
class IndexedPairs {
 public:
  IndexedPairs(const Query& query, Span<const Index> pool) : query_(query), pool_(pool) {}

  /// Passes over those that are not both in `among`.
  std::optional<std::array<Index, 2>> next(Span<const Mask> among, Real scale, Meter& meter);

 private:
  const Query& query_;
  Span<const Index> pool_;
  std::uint64_t serial_ = 0;
};

/// Lists those of the features whose directions are known well enough to be in a base.
void list_exact(const Query& query, Span<const Index> features, List<Index>& pool);

}  // namespace graff::detail

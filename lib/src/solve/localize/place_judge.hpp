#pragma once

#include "solve/localize/query.hpp"
#include "solve/verdict.hpp"

namespace graff::detail {

/// What the map itself says about the poses that were found.
struct Evidence {
  /// Of each mode: the features that agree at twice the tolerance, where noise no longer decides.
  std::array<std::uint32_t, Modes::kKept> loose_counts{};
  Real match_rate = 1;  ///< How often a misplaced feature finds a match.
  bool complete = false;

  /// Leaves the query matched at the best pose. It is not `complete` if the meter stops.
  Evidence(Query& query, const Modes& modes, Arena arena, Meter& meter);

  /// Enough for a map of any usual density.
  static Work price(const Query& query);
};

/// For a view in a map. Here chance chooses the matches as well, and places repeat.
class PlaceJudge final : public Judge {  // NOLINT(cppcoreguidelines-virtual-class-destructor): it is final
 public:
  /// `places` is how many poses a base allows in this map.
  PlaceJudge(const Query& query, const Modes& modes, const Evidence& evidence, Real places, Arena arena);

 private:
  bool explains(Span<const Index> witnesses, std::size_t candidates, Freedoms absorbed) override;
  bool is_rival(const Mode& other) override;
  bool is_coincidence(std::size_t matches, std::size_t candidates, Freedoms absorbed) const;

  const Query& query_;
  const Modes& modes_;
  const Evidence& evidence_;
  Real places_;
  Span<Index> slots_;
};

}  // namespace graff::detail

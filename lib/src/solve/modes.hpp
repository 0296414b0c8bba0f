#pragma once

#include "search/pose_search.hpp"
#include "solve/polish.hpp"

namespace graff::detail {

/// The best few distinct poses found so far, best first.
class Modes final : public Incumbent {  // NOLINT(cppcoreguidelines-virtual-class-destructor): it is final
 public:
  /// `fallback` is the best until there is a better. `scratch` has an index for each pair.
  Modes(const Scene& scene, const Pose& fallback, Span<Index> scratch, Arena& arena);

  const Mode& best() const override { return *order_[0]; }
  Span<Mode* const> all() const { return {order_.data(), size_}; }

  /// Polishes a pose, and keeps it if it is among the best.
  void challenge(const Pose& pose, Meter& meter) override;

  void annex(Index outsider, Meter& meter) override;

  /// One wrong pair on a long lever can hold a pose away from the most likely one. This tries the best without it.
  void shake(Meter& meter);

  /// Makes this pose the best, as it is, and forgets those within `reach` of it, in radians and radii. The caller pays,
  /// with adoption_price().
  void adopt(const Pose& pose, LmStop stop, Real reach = std::numeric_limits<Real>::infinity());
  Work adoption_price() const { return polisher_.assessment_price(scene_.pairs.size()); }

  /// Whether a rough pose, with the pairs that loosely agree with it, would only be polished into a known one.
  bool knows(const Pose& pose, Span<const Mask> set) const;

  static constexpr std::size_t kKept = 4;

 private:
  bool allowed(const Mode& mode) const;
  /// Takes in the spare mode, unless a better one is the same.
  void admit();
  void drop(std::size_t place);

  const Scene& scene_;
  Polisher polisher_;
  std::array<Mode*, kKept + 1> order_{};  // The one after the last kept is the spare.
  std::size_t size_ = 0;
};

}  // namespace graff::detail

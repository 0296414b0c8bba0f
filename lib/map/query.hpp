#pragma once

#include "graff/map/localize.hpp"
#include "input/scene.hpp"
#include "map/nearest.hpp"
#include "search/weights.hpp"

namespace graff::detail {

/// A view and a map. The scene has a pair for each feature of the view, whose target is its latest match.
class Query final : public Matcher {  // NOLINT(cppcoreguidelines-virtual-class-destructor): it is final
 public:
  /// Needs valid input. `matches` has room for a slot of the map for each feature of the view.
  Query(const MapIndex& index, Span<const Feature> view, bool mirror, const Options& options, const Capacity& capacity,
        Span<Index> matches, Arena& arena, Meter& meter);
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;

  static constexpr std::size_t kMostCompany = 256;  ///< That a feature is compared with.
  static Work set_up_price(std::size_t features) {
    return 4 * work::kSolve + (2 * work::kTerm + work::kPoint * std::min(features, kMostCompany)) * features;
  }

  const MapIndex& map;
  Scene scene;
  std::size_t line_count = 0;
  Span<Index> slots;  ///< Of the latest matches.
  /// For each feature, 1 over how many of the view run close beside it, itself included: stripes match anywhere.
  Weights solitude;
  /// If set, the view's centre is sought only within a radius of this point.
  std::optional<Vector3> whereabouts;
  /// Sets the exact half aside: its features are then in no base, and are no probes.
  bool halved = false;

  /// Whether a feature is in the half whose directions are known best.
  bool is_exact(Index feature) const {
    return scene.pairs[feature].source.largest_tilt_variance() < median_tilt_variance_;
  }
  bool is_set_aside(Index feature) const { return halved && is_exact(feature); }

  /// Those that the meter has no room for are left out.
  std::uint32_t match(const Pose& pose, Real error, Real tolerance, Masks set) override;
  Real crowding(Index feature, const Pose& pose, Real scale) override;
  Real candidates(const Pose& pose) override;
  /// Of one pass over the view, in a map of any usual density.
  Work usual_price() const;
  void pay_from(Meter& meter) { meter_ = &meter; }

  Flat flat_at(Index slot) const;
  /// For Shapes::load.
  float map_noise(Real tolerance) const {
    return static_cast<float>(tolerance * scene.frames.usable_noise(scene.noise));
  }

  /// A feature of the view in the map's blocks, at a pose that may be off by a turn and, at that feature, a shift.
  Shape shape(Index feature, const Pose& pose, Real tolerance, Real turn = 0, Real shift = 0) const;

  /// Calls function(slot) for each map feature that `seen` may lie on.
  template <class Function>
  bool for_each_under(const Shape& seen, Real tolerance, Meter& meter, Function function) const {
    const float noise = map_noise(tolerance);
    return meter.spend(work::kSplit) &&
           map.for_each_block_in(box_under(map, seen, noise), work::kMapBlock, meter, [&](Index block) {
             const auto test = [&](const WideShapes& shapes) { return not_under(shapes, seen); };
             for (unsigned left = passing(map.blocks[block], map.members(block), noise, test); left != 0;
                  left &= left - 1) {
               function(block * kBlock + port::lowest_bit(left));
             }
           });
  }

 private:
  void find_median_tilt();
  void take_nearer(Index feature, const NearestTwo& nearest, const Pose* exact);

  Meter* meter_;
  Real median_tilt_variance_ = 0;
};

/// A fault in the map, the view or the workspace. If the meter stops, the view's features are not checked.
Fault check_query(const Map& map, Span<const Feature> view, bool planar, const WorkspaceView& workspace, Meter& meter);

}  // namespace graff::detail

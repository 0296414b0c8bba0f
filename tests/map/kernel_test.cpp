#include <numeric>

#include "cost/residual.hpp"
#include "map/anchors.hpp"
#include "support/query.hpp"

namespace graff::test {
namespace {

TEST_CASE("The map's tree and kernel find every feature that brute force does") {
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    places.options.noise = Real(0.05);
    for (int k = 0; k < 700; ++k) {
      const simulate::Shape shape = places.aligned(k % 5 == 0 ? Kind::kPlane : Kind::kLine, 4, k);
      k < 30 ? places.add_to_both(shape) : places.add_to_map(shape);
    }
    OwnedQuery owned(places);
    const detail::Query& query = owned.query;
    const Pose pose = query.scene.frames.normalised(places.map_from_view);
    int expected = 0;
    int listed = 0;
    for (detail::Index feature = 0; feature < places.view.size(); ++feature) {
      std::vector<bool> found(places.map.size());
      query.for_each_under(query.shape(feature, pose, kTolerance), kTolerance, owned.meter,
                           [&](detail::Index slot) { found[slot] = true; });
      for (detail::Index slot = 0; slot < found.size(); ++slot) {
        const detail::FlatPair pair{query.flat_at(slot), query.scene.pairs[feature].source};
        const bool overlaps = (pose * pair.source.centre - pair.target.centre).norm() <
                              pair.target.extent + Real(0.9) * pair.source.extent;
        listed += found[slot] ? 1 : 0;
        if (!pair.parallel() || !overlaps || detail::squared_mahalanobis(pair, pose) > kTolerance * kTolerance) {
          continue;
        }
        ++expected;
        CHECK(found[slot]);
      }
    }
    CHECK(expected > 30);
    CHECK(listed < 5 * expected);
  }
}

/// Lines along the axes, so close together that each has many like it.
Places thicket(std::uint32_t seed) {
  Places places(seed);
  places.options.noise = Real(0.05);
  for (int k = 0; k < 500; ++k) {
    const simulate::Shape shape = places.aligned(Kind::kLine, 2, k);
    k < 37 ? places.add_to_both(shape) : places.add_to_map(shape);
  }
  return places;
}

detail::Shape shape_at(const detail::MapIndex& map, detail::Index slot, float noise) {
  return detail::Shape::load(map.blocks[slot / detail::kBlock], static_cast<int>(slot % detail::kBlock), noise);
}

TEST_CASE("The two nearest features of a map are those of brute force, however many blocks are near") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    Places places = thicket(seed);
    OwnedQuery owned(places);
    const detail::Query& query = owned.query;
    const Real tolerance = seed % 2 == 0 ? kTolerance : 4 * kTolerance;
    const float noise = query.map_noise(tolerance);
    std::array<detail::Shape, detail::kNearestAtOnce> seen;
    for (detail::Index k = 0; k < detail::kNearestAtOnce; ++k) {
      seen[k] = query.shape(k, query.scene.frames.normalised(places.map_from_view), tolerance);
    }
    const auto nearest = find_nearest(query.map, seen, noise, owned.meter);
    for (std::size_t k = 0; k < seen.size(); ++k) {
      std::vector<std::pair<float, detail::Index>> under;
      for (detail::Index slot = 0; slot < places.map.size(); ++slot) {
        if (not_under(gathered(query.map, {slot}, noise), seen[k]) % 2 != 0) continue;
        under.emplace_back(misfit(shape_at(query.map, slot, noise), seen[k]), slot);
      }
      std::sort(under.begin(), under.end());
      REQUIRE(under.size() > seed % 2);
      CHECK(nearest[k].slot(0) == under[0].second);
      CHECK((under.size() > 1 ? nearest[k].slot(1) == under[1].second : std::isnan(nearest[k].misfit(1))));
    }
  }
}

TEST_CASE("A register of anchors lists every pair of lines that matches, and few others") {
  int matching = 0;
  int listed = 0;
  for (std::uint32_t seed = 0; seed < std::max(trials(20), 160U / detail::kLanes); ++seed) {
    Places places = thicket(seed);
    places.options.noise = Real(0.01);
    OwnedQuery owned(places);
    const detail::MapIndex& map = owned.query.map;
    const float noise = owned.query.map_noise(3);
    const detail::LinePair pair(owned.query.shape(0, {}, 3), owned.query.shape(1, {}, 3));
    detail::SlotLanes slots{};
    std::iota(slots.begin(), slots.end(), places.random.below(400));
    const int count = 1 + static_cast<int>(places.random.below(detail::kLanes));
    const detail::AnchorLanes anchors(map, pair, slots, count, noise);
    std::vector<unsigned> found(places.map.size());
    for (std::size_t block = 0; block < map.blocks.size(); ++block) {
      anchors.for_each_pair(
          map.blocks[block], map.members(block), owned.meter, [](const detail::WideShapes&) { return 0U; },
          [&](int partner, int anchor) { found[block * detail::kBlock + partner] |= 1U << anchor; });
    }
    for (detail::Index slot = 0; slot < found.size(); ++slot) {
      detail::SlotLanes same;
      same.fill(slot);
      const auto ways = pair.match(gathered(map, slots, noise), gathered(map, same, noise));
      const unsigned expected = (ways[0] | ways[1] | ways[2] | ways[3]) & ((1U << count) - 1);
      CHECK((expected & ~found[slot]) == 0);
      matching += port::count_bits(expected);
      listed += port::count_bits(found[slot]);
    }
  }
  CHECK(matching > 20);
  CHECK(listed < 3 * matching);
}

TEST_CASE("Invariants hold for features that slid along themselves and break for most others") {
  Random random(1);
  const auto shape_of = [](const simulate::Shape& shape) {
    return detail::Shape{detail::to_floats(shape.centre), detail::to_floats(shape.axis),
                         shape.kind == Kind::kPlane ? -1.5F : 1.5F, 1e-3F, 1e-3F};
  };
  const auto breaks = [&](const detail::Invariants& tie, const simulate::Shape& anchor, const simulate::Shape& other) {
    using L = detail::WidestLanes;
    const detail::Shape one = shape_of(other);
    const detail::WideShapes all{detail::everywhere(one.centre), detail::everywhere(one.axis), L::all(one.radius),
                                 L::all(0), L::all(0)};
    return tie.broken(all, shape_of(anchor)) != 0;
  };
  int broken = 0;
  for (int trial = 0; trial < 400; ++trial) {
    CAPTURE(trial);
    const Pose pose = random.pose(5);
    std::array<simulate::Shape, 2> seen;
    std::array<simulate::Shape, 2> mapped;
    for (int k = 0; k < 2; ++k) {
      const Kind kind = (trial >> k & 1) != 0 ? Kind::kPlane : Kind::kLine;
      seen[k] = {kind, random.in_cube(2), k == 1 && trial % 7 == 0 ? seen[0].axis : random.direction()};
      const Vector3 along = kind == Kind::kLine ? seen[k].axis : random.direction_across(seen[k].axis);
      mapped[k] = {kind, pose * Vector3(seen[k].centre + random.uniform(-1.5, 1.5) * along),
                   pose.rotation * seen[k].axis};
      mapped[k].axis *= random.sign();
    }
    const detail::Invariants tie(shape_of(seen[0]), shape_of(seen[1]));
    CHECK_FALSE(breaks(tie, mapped[0], mapped[1]));
    broken += breaks(tie, mapped[0], {mapped[1].kind, mapped[1].centre, random.direction()}) ? 1 : 0;
  }
  CHECK(broken > 390);
}

}  // namespace
}  // namespace graff::test

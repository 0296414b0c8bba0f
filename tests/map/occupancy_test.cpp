#include "map/occupancy.hpp"

#include "map/probes.hpp"
#include "support/flats.hpp"
#include "support/query.hpp"

namespace graff::test {
namespace {

TEST_CASE("The grid finds each line that is near one of the map, and few that are not") {
  Random random(1);
  constexpr std::size_t kLines = 400;
  constexpr float kLength = 0.3F;
  std::vector<std::byte> memory(2 * detail::Occupancy::kCellsPerFeature * kLines + 2);
  detail::Arena arena(memory);
  detail::Occupancy grid;
  grid.allocate(kLines, kLength, arena);
  const Pose map_from_view = random.pose(3);
  std::vector<detail::FlatPair> pairs;
  for (std::size_t k = 0; k < kLines; ++k) {
    const Vector3 centre = random.in_cube(3);
    const Vector3 axis = random.direction();
    grid.add_line(detail::to_floats(centre), detail::to_floats(axis), kLength / 2);
    const Vector3 middle = centre + random.uniform(Real(-0.15), Real(0.15)) * axis + Real(0.015) * random.direction();
    const Vector3 along = random.sign() * axis + Real(0.05) * random.direction();
    const Feature seen = simulate::moved(map_from_view.inverse(), Feature::line(middle - along, middle + along));
    const detail::Flat flat = detail::flat_of(seen, {Vector3::Zero(), 1}, Real(0.01));
    pairs.push_back({flat, flat});
  }
  const Tabled view(pairs);
  const auto share_met = [&](const Pose& pose, int level) {
    detail::Placements poses{};
    const int place = static_cast<int>(random.below(detail::Placements::kMost));
    poses.set(place, pose);
    int met = 0;
    for (std::size_t block = 0; block < view.table.blocks(); ++block) {
      const detail::Occupancy::Lines lines{&view.table.positions[block].rows[detail::PositionBlock::kSourceCentre],
                                           &view.table.directions[block].rows[detail::DirectionBlock::kSourceAxis]};
      met += port::count_bits(grid.test(lines, poses, 1U << place, 1, level)[place]);
    }
    return static_cast<double>(met) / kLines;
  };
  for (int level = 0; level < detail::Occupancy::kLevels; ++level) {
    // These errors are the largest that the finest level is used for.
    CHECK(share_met(map_from_view, level) > (level == detail::Occupancy::kFinest ? 0.9 : 0.98));
    CHECK(share_met(random.pose(1) * map_from_view, level) < 0.3);
  }
  for (const bool ample : {false, true}) {
    CHECK(grid.level_for(kLength / 20, ample) == detail::Occupancy::kFinest);
    CHECK(grid.level_for(kLength / 12, ample) == (ample ? std::optional(1) : std::nullopt));
    CHECK(grid.level_for(kLength / 3, ample) == 1);
    CHECK(grid.level_for(2 * kLength, ample) == 2);
  }
}

/// Short, rough lines along the walls of a room, as a depth camera gives. The view has a third of its lines in the map.
Places crowded_room(std::uint32_t seed, bool twice) {
  Places places(seed);
  Random& random = places.random;
  for (int k = 0; k < 700; ++k) {
    Vector3 centre = random.in_cube(Real(1.5));
    centre[k % 3] = random.sign() * random.uniform(Real(1.2), Real(1.5));
    const Vector3 half = random.uniform(Real(0.05), Real(0.2)) *
                         (k % 4 == 0 ? random.direction() : Vector3(Vector3::Unit((k + 1 + k / 3 % 2) % 3)));
    const auto measured = [&](const Pose& pose) {
      return simulate::with_noise(simulate::moved(pose, Feature::line(centre - half, centre + half)),
                                  places.options.noise, random);
    };
    const bool visible = centre.sum() > Real(1.4);
    if (visible) places.view.push_back(measured(places.map_from_view.inverse()));
    if (visible && random.below(3) != 0) continue;
    places.map.push_back(measured({}));
    if (twice) places.map.push_back(measured({Matrix3::Identity(), Vector3(5, 0, 0)}));
  }
  return places;
}

TEST_CASE("A batch of poses keeps those that the grid would keep one by one") {
  Places places = crowded_room(0, false);
  OwnedQuery owned(places);
  const detail::Query& query = owned.query;
  const Pose truth = query.scene.frames.normalised(places.map_from_view);
  Reached kept;
  for (std::uint32_t serial = 0; serial < 200; ++serial) {
    const detail::Base base(query, query.scene.units, serial, 1, true);
    const detail::Probes probes(query, base, Real(0.5), true);
    if (!probes.level()) continue;
    detail::Tallies tallies;
    const Real bar = Real(0.7) * probes.score(truth, 0, tallies, owned.meter).score;
    detail::Placements poses{};
    unsigned chosen = 0;
    unsigned expected = 0;
    for (int k = 0; k < detail::Placements::kMost; ++k) {
      const Pose pose = retract(truth, random_step(places.random, places.random.uniform(0, Real(0.3))));
      poses.set(k, pose);
      if (k > 0 && places.random.below(3) == 0) continue;
      chosen |= 1U << k;
      expected |= (kept(probes.score(pose, bar, tallies, owned.meter).count > 0) ? 1U : 0U) << k;
    }
    CHECK(probes.sift(poses, chosen, bar, tallies, owned.meter) == expected);
  }
  CHECK(kept.share() > 0.1);
  CHECK(kept.share() < 0.9);
}

TEST_CASE("A view is found in a crowded map of short lines, and is ambiguous in two such rooms") {
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    CAPTURE(seed);
    CHECK(crowded_room(seed, false).is_found());
    CHECK(crowded_room(seed, true).find().status == Status::kAmbiguous);
  }
}

}  // namespace
}  // namespace graff::test

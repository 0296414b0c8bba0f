#include "hypothesis/candidate.hpp"
#include "map/thresholds.hpp"
#include "support/places.hpp"

namespace graff::test {
namespace {

TEST_CASE("A view is found in a map of lines, with the right matches") {
  for (const char* name : {"localize-300", "localize-manhattan-300"}) {
    for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
      CAPTURE(name, seed);
      const OwnedProblem problem(name, seed);
      Places places(problem);
      const Localization result = places.find();
      CHECK(result.status == Status::kOk);
      CHECK(whitened_step(result, problem.target_from_source).norm() < 6);
      REQUIRE(result.matches.size() == result.inliers.size());
      int right = 0;
      for (std::size_t k = 0; k < result.inliers.size(); ++k) {
        const simulate::Claim& claim = problem.claims[result.inliers[k]];
        right += claim.right && claim.target == result.matches[k] ? 1 : 0;
      }
      CHECK(right >= 28);
    }
  }
}

TEST_CASE("A view of planes or of both kinds is found") {
  for (std::uint32_t seed = 0; seed < 3 * trials(3); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    const auto shape = [&](int k, Real half_side) {
      const Kind kind = seed % 3 == 0 || k % 2 == 0 ? Kind::kPlane : Kind::kLine;
      return seed % 3 == 2 ? places.aligned(kind, half_side, k) : places.any(kind, half_side);
    };
    for (int k = 0; k < 24; ++k) places.add_to_both(shape(k, 2));
    for (int k = 0; k < 5; ++k) places.add_to_view(shape(k, 2));
    for (int k = 0; k < 40; ++k) places.add_to_map(shape(k, 8));
    CHECK(places.is_found());
  }
}

TEST_CASE("A view is found on a floor") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    CAPTURE(seed);
    const OwnedProblem problem(scene_named("planar-lines-50", 30, 0.3), seed);
    Places places(problem);
    for (const Pair& pair : problem.pairs) {
      places.map.push_back(pair.target);
      places.view.push_back(pair.source);
    }
    places.options.planar = true;
    CHECK(places.is_found());
  }
}

TEST_CASE("The covariance of a localisation matches its scatter") {
  const std::uint32_t count = std::max(trials(150), 30U);
  double squares = 0;
  for (std::uint32_t seed = 0; seed < count; ++seed) {
    Places places(seed);
    for (int k = 0; k < 12; ++k) places.add_to_both(places.any(Kind::kLine, 2));
    squares += whitened_step(places.find(), places.map_from_view).squaredNorm() / count;
  }
  CHECK(std::abs(squares - 6) < 4 * std::sqrt(12.0 / count));
}

TEST_CASE("A view is found in a large building, and is ambiguous beside a copy that stands alone") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    std::vector<simulate::Shape> seen;
    for (int k = 0; k < 1500; ++k) {
      const simulate::Shape line = places.aligned(Kind::kLine, Real(4.5), k);
      const bool near = line.centre.norm() < 2;
      if (near && k % 2 == 0) seen.push_back(line);
      near&& k % 2 == 0 ? places.add_to_both(line) : places.add_to_map(line);
    }
    for (int k = 0; k < 10; ++k) places.add_to_view(places.aligned(Kind::kLine, Real(1.5), k));
    CHECK(places.is_found());
    for (const simulate::Shape& line : seen) places.add_to_map(line, {30, 0, 0});
    CHECK(places.find().status == Status::kAmbiguous);
  }
}

TEST_CASE("A crowded room does not hide its bare copy") {
  detail::Candidates candidates;
  for (const int x : {1, 2, 3, 100, 4, 5}) {
    const Pose pose{Matrix3::Identity(), {static_cast<Real>(x) / 10, 0, 0}};
    offer(candidates, {pose, 1, 1 / static_cast<Real>(x)}, Real(0.01), detail::kPlaceWidth);
  }
  REQUIRE(candidates.last() != nullptr);
  CHECK(candidates.last()->pose.translation.x() > 9);

  // One whole query takes minutes under an emulator.
  for (std::uint32_t seed = 0; seed + 1 < trials(4); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    places.options.noise = Real(0.02);
    for (int k = 0; k < 30; ++k) {
      const simulate::Shape line = places.aligned(Kind::kLine, 2, k);
      places.add_to_both(line);
      places.add_to_map(line, {30, 0, 0});
    }
    for (int k = 0; k < 10; ++k) places.add_to_view(places.aligned(Kind::kLine, 2, k));
    for (int k = 0; k < 1400; ++k) places.add_to_map(places.aligned(Kind::kLine, Real(2.5), k));
    const Localization result = places.find();
    CHECK(offers(result, {places.map_from_view.rotation, places.map_from_view.translation + Vector3(30, 0, 0)}));
  }
}

/// Two rooms, of which the first is in view.
Places twin_rooms(std::uint32_t seed, const Vector3& shift, int differences) {
  Places places(seed);
  for (int k = 0; k < 24; ++k) {
    const simulate::Shape line = places.aligned(Kind::kLine, 2, k);
    places.add_to_both(line);
    places.add_to_map(k < differences ? places.aligned(Kind::kLine, 2, k) : line, shift);
  }
  for (int k = 0; k < 6; ++k) places.add_to_view(places.aligned(Kind::kLine, 2, k));
  return places;
}

TEST_CASE("Two equal rooms are ambiguous until a prior or their differences tell them apart") {
  const Vector3 shift(7, 1, 0);
  for (std::uint32_t seed = 0; seed < trials(6); ++seed) {
    CAPTURE(seed);
    Places places = twin_rooms(seed, shift, static_cast<int>(seed % 3));
    const Pose& truth = places.map_from_view;
    const Localization result = places.find();
    CHECK(result.status == Status::kAmbiguous);
    CHECK(offers(result, truth));
    CHECK(offers(result, {truth.rotation, truth.translation + shift}));

    places.options.prior = Prior{retract(truth, random_step(places.random, Real(0.1))), Real(0.6), 2};
    CHECK(places.is_found());
    CHECK(twin_rooms(seed, shift, 10).is_found());
  }
}

TEST_CASE("Gravity tells a room from its copy on the ceiling") {
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    const Pose flip{rotation_from_vector({kPi, 0, 0}), {9, 0, 0}};
    for (int k = 0; k < 20; ++k) {
      const simulate::Shape line = places.any(Kind::kLine, 2);
      places.add_to_both(line);
      places.add_to_map({line.kind, flip * line.centre, flip.rotation * line.axis});
    }
    CHECK(places.find().status == Status::kAmbiguous);
    places.options.gravity = Gravity{{Real(0.015), 0, 1}, places.map_from_view.rotation.row(2), kPi / 180};
    CHECK(places.is_found());
  }
}

TEST_CASE("A row of equal windows is ambiguous") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    for (int window = 0; window < 12; ++window) {
      const auto x = static_cast<Real>(3 * window);
      for (const Real offset : {Real(-0.6), Real(0.25), Real(0.6)}) {
        for (const simulate::Shape& line : {simulate::Shape{Kind::kLine, {x + offset, 0, 0}, Vector3::UnitZ()},
                                            {Kind::kLine, {x, 0, offset}, Vector3::UnitX()}}) {
          places.add_to_map(line);
          if (window >= 4 && window < 6 + static_cast<int>(seed % 2)) places.add_to_view(line);
        }
      }
    }
    const Localization result = places.find();
    CHECK(result.status == Status::kAmbiguous);
    CHECK(result.rival_count == 3);
  }
}

TEST_CASE("A view from somewhere else has no consensus") {
  for (const char* name : {"localize-300", "localize-manhattan-300"}) {
    for (std::uint32_t seed = 0; seed < trials(2); ++seed) {
      CAPTURE(name, seed);
      Scene scene = scene_named(name, seed % 2 == 0 ? 12 : 30, 1);
      scene.map_lines = 100;
      CHECK(Places(OwnedProblem(scene, seed)).find().status == Status::kNoConsensus);
    }
  }
}

TEST_CASE("A view of a corridor is degenerate along it") {
  for (std::uint32_t seed = 0; seed < trials(4); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    for (int k = 0; k < 15; ++k) places.add_to_both(places.aligned(Kind::kLine, 2, 0));
    const Localization result = places.find();
    CHECK(result.status == Status::kDegenerate);
    REQUIRE(result.free_count == 1);
    CHECK(std::abs(result.free_directions[0].x()) > 0.99);
  }
}

/// A view of lines from 2 m down to 0.3 m. The map has the first few of them elsewhere, and those that `in_place` picks
/// where they are.
template <class Pick>
Places by_length(std::uint32_t seed, int count, int in_look_alike, Pick in_place) {
  Places places(seed);
  for (int k = 0; k < count; ++k) {
    const simulate::Shape line = places.any(Kind::kLine, 2);
    const Vector3 half = line.axis * std::exp(Real(-1.9) * static_cast<Real>(k) / static_cast<Real>(count));
    const auto segment = [&](const Vector3& shift) {
      return simulate::with_noise(Feature::line(line.centre + shift - half, line.centre + shift + half),
                                  places.options.noise, places.random);
    };
    places.view.push_back(simulate::moved(places.map_from_view.inverse(), segment(Vector3::Zero())));
    if (k < in_look_alike) places.map.push_back(segment({10, 0, 0}));
    if (in_place(k)) places.map.push_back(segment(Vector3::Zero()));
  }
  return places;
}

TEST_CASE("A place that lacks the longest lines of a view is found, though a look-alike has them") {
  for (std::uint32_t seed = 0; seed < trials(10); ++seed) {
    for (const auto& [count, in_look_alike, lacking] : {std::tuple(80, 0, 30), {80, 30, 30}, {160, 30, 120}}) {
      CAPTURE(seed, count, in_look_alike);
      Places places = by_length(seed, count, in_look_alike, [first = lacking](int k) { return k >= first; });
      CHECK(offers(places.find(), places.map_from_view));
    }
  }
}

TEST_CASE("A place that holds a fourth of a small view is nearly always found, whichever lines those are") {
  const std::uint32_t count = trials(1000);
  std::uint32_t missed = 0;
  for (std::uint32_t seed = 0; seed < count; ++seed) {
    Random random(seed);
    Places places = by_length(seed, 24, 0, [&, picked = std::size_t{0}](int k) mutable {
      const bool picks = random.below(static_cast<std::size_t>(24 - k)) + picked < 6;
      picked += picks ? 1 : 0;
      return picks;
    });
    missed += offers(places.find(), places.map_from_view) ? 0 : 1;
  }
  CHECK(missed <= 1 + count / 300);
}

TEST_CASE("Segments that are collinear but do not overlap are no match") {
  Places places(1);
  for (int k = 0; k < 20; ++k) {
    const simulate::Shape line = places.any(Kind::kLine, 2);
    places.add_to_map(line, line.axis * (k < 15 ? 0 : 2.2));
    places.add_to_view(line);
  }
  const Localization result = places.find();
  REQUIRE(result.inliers.size() >= 14);
  CHECK(result.inliers[result.inliers.size() - 1] < 15);
}

TEST_CASE("A localisation does not depend on the origin or the unit") {
  const OwnedProblem problem("localize-300", 5);
  Places plain(problem);
  Places other(problem);
  const Vector3 far = Vector3(4, -50, 1) * (GRAFF_FLOAT != 0 ? Real(1e3) : Real(1e8));
  for (Feature& line : other.map) line = Feature::line(1000 * line.points[0] + far, 1000 * line.points[1] + far);
  for (Feature& line : other.view) line = Feature::line(1000 * line.points[1], 1000 * line.points[0]);
  other.options.noise *= 1000;
  const Localization expected = plain.find();
  const Localization result = other.find();
  CHECK(inliers_of(result) == inliers_of(expected));
  const Pose& pose = result.target_from_source;
  CHECK(whitened_step(expected, {pose.rotation, (pose.translation - far) / 1000}).norm() < 0.3);
}

TEST_CASE("The rotation search without matches is never beaten by brute force") {
  for (std::uint32_t seed = 0; seed < trials(3); ++seed) {
    CAPTURE(seed);
    Places places(seed);
    const auto shape = [&](int k) {
      return seed % 2 == 0 ? places.any(Kind::kLine, 2) : places.aligned(Kind::kLine, 2, k);
    };
    for (int k = 0; k < 8; ++k) places.add_to_both(shape(k));
    for (int k = 0; k < 12; ++k) places.add_to_map(shape(k));
    for (int k = 0; k < 3; ++k) places.add_to_view(places.any(Kind::kLine, 2));
    const auto count = [&](const Matrix3& rotation, double tolerance) {
      const auto axis = [](const Feature& line) -> Vector3 { return (line.points[1] - line.points[0]).normalized(); };
      return static_cast<std::uint32_t>(std::count_if(places.view.begin(), places.view.end(), [&](const Feature& seen) {
        return std::any_of(places.map.begin(), places.map.end(), [&](const Feature& line) {
          return std::asin(axis(line).cross(rotation * axis(seen)).norm()) <= tolerance;
        });
      }));
    };
    auto most = count(places.map_from_view.rotation, 0.08);
    for (int k = 0; k < 300; ++k) most = std::max(most, count(places.random.rotation(), 0.08));

    const Map map = places.prepare();
    const RotationResult result = search_rotation(map, places.view, Real(0.1), {}, places.workspace());
    CHECK(result.stop == Stop::kFinished);
    CHECK(result.upper_bound == result.inlier_count);
    CHECK(result.inlier_count >= most);
    CHECK(result.inlier_count <= count(result.target_from_source, 0.1001));
    CHECK(search_rotation(map, places.view, Real(0.1), {20'000}, places.workspace()).upper_bound >= most);
  }
}

}  // namespace
}  // namespace graff::test

#include "cost/residual.hpp"
#include "search/consistency_graph.hpp"
#include "search/half_turns.hpp"
#include "search/placement.hpp"
#include "search/slabs.hpp"
#include "support/cells.hpp"
#include "support/flats.hpp"

namespace graff::test {
namespace {

using detail::kChildren;
using detail::Mask;

constexpr float kKernelTolerance = 4;

/// Pairs of every kind, of which each is only just an inlier at `pose`. The source's radius is about 1.
std::vector<detail::FlatPair> barely_inliers(const Pose& pose, std::uint32_t seed) {
  Random random(seed);
  std::vector<detail::FlatPair> pairs;
  for (const char* name : {"mixed-0", "pnl-0"}) {
    Scene scene = scene_named(name, 27, 0);
    scene.noise *= std::pow(Real(10), random.uniform(0, Real(1.3)));
    const OwnedProblem problem(scene, seed);
    for (Pair& pair : problem.pairs) {
      pair.target.points[1] += random.uniform(Real(-0.8), 2) * (pair.target.points[1] - pair.target.points[0]);
      pair.source.points[1] += random.uniform(Real(-0.8), 2) * (pair.source.points[1] - pair.source.points[0]);
    }
    for (detail::FlatPair pair : flats_of(problem)) {
      pair.source = detail::moved(problem.target_from_source, pair.source);
      pair = in_units_of(5, pair);
      // A camera must stay at the target's origin.
      if (!pair.target.is_sight) {
        pair.target.centre += pose.translation;
        pair.source.centre += pose.translation;
      }
      pair.source = detail::moved(pose.inverse(), pair.source);
      const Real distance = detail::squared_mahalanobis(pair, pose);
      if (distance == detail::kUnseen || distance < Real(0.01)) continue;
      for (detail::Flat* flat : {&pair.target, &pair.source}) {
        flat->centre_variance *= distance / Real(15.99);
        flat->tilt_variance *= distance / Real(15.99);
      }
      pairs.push_back(pair);
    }
  }
  return pairs;
}

template <int Width = port::kWidestLanes, int Side = detail::kSide>
detail::Split split_under(const detail::Table& table, Span<const Mask> parent, const Cell& turns, const Cell& shifts,
                          float tolerance, std::uint32_t threshold, Mask* set) {
  const detail::RotationBall ball = rotations_of(turns);
  std::vector<detail::OffsetBlock> placed(table.blocks());
  place_members(table, table.all, turns, ball, tolerance, placed.data());
  return detail::split_by_position<Width, Side>(placed.data(), parent, shifts, ball.radius.chord, tolerance, threshold,
                                                ~std::uint64_t{0}, set);
}

/// Whether one of the cells that a split leaves to visit holds `inner`, which is two levels below the cell.
bool leads_to(const Cell& cell, detail::Split split, const Cell& inner) {
  while (split.alive != 0) {
    const Cell next = detail::take_subcell(cell, split.alive);
    if (next.face == inner.face && (centre_of(next) - centre_of(inner)).cwiseAbs().maxCoeff() < next.half_side()) {
      return true;
    }
  }
  return false;
}

TEST_CASE("The kernels keep every pair that is an inlier at some pose of a cell") {
  Random random(1);
  for (std::uint32_t trial = 0; trial < trials(600); ++trial) {
    const Cell turns = random_cell(random, static_cast<int>(random.below(detail::kMaxDepth - 1)));
    const Cell shifts = random_cell(random, static_cast<int>(random.below(detail::kMaxDepth - 1)));
    const int child = static_cast<int>(trial % kChildren);
    const Cell inner_turns = turns.child(child).child(static_cast<int>(random.below(kChildren)));
    const Cell inner_shifts = shifts.child(child).child(static_cast<int>(random.below(kChildren)));
    const Pose pose{rotation_in(inner_turns, random), translation_in(inner_shifts, random)};
    const std::vector<detail::FlatPair> pairs = barely_inliers(pose, trial);
    REQUIRE(pairs.size() > 10);
    const Tabled tabled(pairs);
    const detail::Table& table = tabled.table;
    std::vector<Mask> sets(kChildren * table.blocks());
    CAPTURE(trial, +turns.depth, +shifts.depth, +shifts.face);

    CHECK(filter(table.directions.data(), table.all, child_rotations(turns), kKernelTolerance, sets.data())[child] ==
          pairs.size());
    const auto all_but_one = static_cast<std::uint32_t>(pairs.size() - 1);
    CHECK(leads_to(turns,
                   split_by_direction(table.directions.data(), table.all, turns, rotations_of(turns), kKernelTolerance,
                                      all_but_one, sets.data()),
                   inner_turns));
    CHECK(leads_to(shifts,
                   split_under(table, table.all, inner_turns, shifts, kKernelTolerance, all_but_one, sets.data()),
                   inner_shifts));
    const auto leader = static_cast<detail::Index>(random.below(pairs.size()));
    CHECK(filter_consistent(table, leader, table.all, kKernelTolerance, 0, sets.data()) == pairs.size());
    std::vector<Mask> set(table.all.begin(), table.all.end());
    CHECK(filter_by_pose(table, detail::ball_around(pose.rotation, 0), detail::ball_around(pose.translation, 0),
                         kKernelTolerance, set) == pairs.size());
  }
}

TEST_CASE("Two pairs of points are consistent until their distances differ by both tolerances") {
  Random random(5);
  for (std::uint32_t trial = 0; trial < trials(200); ++trial) {
    const Pose pose = random.pose(1);
    const Vector3 start = random.in_cube(1);
    const Vector3 way = random.direction();
    const std::array<Real, 2> noises{random.uniform(Real(0.001), Real(0.01)), random.uniform(Real(0.001), Real(0.01))};
    const Real share = (trial % 2 == 0 ? Real(0.999) : Real(1.02)) * random.sign();
    std::vector<detail::FlatPair> pairs;
    for (const int k : {0, 1}) {
      const Vector3 point = start + static_cast<Real>(k) * way;
      const Vector3 error = static_cast<Real>(2 * k - 1) * share * Real(kKernelTolerance) * noises[k] * way;
      pairs.push_back({detail::flat_of(Feature::point(pose * (point + error)), {}, noises[k]),
                       detail::flat_of(Feature::point(point), {}, 0)});
    }
    const Tabled tabled(pairs);
    Mask set = 0;
    CHECK(filter_consistent(tabled.table, 0, tabled.table.all, kKernelTolerance, 0, &set) == 2 - trial % 2);
  }
}

TEST_CASE("One product counts the pairs of a root and of its half turns, as each alone would") {
  Random random(3);
  for (std::uint32_t trial = 0; trial < trials(30); ++trial) {
    const Tabled tabled(flats_of(OwnedProblem("pnl-50", trial)));
    const detail::Table& table = tabled.table;
    Cell root = random_cell(random, 2);
    root.face = 0;
    const auto most = most_in_half_turns(table.directions.data(), table.all, root, kKernelTolerance);
    std::vector<Mask> sets(kChildren * table.blocks());
    for (const Cell& cell : half_turns_of(root)) {
      const auto counts =
          filter(table.directions.data(), table.all, child_rotations(cell), kKernelTolerance, sets.data());
      CHECK(most[cell.face] == *std::max_element(counts.begin(), counts.end()));
    }
  }
}

TEST_CASE("In the smallest cells, the position kernel keeps few lines that are just too far to be inliers") {
  Random random(2);
  Reached kept;
  Reached kept_apart;  // Where the direction and the position are tested one by one
  for (std::uint32_t trial = 0; trial < 400; ++trial) {
    const Cell turns = random_cell(random, detail::kMaxDepth);
    Cell shifts = Cell::whole_face(0);
    while (shifts.depth < detail::kMaxDepth - 2) shifts = shifts.child(static_cast<int>(random.below(kChildren)));
    const Matrix3 rotation = rotation_in(turns, random);
    const Pose pose{rotation, translation_in(shifts, random)};
    const Vector3 centre = pose * random.in_cube(1);
    const Vector3 axis = random.direction();
    const auto segment = [&](const Pose& frame) {
      std::array<Vector3, 2> ends;
      Real along = random.uniform(Real(-0.6), 0);
      for (Vector3& end : ends) {
        end = frame * (centre + along * axis + Real(0.03) * random.direction());
        along += random.uniform(Real(0.4), 1);
      }
      return detail::flat_of(Feature::line(ends[0], ends[1]), {}, 1);
    };
    detail::FlatPair pair{segment({}), segment(pose.inverse())};
    const Real factor = detail::squared_mahalanobis(pair, pose) / detail::square(Real(1.15F * kKernelTolerance));
    for (detail::Flat* flat : {&pair.target, &pair.source}) {
      flat->centre_variance *= factor;
      flat->tilt_variance *= factor;
    }
    const Tabled tabled({pair});
    Mask set = 0;
    kept(split_under(tabled.table, tabled.table.all, turns, shifts, kKernelTolerance, 0, &set).alive != 0);
    set = 1;
    kept_apart(
        filter_by_pose(tabled.table, rotations_of(turns), translations_of(shifts), kKernelTolerance, {&set, 1}) != 0);
  }
  CHECK(kept.share() < 0.05);
  CHECK(kept_apart.share() > 0.4);
}

TEST_CASE("In a small cell each kernel drops most wrong pairs") {
  for (const char* name : {"lines-50", "planes-80", "planes-on-lines-50", "pnl-50"}) {
    CAPTURE(name);
    const OwnedProblem problem(scene_named(name, 200, 1), 2);
    const Tabled tabled(flats_of(problem));
    const detail::Table& table = tabled.table;
    const auto turns = detail::ball_around(problem.target_from_source.rotation, Real(1e-3));
    const auto shifts = detail::ball_around(problem.target_from_source.translation, Real(1e-3));
    std::vector<Mask> set(table.blocks());
    CHECK(filter(table.directions.data(), table.all, turns, kKernelTolerance, set.data()) < 30);
    CHECK(filter_by_position(table, table.all, turns, shifts, kKernelTolerance, set.data()) < 30);
    const Cell cell = Cell::whole_face(1).child(2).child(7).child(0).child(5).child(3).child(3);
    CHECK(split_by_direction(table.directions.data(), table.all, cell, rotations_of(cell), kKernelTolerance, 30,
                             set.data())
              .alive == 0);
    if (table.directions[0].rows[detail::DirectionBlock::kDeviation][0] < 0) {
      CHECK(filter_consistent(table, 0, table.all, kKernelTolerance, 0, set.data()) < 40);
    }
  }
}

/// The sets and counts of both kernels at one width, for a random part of some pairs, near where they fit.
template <int Width>
std::vector<std::uint64_t> kernel_outputs(std::uint32_t seed) {
  Random random(seed);
  const Cell turns = random_cell(random, static_cast<int>(2 + random.below(6)));
  const Cell shifts = random_cell(random, static_cast<int>(2 + random.below(6)));
  const Tabled tabled(barely_inliers({rotation_in(turns, random), translation_in(shifts, random)}, seed));
  const detail::Table& table = tabled.table;
  std::vector<Mask> parent(table.all.begin(), table.all.end());
  for (Mask& mask : parent) mask &= static_cast<Mask>(seed % 2 == 0 ? random.next() : ~0U);

  std::vector<std::uint64_t> outputs;
  std::vector<Mask> sets(kChildren * parent.size());
  const auto record = [&](std::uint64_t result) {
    outputs.push_back(result);
    if (result != 0) outputs.insert(outputs.end(), sets.begin(), sets.end());  // A dead split stops early.
    std::fill(sets.begin(), sets.end(), 0);
  };
  const auto counts = detail::filter_by_direction<kChildren, Width>(table.directions.data(), parent,
                                                                    child_rotations(turns), 2, sets.data());
  for (std::size_t k = 0; k < kChildren; ++k) {
    CHECK(counts[k] == detail::count({&sets[k * parent.size()], parent.size()}));
  }
  const detail::RotationBall ball = rotations_of(turns);
  const auto half = static_cast<std::uint32_t>(detail::count(parent) / 2);
  record(detail::filter_by_position<Width>(table, parent, ball, translations_of(shifts), 2, sets.data()));
  record(
      detail::split_by_direction<Width, 4>(table.directions.data(), parent, turns, ball, 2, half, sets.data()).alive);
  record(split_under<Width, 4>(table, parent, turns, shifts, 2, half, sets.data()).alive);
  return outputs;
}

template <int Width>
void check_against_scalar(std::uint32_t seed, const std::vector<std::uint64_t>& scalar) {
  if constexpr (Width <= port::kWidestLanes) {
    CAPTURE(Width, seed);
    CHECK(kernel_outputs<Width>(seed) == scalar);
  }
}

TEST_CASE("Every vector width keeps the same pairs as the scalar path") {
  for (std::uint32_t seed = 0; seed < trials(60); ++seed) {
    const std::vector<std::uint64_t> scalar = kernel_outputs<1>(seed);
    check_against_scalar<4>(seed, scalar);
    check_against_scalar<8>(seed, scalar);
    check_against_scalar<16>(seed, scalar);
  }
}

TEST_CASE("Packing a set of pairs keeps their rows and their order") {
  Random random(4);
  const Tabled tabled(flats_of(OwnedProblem("lines-0", 4)));
  const detail::Table& table = tabled.table;
  for (int trial = 0; trial < 50; ++trial) {
    std::vector<Mask> members(table.all.begin(), table.all.end());
    for (Mask& mask : members) mask &= static_cast<Mask>(trial % 5 == 0 ? ~0U : random.next());
    // No larger than it must be, so that a sanitizer sees any write past the end.
    std::vector<detail::DirectionBlock> packed(detail::blocks_for(detail::count(members)));
    REQUIRE(append_members(table.directions.data(), members, packed.data(), 0) == detail::count(members));
    std::size_t slot = 0;
    bool same = true;
    detail::for_each_member(members, [&](detail::Index i) {
      for (int row = 0; row < detail::DirectionBlock::kRows; ++row) {
        same = same && packed[slot / 16].rows[row][slot % 16] == table.directions[i / 16].rows[row][i % 16];
      }
      ++slot;
    });
    CHECK(same);
  }
}

}  // namespace
}  // namespace graff::test

#include "search/depth_first.hpp"

#include "search/placement.hpp"
#include "search/slabs.hpp"

namespace graff::detail {
namespace {

/// Splitting has stalled if most of 64 subcells stay alive in a small cell, or many in one of about the tolerance or
/// among many points. These steer the time, and no bound rests on them.
constexpr Real kSmallChord = Real(0.15);
constexpr Real kTolerancesWide = Real(1.5);
constexpr int kMostAlive = 40;
constexpr int kManyAlive = 16;

/// A cell on the edge of what is left out is searched whole, so the finest are this part of it.
constexpr Real kEdgeCells = 16;

Index pair_at(const DirectionBlock* table, Index slot) {
  return static_cast<Index>(table[slot / kBlock].rows[DirectionBlock::kIndex][slot % kBlock]);
}

}  // namespace

void DepthFirstSearch::allocate(Arena& arena, std::size_t pairs) {
  const std::size_t blocks = blocks_for(pairs);
  // Packing gains nothing without lanes, and little for a few blocks.
  packed_ = arena.take<DirectionBlock>(port::kWidestLanes > 1 && blocks > 4 ? blocks : 0);
  placed_ = arena.take<OffsetBlock>(blocks);
  // Unused lanes are computed on too, and stray denormals would slow them.
  std::fill(packed_.begin(), packed_.end(), DirectionBlock{});
  std::fill(placed_.begin(), placed_.end(), OffsetBlock{});
  placed_outliers_ = arena.take<Mask>(blocks);
  scratch_ = arena.take<Mask>(blocks);
  rotation_sets_ = arena.take<Mask>(blocks * (kMaxDepth + 1));
  translation_sets_ = arena.take<Mask>(blocks * (kMaxDepth + 1));
  // No cell is split that is within two of the greatest depth.
  rotation_levels_ = arena.take<Level>(kMaxDepth + 1 - kRootDepth);
  translation_levels_ = arena.take<TranslationLevel>(kMaxDepth - 1);
}

OpenCell DepthFirstSearch::search(const ProofGoal& goal, const Cell& root, Meter& meter) {
  open_cell_ = {};
  threshold_ = goal.threshold;
  if (!split_rotations(goal, 0, root, {goal.problem.table.directions.data(), goal.candidates, 0}, meter)) {
    return open_cell_;
  }
  for (int top = 0; top >= 0 && !meter.stopped();) {
    Level& level = rotation_levels_[top];
    if (level.alive == 0) {
      --top;
    } else if (split_rotations(goal, top + 1, take_subcell(level.cell, level.alive), level.survivors, meter)) {
      ++top;
    }
  }
  return open_cell_;
}

/// Whether the cell has subcells to visit, which it leaves at `level`.
bool DepthFirstSearch::split_rotations(const ProofGoal& goal, int level, const Cell& cell, const Survivors& parent,
                                       Meter& meter) {
  const Problem& problem = goal.problem;
  const RotationBall ball = rotations_of(cell);
  if (problem.domain.restricts() && !problem.domain.touches(ball.centre(0), ball.radius.chord)) {
    meter.spend(work::kSplit);
    return false;
  }
  if (!meter.spend(work::kSplit + work::kRotationSlabs * parent.masks.size())) return false;
  const Masks set(&rotation_sets_[problem.table.blocks() * level], parent.masks.size());
  const Split split =
      split_by_direction(parent.table, parent.masks, cell, ball, goal.tolerance, threshold_, set.data());
  if (split.alive == 0) return false;
  Level& own = rotation_levels_[level] = {cell,
                                          split.alive,
                                          {parent.table, set, parent.packed_end},
                                          level > 0 ? rotation_levels_[level - 1].hull : Hull::everything()};
  if (settled_by_translations(goal, own, set, ball, split.count, meter)) return false;

  // Packing costs about one split, so it pays only where several will follow.
  const std::size_t left = count(set);
  const std::size_t blocks = blocks_for(left);
  if (3 * blocks <= 2 * set.size() && port::count_bits(split.alive) > 6 &&
      parent.packed_end + blocks <= packed_.size() && meter.spend(work::kRotationSlabs * set.size())) {
    append_members(parent.table, set, &packed_[parent.packed_end], 0);
    fill_first(set.first(blocks), left);
    own.survivors = {&packed_[parent.packed_end], set.first(blocks), parent.packed_end + static_cast<Index>(blocks)};
  }
  return true;
}

bool DepthFirstSearch::settled_by_translations(const ProofGoal& goal, Level& level, Masks set, const RotationBall& ball,
                                               std::uint32_t count, Meter& meter) {
  const Problem& problem = goal.problem;
  const Survivors& survivors = level.survivors;
  const Real chord = ball.radius.chord;
  // Translations cost far more than directions, so they wait until splitting has stopped dropping cells, or never can.
  const Real finest = goal.left_out == nullptr
                          ? problem.position_deviation
                          : std::min(problem.position_deviation,
                                     Real(std::min(goal.left_out->chord, goal.left_out->distance)) / kEdgeCells);
  const bool smallest = level.cell.depth + 2 > kMaxDepth || chord <= finest;
  const int alive = port::count_bits(level.alive) * 64 / (kSide * kSide * kSide);
  const Real angle = Real(goal.tolerance) * problem.direction_deviation;
  const bool barely_drops = chord <= kTolerancesWide * angle || 2 * problem.undirected_count > threshold_;
  const bool stalled = problem.mostly_undirected(threshold_) || (chord <= kSmallChord && alive >= kMostAlive) ||
                       (barely_drops && alive >= kManyAlive);
  const std::uint32_t least_lost = goal.local.least_lost(ball);
  if (least_lost == 0 && !smallest && !stalled) return false;

  if (kLanes > 1 && stalled && !goal.hosts.anchors.empty()) {
    if (!meter.spend(goal.hosts.price())) return true;
    const std::size_t most =
        problem.pairs.size() - goal.hosts.least_outliers(problem.pairs, problem.table, ball, goal.tolerance);
    if (most <= threshold_) return true;
    // A bound that is nearly enough will be so in the cell's children.
    if (!smallest && chord > kSmallChord && most < 2 * std::size_t{threshold_}) return false;
  }

  if (!meter.spend(work::kSplit + count + problem.table.blocks())) return true;
  fill_first(scratch_, 0);
  for_each_member(survivors.masks, [&](Index slot) { insert(scratch_, pair_at(survivors.table, slot)); });
  if (!goal.may_gain(count_without(scratch_, goal.incumbent.inliers), least_lost, threshold_)) return true;
  if (!smallest && !stalled) return false;

  Hull& hull = level.hull;
  const Hull searched = std::exchange(hull, Hull::nothing());
  const std::optional<Vector3> translation =
      open_translation(goal, level.cell, ball, count, least_lost, smallest ? nullptr : &hull, searched, meter);
  if (!translation) return true;
  if (!smallest) {
    keep_within(goal, hull, ball, survivors.table, set, meter);
    return false;
  }
  // The search of this cell ended at its first open translation, so only the count of its survivors is proven.
  open_cell_ = {count, level.cell, *translation};
  threshold_ = count;
  return true;
}

/// Drops from a set the pairs that agree at no translation of the hull.
void DepthFirstSearch::keep_within(const ProofGoal& goal, const Hull& hull, const RotationBall& ball,
                                   const DirectionBlock* slots, Masks set, Meter& meter) {
  const Table& table = goal.problem.table;
  if (!meter.spend(2 * work::kSplit + (kBlock + kFaces * work::kPositionBlock) * table.blocks())) return;
  fill_first(scratch_, 0);
  for_each_member(set, [&](Index slot) { insert(scratch_, pair_at(slots, slot)); });
  const Masks within = translation_sets_.first(table.blocks());
  const auto keep = [&](const TranslationBall& translations) {
    filter_by_position(table, scratch_, ball, translations, goal.tolerance, within.data());
    for (std::size_t k = 0; k < within.size(); ++k) scratch_[k] &= static_cast<Mask>(~within[k]);
  };
  if (!hull.for_each_ball(keep)) return;
  for_each_member(set, [&](Index slot) {
    if (contains(scratch_, pair_at(slots, slot))) erase(set, slot);
  });
}

/// Of the pairs in scratch_. A cell is open if it is so small that the rotation's ball is what keeps it alive. All
/// such are added to `hull`; without one the search stops at the first.
std::optional<Vector3> DepthFirstSearch::open_translation(const ProofGoal& goal, const Cell& rotations,
                                                          const RotationBall& ball, std::uint32_t count,
                                                          std::uint32_t least_lost, Hull* hull, const Hull& searched,
                                                          Meter& meter) {
  const Table& table = goal.problem.table;
  const Domain& domain = goal.problem.domain;
  if (!meter.spend(work::kSplit + count + 2 * work::kTranslationSlabs * table.blocks())) return std::nullopt;
  const Matrix3 rotation = ball.centre(0);
  const Vicinity* left_out = goal.left_out != nullptr && goal.left_out->holds(ball) ? goal.left_out : nullptr;

  const std::size_t blocks = blocks_for(count);
  const Masks outliers = placed_outliers_.first(blocks);
  place_members(table, scratch_, rotations, ball, goal.tolerance, placed_.data());
  fill_first(outliers, 0);
  Index slot = 0;
  for_each_member(scratch_, [&](Index index) {
    if (!contains(goal.incumbent.inliers, index)) insert(outliers, slot);
    ++slot;
  });
  const Masks everyone = scratch_.first(blocks);
  fill_first(everyone, count);

  std::optional<Vector3> open;
  int top = -1;
  for (int face = 0; top >= 0 || face < kFaces;) {
    if (top >= 0 && translation_levels_[top].alive == 0) {
      --top;
      continue;
    }
    TranslationLevel* parent = top >= 0 ? &translation_levels_[top] : nullptr;
    const Cell cell = parent != nullptr ? take_subcell(parent->cell, parent->alive) : Cell::whole_face(face++);
    if (!meter.spend(work::kSplit)) return std::nullopt;
    const TranslationBall translations = translations_of(cell);
    const bool deepest = cell.depth + 2 > kMaxDepth;
    std::uint64_t alive = deepest ? ~std::uint64_t{0} : searched.touched(cell) & ~(open ? hull->held(cell) : 0);
    if (alive == 0 || (parent != nullptr && ((left_out != nullptr && left_out->holds(translations)) ||
                                             !domain.touches(rotation, ball.radius.chord, translations)))) {
      continue;
    }
    const bool smallest = deepest || (parent != nullptr &&
                                      translations.radius <= ball.radius.chord * std::max(translations.weight, 0.2F));
    Span<const Mask> survivors(parent != nullptr ? parent->survivors : everyone.data(), blocks);
    // A cell that is mostly settled would only be tested at too coarse a size.
    if (smallest || kChildren * port::count_bits(alive) > kSide * kSide * kSide) {
      if (!meter.spend(work::kTranslationSlabs * blocks)) return std::nullopt;
      const Masks set(&translation_sets_[blocks * (top + 1)], blocks);
      const Split split = split_by_position(placed_.data(), survivors, cell, ball.radius.chord, goal.tolerance,
                                            threshold_, alive, set.data());
      alive = split.alive;
      if (alive == 0 || !goal.may_gain(split.count - count_without(set, outliers), least_lost, threshold_)) continue;
      survivors = set;
    }
    if (smallest) {
      open = translations.middle();
      if (hull == nullptr) break;
      hull->add(cell);
    } else {
      translation_levels_[++top] = {cell, alive, survivors.data()};
    }
  }
  return open;
}

}  // namespace graff::detail
